"""Splitting the text of a CSV file into a preamble, a row of headings and rows of cells."""

import csv
import re
from dataclasses import dataclass
from itertools import zip_longest

import numpy as np

from .._errors import InputError
from .._types import Array
from .numbers import SPELLINGS, Line, is_number, parse_numbers

DELIMITERS = "\t;,| "
FREQUENCY_HEADING = re.compile(
    r"(?<![a-z])(f|freq|frequency|frequencies|[kmgt]?hz|omega|"
    r"(?-i:\N{GREEK SMALL LETTER OMEGA})|[kmg]?rad/s(ec)?)(?![a-z])",
    re.IGNORECASE,
)
# A comment (a spreadsheet's #N/A is none), a rule, or the END with which network analysers close a table.
NOT_A_ROW = re.compile(r"[\"\s]*(#(?![A-Z/0#]+[!?]?\"?[,;\t])|[!%]|//|END\W*$)|[-=:`\"\s,;|]*$")
UNIT_WORD = re.compile(r"[kmgt]?hz|[kmg]?rad|sec|deg(rees)?|db|[mk]?(ohms?|\N{GREEK SMALL LETTER OMEGA}|s)")
EXAMPLE = "frequency (Hz), S11 re, S11 im"


@dataclass(frozen=True)
class Table:
    """`rows[k]` holds the cells on `lines[k]`."""

    preamble: list[Line]
    header: Line
    headings: list[str]
    lines: list[Line]
    rows: list[list[str]]

    def cells(self, column: int) -> list[Line]:
        cells = []
        for line, row in zip(self.lines, self.rows, strict=True):
            if column >= len(row) or not row[column]:
                raise line.error(f"there is no value for {self.headings[column][:40]!r}")
            cells.append(Line(line.number, row[column]))
        return cells

    def real(self, columns: list[int]) -> Array:
        """The numbers in some columns, shape (columns, rows). They are read together, to share one decimal mark."""
        cells = [cell for column in columns for cell in self.cells(column)]
        numbers = parse_numbers(cells)
        if (split := np.diff(numbers.bounds) != 1).any():
            cell = cells[split.argmax()]
            raise cell.error(f"{cell.text[:40]!r} is not one number: remove any thousands separators")
        return numbers.values.reshape(len(columns), len(self.rows))

    def complex(self, column: int) -> Array:
        """A column of values such as 0.1-0.2j or 0.1 - 0.2i."""
        values = np.empty(len(self.rows), complex)
        for k, cell in enumerate(self.cells(column)):
            text = re.sub(r"\s*([-+])\s*", r"\1", cell.text.translate(SPELLINGS)).replace("+-", "-")
            try:
                values[k] = complex(re.sub(r"i\b", "j", text).replace(",", "."))
            except ValueError:
                raise cell.error(f"{cell.text[:40]!r} is not a complex number such as 0.1-0.2j") from None
        return values


def split_table(text: str) -> Table:
    lines = [Line(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip(' \t",;|')]
    if not lines:
        raise InputError("the file holds no data")
    position, delimiter = _find_header(lines)
    header = lines[position]
    headings = _headings(header, delimiter)
    body = lines[position + 1 :]
    if _is_units(body[0]):
        units = _headings(body.pop(0), delimiter)
        headings = [f"{name} {unit}".strip() for name, unit in zip_longest(headings, units, fillvalue="")]
    body = [line for line in body if not NOT_A_ROW.match(line.text) and line.text != header.text]
    rows = [_cells(line, delimiter) for line in body]
    for line, row in zip(body, rows, strict=True):
        if any(row[len(headings) :]):
            raise line.error(f"there are more cells than the {len(headings)} headings on line {header.number}")
    return Table(lines[:position], header, headings, body, rows)


def _find_header(lines: list[Line]) -> tuple[int, str]:
    """The last line that names a frequency above the first row of numbers, and the delimiter of both."""
    header = None
    for position, line in enumerate(lines):
        if header is not None and not NOT_A_ROW.match(line.text):
            for delimiter in DELIMITERS:
                if len(_headings(lines[header], delimiter)) > 1 and _is_numeric(_cells(line, delimiter)):
                    return header, delimiter
        if FREQUENCY_HEADING.search(line.text) and (header is None or not _is_units(line)):
            header = position
    if header is None:
        raise InputError(f"the table needs a row of headings that say what it holds, such as {EXAMPLE!r}")
    raise lines[header].error("the file holds no data in columns below these headings")


def _is_units(line: Line) -> bool:
    """Whether a line is a row of units, such as "GHz, dB, deg", which completes the headings above it."""
    words = re.findall(r"\w+", line.text.lower())
    return bool(words) and all(map(UNIT_WORD.fullmatch, words))


def _is_numeric(cells: list[str]) -> bool:
    """Whether a row has two or more cells that are numbers, real or complex, and one at least that is real."""
    alike = sum(
        bool(re.fullmatch(r"[-+(.,\d\s][-+().,\d\sdeij]*", cell.translate(SPELLINGS).lower())) for cell in cells
    )
    return alike > 1 and any(map(is_number, cells))


def _cells(line: Line, delimiter: str) -> list[str]:
    text = " ".join(line.text.split()) if delimiter == " " else line.text
    try:
        return [cell.strip() for cell in next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error as error:
        raise line.error(f"broken CSV: {error}") from None


def _headings(header: Line, delimiter: str) -> list[str]:
    """The cells of a header, which may be a comment, and may hold S(2,1) or "f (Hz)" without quotes."""
    text = re.sub(r"(?<=[(\[])(\d+), ?(?=\d+[)\]])", r"\1_", re.sub(r"^\s*[#!%]+ *", "", header.text))
    return _cells(Line(header.number, re.sub(r" (?=[(\[])", "", text) if delimiter == " " else text), delimiter)
