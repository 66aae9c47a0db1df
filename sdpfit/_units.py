"""Quantities and lists as an engineer writes them."""

import math

PREFIXES = {-15: "f", -12: "p", -9: "n", -6: "u", -3: "m", 0: "", 3: "k", 6: "M", 9: "G", 12: "T"}


def in_hertz(frequency: float, digits: int = 5) -> str:
    return "infinity" if math.isinf(frequency) else _prefixed(frequency, -3, 12, digits) + "Hz"


def in_seconds(time: float) -> str:
    return _prefixed(time, -15, 0, 3) + "s"


def listed(words: list[str], most: int = 8) -> str:
    """As in "a, b and c", or with the rest counted if there are too many."""
    words = words if len(words) <= most else [*words[: most - 1], f"{len(words) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def _prefixed(value: float, lowest: int, highest: int, digits: int) -> str:
    power = min(max(3 * math.floor(math.log10(abs(value)) / 3), lowest), highest) if value else 0
    return f"{value / 10**power:.{digits}g} {PREFIXES[power]}"
