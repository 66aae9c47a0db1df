"""What `plot` is asked to draw, checked before any file is read."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from .._data.validation import finite, parameter_named
from .._errors import InputError
from .quantities import QUANTITIES
from .style import COLOURS

VIEWS = ("frequency", "time", "pulse")
TIME_VIEWS = VIEWS[1:]


@dataclass(frozen=True)
class Request:
    """`view` is one of VIEWS, or empty if `quantities` names the panels."""

    view: str
    quantities: tuple[str, ...]
    parameter: str | None
    entries: tuple[str, ...]
    band: tuple[float, float] | None


def request(view: str, parameter: str | None, entries: Any, band: Any, rise_time: Any, bit_rate: Any) -> Request:
    known = {name.lower(): name for name in (*VIEWS, *QUANTITIES)}
    names = [known.get(word.strip().lower()) for word in view.split(",")] if isinstance(view, str) else [None]
    quantities = tuple(dict.fromkeys(name for name in names if name in QUANTITIES))
    if None in names or (len(names) > 1 and set(names) & set(VIEWS)):
        raise InputError(f"the view must be {', '.join(VIEWS)} or a list of {', '.join(QUANTITIES)}, not {view!r}")
    whole = "" if quantities else str(names[0])
    listed = _entries(entries)
    letters = {entry[0].upper() for entry in listed} | ({parameter_named(parameter)} if parameter else set())
    if len(letters) > 1:
        raise InputError(f"one figure draws one parameter, not {' and '.join(sorted(letters))}")
    parameter = next(iter(letters), None)
    if whole in TIME_VIEWS and parameter not in (None, "S"):
        raise InputError(f"step and impulse responses are drawn for S, not for {parameter}")
    if whole not in TIME_VIEWS and rise_time is not None:
        raise InputError("a rise time belongs to the time view: add --view time")
    if whole != "pulse" and bit_rate is not None:
        raise InputError("a bit rate belongs to the pulse response: add --view pulse")
    if whole in TIME_VIEWS and band is not None:
        raise InputError("a response in time takes the whole band: slow its edge with --rise-time instead")
    return Request(whole, quantities, "S" if whole in TIME_VIEWS else parameter, listed, _band(band))


def _entries(given: str | Sequence[str] | None) -> tuple[str, ...]:
    """A comma parts two entries only before a letter, as S12,3 is one."""
    if given is None:
        return ()
    words = re.split(r",(?=\s*[A-Za-z])", given) if isinstance(given, str) else given
    if not (isinstance(words, list | tuple) and words and all(isinstance(word, str) for word in words)):
        raise InputError(f"give the entries as a list such as S21,S11, not {given!r:.60}")
    entries = tuple(word.strip() for word in words)
    if odd := [entry for entry in entries if not re.fullmatch(r"[SYZ]([dc]{2})?\d+,?\d+", entry, re.IGNORECASE)]:
        raise InputError(f"{odd[0]!r:.60} is not an entry such as S21, Z11, S12,3 or Sdd21")
    if len(entries) > len(COLOURS):
        raise InputError(f"a panel tells {len(COLOURS)} entries apart, not {len(entries)}: draw two figures")
    return entries


def _band(given: Any) -> tuple[float, float] | None:
    if given is None:
        return None
    band = finite(given, "band", float)
    if band.shape != (2,) or not 0 <= band[0] < band[1]:
        raise InputError("band must be (low, high) in Hz, with 0 <= low < high")
    return float(band[0]), float(band[1])
