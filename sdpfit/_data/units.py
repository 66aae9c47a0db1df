"""Numbers as engineers write them."""

import re

UNITS = {"": 1, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12}


def hertz_of(text: str) -> float:
    """Hz, from 2e9, 2G, 2GHz or 2 ghz, or a ValueError. As in Touchstone M is mega in any case, but mHz is milli."""
    if not (found := re.fullmatch(r"\s*(.+?)\s*([kmgt]?)(?:hz)?\s*", text, re.IGNORECASE)):
        raise ValueError(text)
    return float(found[1]) * (1e-3 if text.strip().endswith("mHz") else UNITS[found[2].lower()])
