"""A network from arrays with names such as S[2,1] and PortZ[1], as CITI and MDIF files hold them."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import product

import numpy as np

from .._data.records import SampleRecord
from .._data.validation import parameter_named, references
from .._errors import InputError
from .._limits import require_data_size
from .._types import Array
from .assembly import STANDARD_REFERENCE, Place, assemble, assemble_waves

# S[2,1], S(2,1), S2_1 or S21, perhaps behind the name of an analysis. A one-port's may be a bare S.
ENTRY = re.compile(r"(?:.*\.)?([syz])(?:[\[(]?(\d{1,9})[,;_](\d{1,9})[\])]?|(\d)(\d))?", re.IGNORECASE)
REFERENCE = re.compile(r"(?:.*\.)?portz[\[(]?(\d{1,9})[\])]?", re.IGNORECASE)
FREQUENCY = re.compile(r"(?:.*\.)?(f|freq|frequency)", re.IGNORECASE)

Entries = Mapping[tuple[int, int], Array]  # by row and column, counted from 1


def entry_named(name: str) -> tuple[str, int, int] | None:
    """The parameter, row and column that a name stands for."""
    if not (found := ENTRY.fullmatch(name)):
        return None
    row, column = [int(port) for port in found.groups()[1:] if port] or (1, 1)
    return found[1].upper(), row, column


def is_used(name: str) -> bool:
    return bool(ENTRY.fullmatch(name) or REFERENCE.fullmatch(name))


def ignored(names: Collection[str], what: str) -> list[str]:
    """A note on what was passed over, if anything was."""
    return [f"these {what} were ignored: {', '.join(dict.fromkeys(names)):.200}"] if names else []


def from_arrays(
    frequencies: Array, arrays: list[tuple[str, Array]], z0: tuple[float, ...], notes: list[str], place: Place
) -> SampleRecord:
    """The network in complex arrays in SI units. The arrays PortZ, or else `z0`, give its references.

    A simulator may write S, Y and Z together, with zeros for one that does not exist. S always does.
    """
    held: dict[str, dict[tuple[int, int], Array]] = {}
    for name, values in arrays:
        if entry := entry_named(name):
            if entry[1:] in held.setdefault(entry[0], {}):
                raise InputError(f"{name} is given twice")
            held[entry[0]][entry[1:]] = values
    letter = min(held, key=lambda one: (one != "S", not any(values.any() for values in held[one].values()), one))
    ports, values = matrices(held[letter], letter, notes)
    stated = {int(found[1]): array for name, array in arrays if (found := REFERENCE.fullmatch(name))}
    if stated:
        if missing := [port for port in ports if port not in stated]:
            raise InputError(f"there are references for other ports, but no PortZ[{missing[0]}]")
        impedances = np.stack([stated[port] for port in ports], axis=1)
    else:
        impedances = references(z0[0] if len(z0) == 1 else z0 or STANDARD_REFERENCE, len(ports))[None]
        if letter == "S" and not z0:
            notes.append(f"the file states no reference impedance: {STANDARD_REFERENCE:g} ohm was assumed")
    if letter == "S":
        return assemble_waves(frequencies, values, impedances, "power", notes, place)
    record = assemble(frequencies, values, parameter_named(letter), impedances[0].real, notes, place)
    return replace(record, z0_stated=bool(stated or z0))


def matrices(entries: Entries, letter: str, notes: list[str]) -> tuple[list[int], Array]:
    """The ports that the entries name, and their matrices. An analyser keeps the numbers of the ports that it used."""
    ports = sorted({port for entry in entries for port in entry})
    for row, column in product(ports, ports):
        if (row, column) not in entries:
            raise InputError(f"a network needs every entry of its matrix, but there is no {letter}[{row},{column}]")
    points = len(entries[ports[0], ports[0]])
    require_data_size(points, len(ports))
    if ports != list(range(1, len(ports) + 1)):
        notes.append(f"the file's ports ({', '.join(map(str, ports)):.200}) were numbered from 1")
    values = np.stack([entries[entry] for entry in product(ports, ports)], axis=1)
    return ports, values.reshape(points, len(ports), len(ports))
