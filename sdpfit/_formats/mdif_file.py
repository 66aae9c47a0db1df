"""Reading MDIF files: blocks of numbers between BEGIN and END, each under the values of the variables (VAR) above it.

A block names its columns after a %. There are two dialects. In an ACDATA block, the columns n21x and n21y are a pair
of numbers whose meaning a Touchstone option line gives. In generic MDIF, a column S[2,1](complex) is a real and an
imaginary part, and all is in SI units.
"""

import re
from dataclasses import dataclass, field, replace
from itertools import product
from typing import NamedTuple

from .._data.records import NetworkRecord, SampleRecord
from .._errors import InputError
from .._types import Array
from .named_arrays import FREQUENCY, entry_named, from_arrays, ignored, is_used, matrices
from .numbers import HERTZ, Line, Numbers, complex_pairs, content_lines, is_number, to_number
from .touchstone import from_options
from .touchstone_header import Options, is_remark, parse_options
from .touchstone_records import data_numbers, ports_in_layout

VARIABLE = re.compile(r"(?P<name>[^=(]*?)[\s,;]*(\(\w*\))?[\s,;]*=[\s,;]*(?P<value>.*)")
COLUMN = re.compile(r"(?P<name>(?:[^\s,;(\[]|[(\[]\s*\d+\s*[,;]\s*\d+\s*[)\]]|\[\d+\])+)(?:\s*\((?P<kind>\w+)\))?")
WITH_UNIT = re.compile(r"(?P<number>[-+.,\d]+(e[-+]?\d+)?) ?(?P<unit>[^\W\d]+)", re.IGNORECASE)
HALF = re.compile(r"n(?:(\d)(\d)|(\d{1,9})_(\d{1,9}))([xy])", re.IGNORECASE)
# A mixer's block states its output frequency as FC m b, for m f + b.
CONVERSION = re.compile(r"\bFC\b(.*)", re.IGNORECASE)
COMPLEX = ("complex", "3")
GENERIC = Options(unit="hz", form="ri", references=())


class _Column(NamedTuple):
    name: str
    kind: str
    start: int


@dataclass
class _Block:
    start: Line
    name: str
    options: Line | None
    variables: dict[str, float | str] = field(default_factory=dict)
    headings: list[Line] = field(default_factory=list)
    rows: list[Line] = field(default_factory=list)


def parse_mdif(text: str) -> list[NetworkRecord]:
    blocks = _blocks(text)
    if not (used := [block for block in blocks if _holds_network(block)]):
        raise InputError("the file has no block of S, Y or Z parameters, with columns such as n11x or S[1,1](complex)")
    notes = ignored([block.name for block in blocks if not _holds_network(block)], "blocks")
    notes += _without_units(used)
    named = len({block.name for block in used}) > 1
    return [
        NetworkRecord(block.variables | ({"name": block.name} if named else {}), _network(block, list(notes)))
        for block in used
    ]


def _blocks(text: str) -> list[_Block]:
    blocks: list[_Block] = []
    variables: dict[str, float | str] = {}
    block = options = unused = None
    for line in content_lines(text):
        word, *rest = re.split(r"[\s,;]+", line.text, maxsplit=1)
        keyword, argument = word.upper(), Line(line.number, "".join(rest))
        if keyword == "REM" or (keyword.startswith("#") and is_remark(_bare(line))):
            continue
        if keyword == "VAR":
            variables, unused = variables | _variable(argument), line
        elif keyword == "BEGIN":
            if block:
                break
            block = _Block(line, argument.text, options)
        elif block is None:
            if keyword.startswith("#"):
                options = line
            elif keyword.startswith("%") or len([*filter(is_number, line.text.split())]) > 2:
                raise line.error("data stands outside any block: BEGIN is missing above it")
        elif keyword == "END":
            blocks.append(replace(block, variables=dict(variables)))
            block = unused = None
        elif keyword.startswith("#") and not block.rows:
            block.options = line
        elif not block.rows and (keyword.startswith("%") or (block.headings and _continues(word))):
            block.headings.append(line)
        else:
            block.rows.append(line)
    if block:
        raise block.start.error("this block has no END: is the file cut short?")
    if unused and blocks:
        raise unused.error("no block follows this variable: is the file cut short?")
    return blocks


def _continues(word: str) -> bool:
    """Whether a line that starts so goes on with the names of the columns."""
    return word[:1].isalpha() and not is_number(word)


def _variable(line: Line) -> dict[str, float | str]:
    if not (found := VARIABLE.fullmatch(line.text)) or not found["name"]:
        raise line.error("a variable is written 'VAR name = value'")
    value = " ".join(found["value"].split())
    return {found["name"]: to_number(value) if is_number(value) else value}


def _without_units(blocks: list[_Block]) -> list[str]:
    """Make numbers of a variable whose values all have one unit, as in 0.4mm and 0.5mm, and give a note on each."""
    notes = []
    for name in blocks[0].variables:
        found = [WITH_UNIT.fullmatch(str(block.variables[name])) for block in blocks]
        units = {match["unit"] if match and is_number(match["number"]) else None for match in found}
        if len(units) == 1 and None not in units:
            for block, match in zip(blocks, filter(None, found), strict=True):
                block.variables[name] = to_number(match["number"])
            notes.append(f"the values of {name} are in {units.pop()}")
    return notes if len(blocks) > 1 else []


def _columns(block: _Block) -> tuple[list[_Column], int]:
    """The columns, and the count of numbers in a row. An entry that states no type is a pair."""
    columns, width = [], 0
    for found in COLUMN.finditer(" ".join(line.text.lstrip("%") for line in block.headings)):
        name, kind = "".join(found["name"].split()), (found["kind"] or "").lower()
        kind = "complex" if kind in COMPLEX or (not kind and is_used(name)) else kind
        columns.append(_Column(name, kind, width))
        width += 2 if kind == "complex" else 1
    return columns, width


def _is_entry(column: _Column) -> bool:
    return column.kind == "complex" and bool(entry_named(column.name))


def _holds_network(block: _Block) -> bool:
    """A block of noise parameters calls its best source reflection n11x and n11y too."""
    if block.name.upper() in ("ACDATA", "NDATA"):
        return block.name.upper() == "ACDATA"
    return any(_is_entry(column) or HALF.fullmatch(column.name) for column in _columns(block)[0])


def _bare(line: Line) -> Line:
    """An option line without the wrapping of '# AC( GHz S MA R 50 )'."""
    return Line(line.number, re.sub(r"^#\s*(?i:AC)?\s*\((.*)\)$", r"# \1", line.text))


def _options(line: Line) -> Options:
    text = _bare(line).text
    if (found := CONVERSION.search(text)) and data_numbers([Line(line.number, found[1])]).values.tolist() != [1, 0]:
        raise line.error("the block converts the frequency (FC), which no linear network does")
    return parse_options(Line(line.number, CONVERSION.sub("", text)))


def _network(block: _Block, notes: list[str]) -> SampleRecord:
    if not block.rows:
        raise block.start.error("the block holds no data")
    numbers = data_numbers(block.rows)
    columns, width = _columns(block) if block.headings else _touchstone_columns(block, numbers)
    halves = [column for column in columns if HALF.fullmatch(column.name)]
    if not (frequency := next((column for column in columns if FREQUENCY.fullmatch(column.name)), None)):
        raise block.start.error("the block is not swept in frequency: no column is named F or freq")
    if not (halves or any(map(_is_entry, columns))):
        raise block.start.error("no column of the block is an entry, such as n11x and n11y, or S[1,1](complex)")
    if halves and not block.options:
        raise block.start.error("the block needs an option line that gives its units, such as '# GHz S MA R 50'")
    options, rows = _options(block.options) if block.options else GENERIC, _rows(numbers, width)
    hertz = rows[:, frequency.start] * HERTZ.get(frequency.kind, HERTZ[options.unit])
    used = halves or [column for column in columns if column.kind == "complex" and is_used(column.name)]
    notes += ignored([column.name for column in columns if column not in (frequency, *used)], "columns")

    def place(index: int) -> str:
        return f"line {numbers.line_of(index * width).number}"

    if halves:
        values = matrices(_paired(block, halves, rows, options.form), options.parameter.upper(), notes)[1]
        return from_options(hertz, values, options, notes, place)
    arrays = [(name, complex_pairs(rows[:, start], rows[:, start + 1], options.form)) for name, _, start in used]
    return from_arrays(hertz, arrays, options.references, notes, place)


def _touchstone_columns(block: _Block, numbers: Numbers) -> tuple[list[_Column], int]:
    """The columns of a block that does not name them are those of a Touchstone file."""
    if not (ports := ports_in_layout(numbers)):
        raise block.start.error("the block needs a line that names its columns, such as '% F n11x n11y'")
    entries = [(j, i) if ports == 2 else (i, j) for i, j in product(range(1, ports + 1), repeat=2)]
    names = ["F", *(f"n{i}_{j}{half}" for i, j in entries for half in "xy")]
    return [_Column(name, "", start) for start, name in enumerate(names)], len(names)


def _rows(numbers: Numbers, width: int) -> Array:
    """Each row must start a line, so that a lost number cannot shift all the rest."""
    bounds = set(numbers.bounds.tolist())
    for start in range(0, len(numbers.values), width):
        if start + width not in bounds:
            raise numbers.line_of(start).error(f"this row does not have the {width} numbers that its columns need")
    return numbers.values.reshape(-1, width)


def _paired(block: _Block, halves: list[_Column], rows: Array, form: str) -> dict[tuple[int, int], Array]:
    parts: dict[tuple[int, int], list[tuple[str, int]]] = {}
    for column in halves:
        row, port, half = filter(None, HALF.findall(column.name)[0])
        parts.setdefault((int(row), int(port)), []).append((half.lower(), column.start))
    entries = {}
    for (row, port), found in parts.items():
        if sorted(half for half, _ in found) != ["x", "y"]:
            raise block.start.error(f"the block needs one column n{row}{port}x and one column n{row}{port}y")
        entries[row, port] = complex_pairs(rows[:, dict(found)["x"]], rows[:, dict(found)["y"]], form)
    return entries
