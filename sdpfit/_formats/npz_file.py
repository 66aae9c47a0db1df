"""Reading and writing NumPy .npz archives. Arrays are decoded from their raw bytes, so nothing is ever unpickled."""

import math
import warnings
import zipfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import BinaryIO

import numpy as np
from numpy.lib import format as npy

from .._data.records import SampleRecord
from .._data.validation import finite, numeric, parameter_named, references, stacked
from .._errors import InputError
from .._files import replacing
from .._limits import MAX_POINTS, MAX_VALUES, require_at_most, require_data_size
from .._types import Array, FilePath
from .assembly import STANDARD_REFERENCE, assemble, assemble_waves, point

FREQUENCY_NAMES = ("frequencies", "frequency", "freqs", "freq", "f")
VALUE_NAMES = ("values", "s", "y", "z")
LONGEST_ITEM = 64  # bytes: above any number, and enough for the parameter's name


def parse_npz(file: BinaryIO) -> SampleRecord:
    with _decoding():
        archive = zipfile.ZipFile(file)
    members = {name.lower().removesuffix(".npy"): name for name in archive.namelist()}

    def array(name: str, limit: int) -> Array:
        with _decoding():
            return _array(archive, members[name], limit)

    name = _one_of(VALUE_NAMES, members)
    angular = "omega" in members and members.keys().isdisjoint(FREQUENCY_NAMES)
    frequencies = np.atleast_1d(array("omega" if angular else _one_of(FREQUENCY_NAMES, members), MAX_POINTS).squeeze())
    frequencies = finite(frequencies, "frequencies", float) / (2 * np.pi if angular else 1)
    values = stacked(numeric(array(name, MAX_VALUES), name), frequencies).astype(complex)
    notes = []
    if name == "values" and "parameter" in members:
        with _decoding():
            name = array("parameter", 1).astype(str).item()
    elif name == "values":
        name, notes = "S", ["the archive states no parameter: S was assumed"]
    parameter = parameter_named(name)
    if parameter == "S" and "z0" not in members:
        notes.append(f"the archive states no reference impedance: {STANDARD_REFERENCE:g} ohm was assumed")
    z0 = array("z0", values.size) if "z0" in members else np.array(STANDARD_REFERENCE)
    if parameter == "S" and (z0.ndim == 2 or z0.dtype.kind == "c"):
        return assemble_waves(frequencies, values, _each_point(z0, values.shape[:2]), "power", notes, point)
    record = assemble(frequencies, values, parameter, references(z0, values.shape[1]), notes, point)
    return replace(record, z0_stated="z0" in members)


def write_npz(samples: SampleRecord, path: FilePath) -> None:
    with replacing(path) as scratch, scratch.open("wb") as file:
        np.savez(
            file, frequencies=samples.frequencies, values=samples.values, parameter=samples.parameter, z0=samples.z0
        )


@contextmanager
def _decoding() -> Iterator[None]:
    """A damaged archive makes zipfile, its decompressors and NumPy's header parser raise a dozen kinds of error."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"this is not a readable .npz archive: {str(error) or type(error).__name__:.200}") from None


def _one_of(names: tuple[str, ...], members: Collection[str]) -> str:
    found = [name for name in names if name in members]
    if len(found) != 1:
        held = ", ".join(map(repr, members)) or "nothing"
        raise InputError(f"the archive needs exactly one of the arrays {', '.join(names)}, but holds {held:.200}")
    return found[0]


def _array(archive: zipfile.ZipFile, member: str, limit: int) -> Array:
    """One array of at most `limit` items. Memory is taken as its bytes arrive, not as its header declares."""
    with archive.open(member) as file:
        read_header = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
        shape, by_columns, kind = read_header(file)
        if kind.hasobject:
            raise InputError(f"{member} holds pickled Python objects, which are never opened: save plain arrays")
        if kind.kind not in "iufcSU" or kind.itemsize > LONGEST_ITEM or min(shape, default=0) < 0:
            raise InputError(f"{member} is not an array of numbers")
        if len(shape) == 3 and shape[1] == shape[2]:
            require_data_size(shape[0], shape[1])
        require_at_most(math.prod(shape), limit, f"items in {member}")
        size, data = math.prod(shape) * kind.itemsize, bytearray()
        while len(data) <= size and (chunk := file.read(npy.BUFFER_SIZE)):
            data += chunk
    if len(data) != size:
        raise InputError(f"{member} does not hold the {size:,} bytes that its shape {shape} needs")
    return np.frombuffer(data, kind).reshape(shape, order="F" if by_columns else "C")


def _each_point(z0: Array, shape: tuple[int, ...]) -> Array:
    if z0.shape not in ((), shape[1:], shape):
        raise InputError(f"z0 must be one number, or have shape {shape[1:]} or {shape}, not {z0.shape}")
    return np.broadcast_to(finite(z0, "z0", complex), shape)
