"""Reading CITIfiles, as network analysers and Keysight's simulators write them.

A file is one or more packages. Each declares its variables (VAR) and its arrays (DATA), and then lists their values
in the same order. An array has a line for each combination of the variables, of which the last changes fastest.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product

import numpy as np

from .._data.records import NetworkRecord
from .._errors import InputError
from .._limits import MAX_POINTS, require_at_most
from .._types import Array
from .named_arrays import FREQUENCY, entry_named, from_arrays, ignored, is_used
from .numbers import Line, complex_pairs, content_lines, is_number, parse_numbers
from .touchstone_records import data_numbers

CLOSING = {"VAR_LIST_BEGIN": "VAR_LIST_END", "SEG_LIST_BEGIN": "SEG_LIST_END", "BEGIN": "END"}
FORMS = {"RI": "ri", "MAGANGLE": "ma", "MA": "ma", "DBANGLE": "db"}
DECLARATION = re.compile(r"(?P<name>.+?)[\s,;]+(?P<form>\w+)")
VARIABLE = re.compile(DECLARATION.pattern + r"[\s,;]+0*(?P<count>[1-9]\d{0,8})")
# The standard names of packages that are not simply corrected data.
CAUTIONS = {"RAW_DATA": "was not corrected by a calibration", "FORMATTED": "is in the units of the analyser's display"}


@dataclass
class _Package:
    """Each declaration is the rest of its line. Each list or array starts with the line that opens it."""

    start: Line
    name: str = ""
    variables: list[Line] = field(default_factory=list)
    declared: list[Line] = field(default_factory=list)
    lists: list[list[Line]] = field(default_factory=list)
    arrays: list[list[Line]] = field(default_factory=list)


def parse_citi(text: str) -> list[NetworkRecord]:
    packages = _packages(text)
    used = [one for one in packages if any(entry_named(_declared(line)[0]) for line in one.declared)]
    if not used:
        raise InputError("the file declares no S, Y or Z parameters, as 'DATA S[1,1] RI' would")
    notes = ignored([one.name or f"line {one.start.number}" for one in packages if one not in used], "packages")
    named = len({one.name for one in used}) > 1
    return [network for one in used for network in _networks(one, {"name": one.name} if named else {}, notes)]


def _keyword(line: Line) -> tuple[str, Line]:
    word, *rest = re.split(r"[\s,;]+", line.text, maxsplit=1)
    return word.upper(), Line(line.number, "".join(rest))


def _packages(text: str) -> list[_Package]:
    """Unknown keywords are passed over, as the format requires."""
    packages: list[_Package] = []
    lines = (line for line in content_lines(text) if not line.text.startswith("#"))
    for line in lines:
        keyword, rest = _keyword(line)
        if keyword == "CITIFILE":
            packages.append(_Package(line))
        elif not packages:
            continue
        elif keyword == "NAME":
            packages[-1].name = rest.text
        elif keyword in ("VAR", "DATA"):
            (packages[-1].variables if keyword == "VAR" else packages[-1].declared).append(rest)
        elif keyword in CLOSING:
            (packages[-1].arrays if keyword == "BEGIN" else packages[-1].lists).append(_enclosed(line, lines))
        elif is_number(keyword):
            raise line.error("numbers stand outside any list: BEGIN or VAR_LIST_BEGIN is missing above them")
    if not packages:
        raise InputError("this is not a CITIfile: it has no line such as 'CITIFILE A.01.00'")
    return packages


def _enclosed(opening: Line, lines: Iterator[Line]) -> list[Line]:
    closing, held = CLOSING[_keyword(opening)[0]], [opening]
    for line in lines:
        keyword = _keyword(line)[0] if line.text[0].isalpha() else ""
        if keyword == closing:
            return held
        if keyword in CLOSING:
            break
        if keyword != "COMMENT":
            held.append(line)
    raise opening.error(f"this list has no {closing}: is the file cut short?")


def _declared(line: Line) -> tuple[str, str]:
    """An array's name and form."""
    if not (found := DECLARATION.fullmatch(line.text)):
        raise line.error(f"DATA needs a name and a form, such as 'S[1,1] RI', not {line.text[:60]!r}")
    return "".join(re.sub(r"(?<=\d)\s+(?=\d)", ",", found["name"]).split()), found["form"].upper()


def _networks(package: _Package, label: dict[str, str], notes: list[str]) -> Iterator[NetworkRecord]:
    """A network for each combination of the variables other than the frequency."""
    variables = _variables(package)
    frequency = next((name for name in variables if FREQUENCY.fullmatch(name)), None)
    if frequency is None:
        raise package.start.error("the data is not swept in frequency: there is no line such as 'VAR FREQ MAG 201'")
    if len(package.arrays) != len(package.declared):
        raise package.start.error(
            f"{len(package.declared)} arrays are declared, but {len(package.arrays)} follow: is the file cut short?"
        )
    shape, axis = [len(values) for values in variables.values()], list(variables).index(frequency)
    hertz, arrays, others = variables.pop(frequency), {}, []
    for declaration, lines in zip(package.declared, package.arrays, strict=True):
        if is_used(name := _declared(declaration)[0]):
            values = _array(declaration, lines, math.prod(shape)).reshape(shape)
            arrays[declaration] = np.moveaxis(values, axis, -1).reshape(-1, len(hertz))
        else:
            others.append(name)
    notes = [*notes, *ignored(others, "arrays")]
    if caution := CAUTIONS.get(package.name.upper()):
        notes.append(f"the package is named {package.name}: such data {caution}")
    for k, point in enumerate(product(*(values.tolist() for values in variables.values()))):
        named = [(_declared(declaration)[0], values[k]) for declaration, values in arrays.items()]
        samples = from_arrays(hertz, named, (), list(notes), lambda index: f"point {index + 1} of {frequency}")
        yield NetworkRecord(label | dict(zip(variables, point, strict=True)), samples)


def _variables(package: _Package) -> dict[str, Array]:
    variables: dict[str, Array] = {}
    if len(package.lists) > len(package.variables):
        raise package.lists[len(package.variables)][0].error("no VAR declares this list")
    for k, line in enumerate(package.variables):
        if not (found := VARIABLE.fullmatch(line.text)):
            raise line.error(f"VAR needs a name, a form and a count, such as 'FREQ MAG 201', not {line.text[:60]!r}")
        name, count = found["name"], int(found["count"])
        if name in variables:
            raise line.error(f"the variable {name:.40} is declared twice")
        if k >= len(package.lists):
            raise line.error(f"the file does not list the values of {name:.40}: save the data again with them")
        opening, *lines = package.lists[k]
        values = _segments(lines) if opening.text.upper().startswith("SEG") else parse_numbers(lines).values
        if len(values) != count or not np.isfinite(values).all():
            finite = np.isfinite(values).sum()
            raise opening.error(f"{name:.40} is declared with {count} values, but this list has {finite} finite ones")
        variables[name] = values
    return variables


def _segments(lines: list[Line]) -> Array:
    """The values in lines of the form SEG START STOP COUNT, each evenly spaced."""
    parts, total = [np.zeros(0)], 0
    for line in lines:
        keyword, rest = _keyword(line)
        numbers = data_numbers([rest]).values
        if keyword != "SEG" or len(numbers) != 3 or not (numbers[2] >= 1 and numbers[2].is_integer()):
            raise line.error("a segment is written 'SEG START STOP COUNT'")
        require_at_most(total := total + int(numbers[2]), MAX_POINTS, "values of a variable")
        parts.append(np.linspace(numbers[0], numbers[1], int(numbers[2])))
    return np.concatenate(parts)


def _array(declaration: Line, lines: list[Line], count: int) -> Array:
    name, form = _declared(declaration)
    if form not in FORMS:
        raise declaration.error(f"{name:.40} has the form {form:.40}: a phase is needed, as in RI, MAGANGLE or DBANGLE")
    numbers = data_numbers(lines[1:])
    if (odd := np.diff(numbers.bounds) != 2).any():
        line = lines[1 + odd.argmax()]
        raise line.error(f"a line of an array is two numbers with a comma between them, not {line.text[:60]!r}")
    if len(lines) - 1 != count:
        raise lines[0].error(f"{name:.40} needs {count} values, but has {len(lines) - 1}")
    values = complex_pairs(numbers.values[::2], numbers.values[1::2], FORMS[form])
    if not np.isfinite(values).all():
        raise lines[1 + np.isfinite(values).argmin()].error("a value is NaN or infinite")
    return values
