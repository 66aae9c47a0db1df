"""Reading and writing CSV tables: one row for each frequency, and columns named for the matrix entries."""

import re
from dataclasses import replace
from itertools import product

import numpy as np

from .._data.records import SampleRecord
from .._data.validation import parameter_named
from .._errors import InputError
from .._files import replacing
from .._limits import require_data_size
from .._types import Array, FilePath
from .assembly import STANDARD_REFERENCE, assemble, assemble_waves
from .csv_columns import Column, describe
from .csv_table import EXAMPLE, Table, split_table
from .numbers import Line, parse_numbers, polar

STATED_REFERENCE = re.compile(
    r"\b(?:z0|reference(?: impedance)?)(?: *[(\[]ohms?[)\]])?[\s=:,;\"]+([-\d][-+.,\de ]*)", re.IGNORECASE
)
Entry = tuple[int, ...]  # a row and a column of the matrix, counted from 1


def parse_csv(text: str) -> SampleRecord:
    table = split_table(text)
    notes: list[str] = []
    try:
        columns = _columns(table, notes)
    except InputError as error:
        raise table.header.error(str(error)) from None
    parameter = parameter_named(next(column.parameter for column in columns.values() if column.parameter))
    ports = max(max(column.entry) for column in columns.values() if column.parameter)
    require_data_size(len(table.rows), ports)
    entries = _read_columns(table, columns)
    others = entries.pop(())
    values = _matrices(table, entries, parameter, ports, notes)

    def place(index: int) -> str:
        return f"line {table.lines[index].number}"

    z0 = _references(table, others, ports)
    stated = z0 is not None
    if z0 is None:
        z0 = np.full((1, ports), STANDARD_REFERENCE)
        if parameter == "S":
            notes.append(f"the table states no reference impedance: {STANDARD_REFERENCE:g} ohm was assumed")
    if parameter == "S":
        return assemble_waves(others["frequency"], values, z0, "power", notes, place)
    return replace(assemble(others["frequency"], values, parameter, z0[0], notes, place), z0_stated=stated)


def write_csv(samples: SampleRecord, path: FilePath) -> None:
    ports, gap = range(1, samples.ports + 1), "_" if samples.ports > 9 else ""
    names = [f"{samples.parameter}{i}{gap}{j} {part}" for i, j, part in product(ports, ports, ("re", "im"))]
    headings = ["frequency (Hz)", *names, *(f"z0_{port}" for port in ports)]
    with replacing(path) as scratch, scratch.open("w", encoding="ascii") as file:
        file.write(",".join(headings) + "\n")
        for frequency, matrix in zip(samples.frequencies.tolist(), samples.values, strict=True):
            row = [frequency, *matrix.ravel().view(float).tolist(), *samples.z0.tolist()]
            file.write(",".join(map(repr, row)) + "\n")


def _columns(table: Table, notes: list[str]) -> dict[int, Column]:
    """The columns that have a meaning, by position. A bare "phase" or "im" belongs to the entry on its left."""
    columns: dict[int, Column] = {}
    for position, heading in enumerate(table.headings):
        column, left = describe(heading), columns.get(position - 1)
        if column and column.part not in ("frequency", "omega", "z0") and not column.parameter:
            column = replace(left, part=column.part) if left and left.parameter else None
        if column:
            columns[position] = column
    if any(column.part == "frequency" for column in columns.values()):
        columns = {position: column for position, column in columns.items() if column.part != "omega"}
    columns |= {k: replace(column, part="frequency") for k, column in columns.items() if column.part == "omega"}
    parameters = sorted({column.parameter for column in columns.values() if column.parameter})
    if not parameters or all(column.part != "frequency" for column in columns.values()):
        raise InputError(f"the headings must name the frequency and entries of S, Y or Z, as in {EXAMPLE!r}")
    if len(parameters) > 1:
        raise InputError(f"the table mixes {' and '.join(parameters)} parameters: keep one kind")
    if any(0 in column.entry for column in columns.values()):
        raise InputError("ports are counted from 1, but a heading names port 0")
    if not all(column.unit_stated for column in columns.values()):
        notes.append("the frequency's heading states no unit: Hz was assumed")
    if unknown := [name for position, name in enumerate(table.headings) if name and position not in columns]:
        notes.append(f"these columns were ignored: {', '.join(map(repr, unknown)):.200}")
    return columns


def _read_columns(table: Table, columns: dict[int, Column]) -> dict[Entry, dict[str, Array]]:
    """The numbers in SI units, by entry and part. The frequency and the references are parts of the entry ()."""
    real = [position for position, column in columns.items() if column.part != "complex"]
    numbers = dict(zip(real, table.real(real), strict=True))
    entries: dict[Entry, dict[str, Array]] = {}
    for position, column in columns.items():
        values = numbers[position] if position in numbers else table.complex(position)
        if column.part == "db":
            values = values + 20 * np.log10(column.scale)
        elif column.part not in ("angle", "deg", "rad"):
            values = values * column.scale
        entry, part = (column.entry, column.part) if column.parameter else ((), column.part)
        part += f"_{column.entry[0]}" if column.part == "z0" and column.entry else ""
        if not np.array_equal(entries.setdefault(entry, {}).setdefault(part, values), values, equal_nan=True):
            raise table.header.error(f"{table.headings[position][:40]!r} repeats an earlier column with other values")
    return entries


def _matrices(
    table: Table, entries: dict[Entry, dict[str, Array]], parameter: str, ports: int, notes: list[str]
) -> Array:
    """Matrices from all their entries, or from one triangle of them."""
    indices = range(1, ports + 1)
    triangle = len(entries) == ports * (ports + 1) // 2 and ports > 1
    for i, j in product(indices, indices):
        if (i, j) not in entries and not (triangle and (j, i) in entries):
            raise table.header.error(f"a {ports}-port needs {parameter}({i},{j}), but there is no column for it")
    if triangle:
        notes.append("the table holds one triangle of the matrix: the network was taken to be reciprocal")
    values = np.empty((len(table.rows), ports, ports), complex)
    for (i, j), parts in entries.items():
        values[:, i - 1, j - 1] = _entry(table.header, parts, f"{parameter}({i},{j})")
        if triangle:
            values[:, j - 1, i - 1] = values[:, i - 1, j - 1]
    unmarked = any(parts.keys() == {"complex"} for parts in entries.values())
    if unmarked and not values.imag.any() and not re.search(r"[\d.][ij]", " ".join(table.rows[0])):
        raise table.header.error("the headings must say which part a real column holds: re, im, mag, dB or deg")
    return values


def _entry(header: Line, parts: dict[str, Array], name: str) -> Array:
    if {"re", "im"} <= parts.keys():
        return np.stack([parts["re"], parts["im"]], axis=1).view(complex)[:, 0]
    if parts.keys() == {"complex"}:
        return parts["complex"]
    size = next((part for part in ("mag", "db") if part in parts), None)
    angle = next((part for part in ("deg", "rad", "angle") if part in parts), None)
    if not (size and angle):
        raise header.error(f"{name} needs re and im, or mag (or dB) and deg (or rad), but has {' and '.join(parts)}")
    if angle == "angle" and 0 < abs(parts[angle]).max() <= 2 * np.pi:
        raise header.error(f"the phase of {name} could be in degrees or radians: add deg or rad to its heading")
    return polar(parts[size], np.degrees(parts[angle]) if angle == "rad" else parts[angle], decibels=size == "db")


def _references(table: Table, others: dict[str, Array], ports: int) -> Array | None:
    """The references in z0 columns, shape (rows, ports), or in a line such as "z0 = 75" above, shape (1, ports)."""
    if others.keys() != {"frequency"}:
        names = [f"z0_{port}" if f"z0_{port}" in others else "z0" for port in range(1, ports + 1)]
        if not set(names) <= others.keys():
            raise table.header.error(f"give one column z0, or all of z0_1 to z0_{ports}")
        return np.stack([others[name] for name in names], axis=1)
    for line in table.preamble:
        if found := STATED_REFERENCE.search(line.text):
            stated = parse_numbers([Line(line.number, found[1].replace(", ", " ").rstrip(", e"))]).values
            if len(stated) not in (1, ports) or not (stated > 0).all():
                raise line.error(f"give one positive reference, or one for each of the {ports} ports")
            return np.full((1, ports), stated)
    return None
