"""What the heading of a table's column says that it holds."""

import re
from dataclasses import dataclass

import numpy as np

from .._errors import InputError
from .numbers import HERTZ

# S21, S2_1, S(2,1), S[2][1] or St(2,1); a one-port's may be a bare S. Z0 is a reference, not an entry.
ENTRY = re.compile(
    r"(?<![a-z])([syz])t?(?:[ _(\[]*(\d{1,9})(?:[_,. ]+|\]\[)(\d{1,9})|[ _(\[]*(\d)(\d)|(?![a-z]))(?!\d)", re.IGNORECASE
)
REFERENCE = re.compile(r"z0[ _(\[]*(\d{0,9})[^a-z\d]*(ohms?)?\W*", re.IGNORECASE)
# The first part with a word in the heading is the column's, so "magnitude (dB)" is in decibels.
PARTS = {
    "re": {"re", "real"},
    "im": {"im", "imag", "imaginary"},
    "rad": {"rad", "radian", "radians"},
    "deg": {"deg", "degree", "degrees"},
    "angle": {"ang", "angle", "arg", "phase", "theta"},
    "db": {"db", "logmag"},
    "mag": {"mag", "magnitude", "abs", "linmag"},
}
FREQUENCY_WORDS = {"f", "freq", "frequency", "frequencies"}
ANGULAR_UNIT = re.compile(r"(?<![a-z])([kmg]?)rad(?:ians?)?(?:[ _/]|per)+s(?:ec|econd)?(?![a-z])", re.IGNORECASE)
ANGULAR_NAME = re.compile(r"((?i:omega|(angular|radian)[ _]freq(uency)?)|\N{GREEK SMALL LETTER OMEGA})\W*(1/s\W*)?")
UNIT = re.compile(r"(?<![A-Za-z])([pnumkKM\N{MICRO SIGN}\N{GREEK SMALL LETTER MU}]?)(?:(?i:ohms?|siemens|sie)|S)\b")
PREFIXES = {"": 1.0, "p": 1e-12, "n": 1e-9, "m": 1e-3, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9}
MICRO = 1e-6  # has three spellings
SYMBOLS = str.maketrans({"\N{OHM SIGN}": "ohm", "\N{GREEK CAPITAL LETTER OMEGA}": "ohm", "°": " deg ", "|": " abs "})


@dataclass(frozen=True)
class Column:
    """`part` is "frequency", "omega", "z0", "complex" or a key of PARTS. `scale` gives SI units, and Hz."""

    part: str
    scale: float = 1.0
    parameter: str | None = None
    entry: tuple[int, ...] = ()
    unit_stated: bool = True


def describe(heading: str) -> Column | None:
    """The meaning of a heading such as "Freq [GHz]", "re(S(2,1))", "Z11 phase (deg)" or "z0_2", if it has one."""
    text = heading.strip().translate(SYMBOLS)
    if found := REFERENCE.fullmatch(text):
        return Column("z0", entry=(int(found[1]),) if found[1] else ())
    if found := ANGULAR_UNIT.search(text):
        if found[1] in ("m", "g"):
            raise InputError(f"the unit of {heading[:40]!r} is ambiguous: write Mrad/s or Grad/s, or use rad/s")
        return Column("omega", PREFIXES[found[1]] / (2 * np.pi))
    if ANGULAR_NAME.fullmatch(text):
        return Column("omega", 1 / (2 * np.pi))
    entry = max(ENTRY.finditer(text), key=lambda found: found.lastindex or 0, default=None)
    rest = f"{text[: entry.start()]} {text[entry.end() :]}" if entry else text
    unit = UNIT.search(rest)
    words = set(re.findall(r"[a-z]+", UNIT.sub(" ", rest).lower()))
    if words & FREQUENCY_WORDS or (words and words <= HERTZ.keys()):
        return Column("frequency", _hertz_per_unit(heading, words), unit_stated=bool(words - FREQUENCY_WORDS))
    part = next((name for name, spellings in PARTS.items() if words & spellings), None)
    if entry is None:
        joined = re.fullmatch(r"(re|im|mag|ang|db)([syz][\d_]*)", text, re.IGNORECASE)
        return describe(f"{joined[1]} {joined[2]}") if joined else Column(part) if part else None
    if part is None and words:
        return None
    scale = PREFIXES.get(unit[1], MICRO) if unit else 1.0
    ports = tuple(int(port) for port in entry.groups()[1:] if port) or (1, 1)
    return Column(part or "complex", scale, entry[1].upper(), ports)


def _hertz_per_unit(heading: str, words: set[str]) -> float:
    if words & PARTS["rad"]:
        return 1 / (2 * np.pi)
    if "mHz" in heading:
        raise InputError(f"the unit of {heading!r} is ambiguous: write MHz, or give the frequencies in Hz")
    units = words - FREQUENCY_WORDS - {"in", "hertz"}
    if len(units & HERTZ.keys()) != 1 and units:
        raise InputError(f"the unit of {heading[:40]!r} is not one of Hz, kHz, MHz, GHz, THz and rad/s")
    return next((HERTZ[unit] for unit in units if unit in HERTZ), 1.0)
