"""Lines of numbers as people and instruments spell them, with each number's line kept for messages."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._errors import InputError
from .._types import Array

HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12}
# Fortran's exponent letter, and the signs that a word processor puts in place of a minus.
SPELLINGS = str.maketrans("dD\N{MINUS SIGN}\N{EN DASH}", "ee--")
# NumPy's parser is faster than `float`, and with this many lines at once its buffer stays small.
LINES_AT_ONCE = 500
# The real and imaginary parts of a passive S are within this. A magnitude that varies by VARIED turns by more degrees.
LARGEST_PART, VARIED = 1.1, 0.1
# What a spreadsheet leaves at the end of a short row.
EMPTY_CELLS = ",; \t"
COLOUR_CODE = re.compile(r"\x1b\[[\d;]*m")  # in what was captured from a terminal
DECIMAL_COMMA = re.compile(r"[-+]?\d*,\d+(e[-+]?\d+)?", re.IGNORECASE)


class Line(NamedTuple):
    """A line of a file, counted from 1."""

    number: int
    text: str

    def error(self, cause: str) -> InputError:
        return InputError(f"line {self.number}: {cause}")


@dataclass(frozen=True, eq=False)
class Numbers:
    """The numbers on some lines, in order. Line `lines[k]` holds `values[bounds[k] : bounds[k + 1]]`."""

    values: Array
    bounds: Array
    lines: Sequence[Line]

    def line_of(self, position: int) -> Line:
        return self.lines[int(np.searchsorted(self.bounds, position, side="right")) - 1]

    def first_lines(self, count: int) -> "Numbers":
        return Numbers(self.values[: self.bounds[count]], self.bounds[: count + 1], self.lines[:count])


def content_lines(text: str) -> Iterator[Line]:
    """The lines that hold anything before a comment (!), without the quotes and empty cells of a spreadsheet."""
    for number, whole in enumerate(COLOUR_CODE.sub("", text).replace('"', " ").split("\n"), 1):
        if content := whole.partition("!")[0].strip().strip(EMPTY_CELLS):
            yield Line(number, content)


def parse_numbers(lines: Sequence[Line]) -> Numbers:
    """The numbers between the blanks on each line. They may be infinite or NaN."""
    try:
        return _parse(lines)
    except ValueError:
        return _parse(_respelled(lines))


def is_number(word: str) -> bool:
    try:
        to_number(word)
    except ValueError:
        return False
    # `float` alone takes 1_0, and the digits of any script.
    return word.translate(SPELLINGS).strip().isascii() and "_" not in word


def to_number(word: str) -> float:
    """The value of a word that `is_number`."""
    return float(word.translate(SPELLINGS).replace(",", "."))


def complex_pairs(first: Array, second: Array, form: str) -> Array:
    """Complex numbers from pairs in the form "ri", "ma" or "db". Angles are in degrees."""
    if form == "ri":
        return np.stack([first, second], axis=-1).view(complex)[..., 0]
    return polar(first, second, decibels=form == "db")


def doubts_of_polar(magnitude: Array, degrees: Array) -> list[str]:
    """A note if pairs of S that are headed MA cannot be magnitudes and angles."""
    small = abs(degrees).max() <= LARGEST_PART
    if (magnitude < 0).any():
        meant = "DB" if magnitude.min() < -LARGEST_PART and not small else "RI"
        return [f"some magnitudes are negative, so the numbers may be {meant} and not MA: check the option line"]
    if small and degrees.any() and np.ptp(magnitude, axis=0).max() > VARIED:
        return ["the angles are all tiny, so the numbers may be RI and not MA: check the option line"]
    return []


def polar(magnitude: Array, degrees: Array, *, decibels: bool) -> Array:
    with np.errstate(all="ignore"):  # a value that is not finite is reported later, with its line
        return (10 ** (magnitude / 20) if decibels else magnitude) * np.exp(1j * np.radians(degrees))


def _parse(lines: Sequence[Line]) -> Numbers:
    values, counts = [np.zeros(0)], [0]
    for start in range(0, len(lines), LINES_AT_ONCE):
        texts = [line.text for line in lines[start : start + LINES_AT_ONCE]]
        counts += [len(text.split()) for text in texts]
        if joined := " ".join(texts).strip():
            values.append(np.loadtxt([joined], comments=None, ndmin=1))
    return Numbers(np.concatenate(values), np.cumsum(counts), lines)


def _respelled(lines: Sequence[Line]) -> list[Line]:
    """The lines as NumPy reads them, or an error at the first word that is not plainly a number."""
    points = any("." in line.text for line in lines)
    for line in lines:
        for word in line.text.split():
            if not is_number(word):
                hint = ": remove any thousands separators" if re.fullmatch(r"[-+]?\d[\d.,']+", word) else ""
                raise line.error(f"{word[:40]!r} is not a number{hint}")
            if points and "," in word:
                raise line.error(f"the comma in {word[:40]!r} is ambiguous, as other numbers have a decimal point")
    return [Line(number, text.translate(SPELLINGS).replace(",", ".")) for number, text in lines]
