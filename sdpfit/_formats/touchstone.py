"""Reading Touchstone 1.0, 1.1, 2.0 and 2.1 files."""

import re
from dataclasses import replace

import numpy as np

from .._data.conversions import scattering
from .._data.records import SampleRecord
from .._data.validation import parameter_named
from .._errors import InputError
from .._limits import require_data_size
from .._types import Array
from .assembly import STANDARD_REFERENCE, Place, assemble, require_finite
from .mixed_mode import single_ended
from .numbers import HERTZ, Numbers, doubts_of_polar, is_number, polar
from .port_impedances import has_port_impedances, in_real_references
from .port_names import parse_port_names
from .touchstone_header import Header, Options, read_header
from .touchstone_records import (
    data_numbers,
    ports_in_layout,
    ports_in_name,
    record_size,
    require_whole_records,
    without_noise,
    without_spare_columns,
)
from .touchstone_sections import Sections, split_sections

# For each port, whether a row of the matrix gives its voltage (or else its current).
GIVES_VOLTAGE: dict[str, bool | tuple[bool, bool]] = {"z": True, "y": False, "h": (True, False), "g": (False, True)}
# Xyce writes version 1 Y and Z in siemens and ohms. It does not sign its files, but starts each with these two lines.
XYCE_HEADER = re.compile(r"^# Hz [YZ] (RI|MA|DB) R [-+.\de ]+\n! {2,}Freq {2,}(Re|mag|magdb)[YZ]11 ", re.MULTILINE)


def parse_touchstone(text: str, name: str) -> SampleRecord:
    """The samples in the text of a file called `name`, whose suffix gives a version 1 file's port count."""
    sections = split_sections(text)
    if not (sections.data or sections.title or sections.keywords):
        raise InputError("the file holds no data")
    notes: list[str] = []
    header = read_header(sections, notes)
    _account_for_text(sections, notes)
    numbers, ports = _network_data(sections, header, name, notes)
    records = numbers.values.reshape(-1, record_size(ports, header.matrix))

    def place(index: int) -> str:
        return f"line {numbers.line_of(index * records.shape[1]).number}"

    frequencies = records[:, 0] * HERTZ[header.options.unit]
    values = _matrices(records[:, 1:], header, ports, notes)
    require_finite(frequencies, values, place)
    above = text.split("\n", sections.data[0].number - 1)[:-1]
    names = () if header.mixed_mode else parse_port_names(above, ports)  # they may be the names of its modes
    letter = header.options.parameter
    if _is_in_port_impedances(header, sections):
        s = values if letter == "s" else _as_scattering(values, letter, np.ones(ports), frequencies, notes)
        return replace(in_real_references(frequencies, s, sections, text, notes, place), port_names=names)
    return replace(_in_references(frequencies, values, header, "\n".join(above), notes, place), port_names=names)


def from_options(frequencies: Array, values: Array, options: Options, notes: list[str], place: Place) -> SampleRecord:
    """Samples from matrices that mean what they would under this option line in a version 1 file."""
    require_finite(frequencies, values, place)
    _require_defined(Header(options), values.shape[1])
    return _in_references(frequencies, values, Header(options), "", notes, place)


def _in_references(
    frequencies: Array, values: Array, header: Header, above: str, notes: list[str], place: Place
) -> SampleRecord:
    letter, ports = header.options.parameter, values.shape[1]
    z0 = _references(header, ports, notes)
    if header.version == 1 and letter != "s" and (z0 != 1).any():
        values = _in_si_units(values, letter, z0, above, notes)
    if letter in "hg":
        values, letter = _as_scattering(values, letter, z0, frequencies, notes), "s"
    parameter = parameter_named(letter)
    if header.mixed_mode:
        values = single_ended(values, parameter, z0, header.mixed_mode)
        notes.append("mixed-mode parameters were converted to those of the single-ended ports")
    return assemble(frequencies, values, parameter, z0, notes, place)


def _account_for_text(sections: Sections, notes: list[str]) -> None:
    """Note what is passed over, and refuse to pass over anything that looks like data."""
    for line in sections.title:
        words = line.text.split()
        if len(words) >= record_size(1, "full") and all(map(is_number, words)):
            raise line.error("data comes before the option line")
    if sections.title:
        notes.append(f"text above the data was ignored (line {sections.title[0].number})")
    if after := sections.keywords.get("end", [])[1:]:
        notes.append(f"text after [End] was ignored (line {after[0].number})")


def _network_data(sections: Sections, header: Header, name: str, notes: list[str]) -> tuple[Numbers, int]:
    """The numbers of whole records, and the port count."""
    if not sections.data:
        raise InputError("the file holds no data")
    numbers = everything = data_numbers(sections.data)
    ports = header.ports or ports_in_name(name)
    if header.version == 1:
        numbers = without_noise(everything) if ports in (2, None) else everything
        ports = _version_1_ports(ports, ports_in_layout(numbers), numbers)
    assert ports is not None
    if numbers is not everything or "noise data" in sections.keywords:
        notes.append("the noise parameters were ignored")
    if header.version == 1:
        numbers = without_spare_columns(numbers, ports, notes)
    size = record_size(ports, header.matrix)
    points = len(numbers.values) // size
    require_data_size(header.points or points, ports)
    require_whole_records(numbers, size, ports)
    if header.points not in (None, points):
        line = sections.keywords["number of frequencies"][0]
        raise line.error(f"[Number of Frequencies] is {header.points}, but the file holds {points}")
    if not points:
        raise InputError("the file holds no data")
    _require_defined(header, ports)
    return numbers, ports


def _require_defined(header: Header, ports: int) -> None:
    if header.options.parameter in "hg" and (ports != 2 or header.mixed_mode):
        raise InputError(f"{header.options.parameter.upper()} parameters are defined only for a single-ended two-port")


def _version_1_ports(named: int | None, shown: int | None, numbers: Numbers) -> int:
    if named and shown and named != shown:
        raise numbers.lines[0].error(
            f"the data is that of a {shown}-port, but the file's name says {named}: "
            f"if the data is whole, rename the file to end in .s{shown}p"
        )
    if not (ports := named or shown):
        raise InputError("the lines do not show the number of ports: check them, or name the file .sNp for N ports")
    return ports


def _matrices(pairs: Array, header: Header, ports: int, notes: list[str]) -> Array:
    """Complex matrices from the pairs of numbers that follow each frequency."""
    if header.options.form == "ri":
        entries = np.ascontiguousarray(pairs).view(complex)
    else:
        entries = polar(pairs[:, ::2], pairs[:, 1::2], decibels=header.options.form == "db")
    if header.options.form == "ma" and header.options.parameter == "s" and np.isfinite(pairs).all():
        notes += doubts_of_polar(pairs[:, ::2], pairs[:, 1::2])
    if header.matrix != "full":
        rows, columns = np.tril_indices(ports) if header.matrix == "lower" else np.triu_indices(ports)
        values = np.empty((len(pairs), ports, ports), complex)
        values[:, rows, columns] = values[:, columns, rows] = entries
        return values
    values = entries.reshape(-1, ports, ports)
    if ports == 2 and header.two_port_order is None:
        notes.append("there is no [Two-Port Data Order]: 21_12 was assumed, as in version 1")
    return values.mT if ports == 2 and header.two_port_order != "12_21" else values


def _is_in_port_impedances(header: Header, sections: Sections) -> bool:
    """Whether comments give the references: of S, or of any parameter where scikit-rf leaves version 1 a bare R."""
    relative = header.options.parameter == "s" or (header.version == 1 and not header.options.references)
    return relative and not header.mixed_mode and has_port_impedances(sections)


def _references(header: Header, ports: int, notes: list[str]) -> Array:
    given = header.options.references
    if not given:
        notes.append(f"the option line has no reference after R: {STANDARD_REFERENCE:g} ohm was assumed")
    elif len(given) not in (1, ports):
        raise InputError(f"the option line has {len(given)} references after R, but the data is a {ports}-port's")
    return np.full(ports, given or STANDARD_REFERENCE)


def _in_si_units(values: Array, letter: str, z0: Array, above: str, notes: list[str]) -> Array:
    """Version 1 relates V / sqrt(R) to I sqrt(R), where version 2 relates volts to amperes."""
    unit = {"y": "siemens", "z": "ohms"}.get(letter, "SI units")
    if XYCE_HEADER.search(above):
        notes.append(
            f"the header is that of Xyce, so {letter.upper()} was taken to be in {unit} "
            "(if it is normalised to R, delete the comment that names the columns)"
        )
        return values
    notes.append(
        f"{letter.upper()} was taken to be normalised to R, as version 1 requires "
        f"(if it is in {unit}, write R 1 on the option line)"
    )
    scale = np.where(GIVES_VOLTAGE[letter], z0, 1 / z0)
    return values * np.sqrt(np.outer(scale, scale))


def _as_scattering(values: Array, letter: str, z0: Array, frequencies: Array, notes: list[str]) -> Array:
    notes.append(f"{letter.upper()} parameters were converted to S")
    rows, eye = np.full(len(z0), GIVES_VOLTAGE[letter])[:, None], np.eye(len(z0))
    return scattering(np.where(rows, values, eye), np.where(rows, eye, values), z0, frequencies)
