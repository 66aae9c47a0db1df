"""Cutting the data lines of a Touchstone file into records: a frequency and its values, on one line or several."""

import math
import re

import numpy as np

from .._errors import InputError
from .numbers import DECIMAL_COMMA, Line, Numbers, parse_numbers

NOISE_COLUMNS = 5


def data_numbers(lines: list[Line]) -> Numbers:
    """The numbers on lines where blanks, semicolons or commas come between them."""
    if any("," in line.text or ";" in line.text for line in lines):
        lines = [Line(number, text.replace(";", " ")) for number, text in lines]
        words = (word for line in lines for word in line.text.split() if "," in word)
        decimal = any(len(line.text.split()) > 1 for line in lines) and all(map(DECIMAL_COMMA.fullmatch, words))
        if not decimal:
            lines = [Line(number, text.replace(",", " ")) for number, text in lines]
    return parse_numbers(lines)


def ports_in_name(name: str) -> int | None:
    """The N of .sNp, also where something follows it, as in part.s2p.txt."""
    counts = re.findall(r"\.[syzhg](\d+)p(?![a-z\d])", name.lower())
    return int(counts[-1]) or None if counts else None


def ports_in_layout(numbers: Numbers) -> int | None:
    """The port count that the lines show: values come in pairs, so only a frequency makes a line's count odd."""
    starts = numbers.bounds[:-1][np.diff(numbers.bounds) % 2 == 1]
    sizes = np.diff(np.append(starts, len(numbers.values)))
    if not len(starts) or starts[0] or (sizes != sizes[0]).any():
        return None
    ports = math.isqrt(sizes[0] // 2)
    return ports if ports and sizes[0] == 1 + 2 * ports**2 else None


def without_noise(numbers: Numbers) -> Numbers:
    """A version 1 two-port's numbers without the noise block at their end, if there is one.

    The block has five numbers on each line. One such line alone is a record cut short, unless its frequency steps back.
    """
    others = np.flatnonzero(np.diff(numbers.bounds) != NOISE_COLUMNS)
    kept = int(others[-1]) + 1 if len(others) else 0
    end, size = numbers.bounds[kept], record_size(2, "full")
    if kept in (0, len(numbers.lines)) or end % size:
        return numbers
    steps_back = numbers.values[0] <= numbers.values[end - size] >= numbers.values[end]
    return numbers.first_lines(kept) if steps_back or len(numbers.lines) - kept > 1 else numbers


def without_spare_columns(numbers: Numbers, ports: int, notes: list[str]) -> Numbers:
    """The numbers without the further pairs that some instruments put on every line of a one-port or a two-port.

    A one-port's entry comes first whatever follows. Behind a two-port's, pairs that vary may belong to a larger matrix.
    """
    counts, size = np.diff(numbers.bounds), record_size(ports, "full")
    if ports > 2 or (counts != counts[0]).any() or counts[0] <= size or (counts[0] - size) % 2:
        return numbers
    table = numbers.values.reshape(len(counts), -1)
    if ports == 2 and (table[:, size:] != table[0, size:]).any():
        return numbers
    notes.append(f"each line has {counts[0]} numbers where a {ports}-port needs {size}: the last ones were ignored")
    return Numbers(table[:, :size].ravel(), size * np.arange(len(counts) + 1), numbers.lines)


def record_size(ports: int, matrix: str) -> int:
    return 1 + (2 * ports**2 if matrix == "full" else ports * (ports + 1))


def require_whole_records(numbers: Numbers, size: int, ports: int) -> None:
    """Each record must start a line and the last be complete, so that a lost number cannot shift all the rest."""
    ends = np.arange(size, len(numbers.values) + size, size)
    broken = ends[~np.isin(ends, numbers.bounds)]
    if not len(broken):
        return
    start = broken[0] - size
    later = numbers.bounds[numbers.bounds > start]
    stop = later[abs(later - broken[0]).argmin()]
    first, last = numbers.line_of(start).number, numbers.line_of(stop - 1).number
    span = f" (up to line {last})" if last > first else ""
    cut = ": is the file cut short?" if broken[0] > stop == len(numbers.values) else ""
    if stop - start > size and len(set(np.diff(numbers.bounds).tolist())) == 1:
        cut = ": delete the columns that are not the frequency or the network's entries"
    raise InputError(f"line {first}: this frequency has {stop - start} numbers{span}, a {ports}-port needs {size}{cut}")
