"""MATLAB's MAT-file, level 5 (`save -v6` or `-v7`): real matrices, dense or sparse, and structures of them.

SciPy writes these files. Its reader is not used, as it trusts the sizes and types that a file declares: a few
damaged bytes crash the interpreter, and a small compressed file can fill the memory.
"""

import math
import struct
import zlib
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, BinaryIO, Literal, NamedTuple, TypeAlias

import numpy as np
from scipy import sparse

from .._errors import InputError
from .._files import CHUNK_BYTES, opened, replacing
from .._limits import MAX_BLOCKS, MAX_COEFFICIENTS, MAX_VALUES, require_at_most
from .._types import Array, FilePath

# A structure's fields are matrices. Anything else is a few words that say what it is, such as "a cell array".
Value: TypeAlias = sparse.coo_array | dict[str, "Value"] | str

HEADER_BYTES, DESCRIPTION_BYTES = 128, 116
BYTE_ORDERS: dict[bytes, Literal["<", ">"]] = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}
# The types of data elements, and then the classes of arrays.
NUMBER_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8", 16: "u1"}
MATRIX, COMPRESSED = 14, 15
STRUCTURE, SPARSE, NUMERIC, OPAQUE = 2, 5, range(6, 16), 17
OTHER_CLASSES = {1: "a cell array", 4: "text"}
COMPLEX_FLAG, LOGICAL_FLAG = 0x800, 0x200
LONGEST_LABEL = 1 << 16  # items in an array's flags, shape, name or field names


def write_variables(variables: Mapping[str, Any], description: str, path: FilePath) -> None:
    """The description takes the place of SciPy's, whose date would make each file differ from the last."""
    from scipy.io import savemat

    with replacing(path) as scratch, scratch.open("wb") as file:
        savemat(file, variables, do_compression=True, oned_as="column")
        file.seek(0)
        file.write(f"MATLAB 5.0 MAT-file, {description}".encode()[:DESCRIPTION_BYTES].ljust(DESCRIPTION_BYTES))


def is_matlab_file(path: FilePath) -> bool:
    return str(path).lower().endswith(".mat")


def read_description(path: FilePath) -> str:
    """What `write_variables` was given, or the like from another writer."""
    with opened(path) as file:
        return file.read(DESCRIPTION_BYTES).decode("latin-1").partition(", ")[2].strip()


def read_variables(path: FilePath, wanted: Collection[str]) -> dict[str, Value]:
    """Every variable of a file. Only the wanted ones are decoded, in memory that grows with their non-zero entries."""
    variables = {}
    with opened(path) as file:
        order = _byte_order(file.read(HEADER_BYTES))
        while tag := file.read(8):
            if len(tag) < 8:
                raise _damaged("it ends inside a variable")
            kind, size = struct.unpack(f"{order}II", tag)
            end, element = file.tell() + size, _Element(file, order, size)
            if kind == COMPRESSED:
                element = _Element(inflated := _Inflated(element), order, 2**32 + 8).matrix()
            elif kind != MATRIX:
                raise _damaged("it holds something that is not a variable")
            header = _header(element)
            variables[header.name] = _value(element, header) if header.name in wanted else "not read"
            if kind == COMPRESSED and header.name in wanted:
                element.skip_rest()
                inflated.finish()
            file.seek(end - 1)
            if not file.read(1):
                raise _damaged("it ends inside a variable")
    return variables


def _byte_order(header: bytes) -> Literal["<", ">"]:
    if header[-4:] in BYTE_ORDERS and len(header) == HEADER_BYTES:
        return BYTE_ORDERS[header[-4:]]
    if header.startswith(b"\x1f\x8b"):
        raise InputError("this is not a MATLAB file, it is compressed with gzip: unpack it")
    found = "a MATLAB 7.3 file, which is HDF5" if header.startswith(b"MATLAB 7.3") else "not a MATLAB file of level 5"
    raise InputError(f"this is {found}: in MATLAB or Octave, save it with -v7")


def _damaged(cause: str) -> InputError:
    return InputError(f"the file is damaged: {cause}")


@dataclass
class _Element:
    """The next `left` bytes of a source, which hold data elements: each a type, a size and padded data."""

    source: "BinaryIO | _Inflated | _Element"
    order: Literal["<", ">"]
    left: int

    def read(self, count: int) -> bytes:
        if count > self.left or len(data := self.source.read(count)) < count:
            raise _damaged("it ends inside a variable")
        self.left -= count
        return data

    def skip_rest(self) -> None:
        while self.left:
            self.read(min(self.left, CHUNK_BYTES))

    def matrix(self) -> "_Element":
        kind, size = struct.unpack(f"{self.order}II", self.read(8))
        if kind != MATRIX:
            raise _damaged("an array is missing")
        return _Element(self, self.order, size)

    def chunks(self, limit: int, what: str) -> Iterator[Array]:
        """The numbers of the next element, some at a time. One of up to 4 bytes may share a word with its tag."""
        size, kind = divmod(struct.unpack(f"{self.order}I", self.read(4))[0], 1 << 16)
        padding = 4 - size
        if not size:
            (size,) = struct.unpack(f"{self.order}I", self.read(4))
            padding = -size % 8
        if kind not in NUMBER_TYPES or padding < 0 or size % np.dtype(NUMBER_TYPES[kind]).itemsize:
            raise _damaged(f"the {what} are not numbers")
        number = np.dtype(self.order + NUMBER_TYPES[kind])
        require_at_most(size // number.itemsize, limit, what)
        for start in range(0, size, CHUNK_BYTES):
            yield np.frombuffer(self.read(min(CHUNK_BYTES, size - start)), number)
        self.read(min(padding, self.left))

    def numbers(self, limit: int, what: str) -> Array:
        return np.concatenate([np.zeros(0, np.uint8), *self.chunks(limit, what)])

    def integers(self, limit: int = LONGEST_LABEL, what: str = "items in a header") -> Array:
        if (numbers := self.numbers(limit, what)).dtype.kind == "f":
            raise _damaged(f"the {what} are not whole numbers")
        return numbers.astype(np.int64)

    def text(self) -> str:
        return self.integers().astype(np.uint8).tobytes().decode("latin-1")


class _Inflated:
    """A compressed element, of which no more is unpacked than is read."""

    def __init__(self, packed: _Element) -> None:
        self.packed, self.inflater = packed, zlib.decompressobj()

    def read(self, count: int) -> bytes:
        data = b""
        while len(data) < count and not self.inflater.eof:
            packed = self.inflater.unconsumed_tail or self.packed.read(min(self.packed.left, CHUNK_BYTES))
            try:
                data += (more := self.inflater.decompress(packed, count - len(data)))
            except zlib.error as error:
                raise _damaged(f"a variable cannot be unpacked ({error})") from None
            if not (packed or more):
                break
        return data

    def finish(self) -> None:
        """Reach the checksum, which follows the data."""
        self.read(8)


class _Header(NamedTuple):
    name: str
    kind: int
    is_complex: bool
    is_logical: bool
    shape: list[int]


def _header(element: _Element) -> _Header:
    flags = int(element.integers()[:1].sum())
    shape = [1, 1] if flags & 0xFF == OPAQUE else element.integers(32, "dimensions").tolist()
    if len(shape) < 2 or min(shape) < 0:
        raise _damaged("an array has no valid shape")
    return _Header(element.text(), flags & 0xFF, bool(flags & COMPLEX_FLAG), bool(flags & LOGICAL_FLAG), shape)


def _value(element: _Element, header: _Header) -> Value:
    if header.kind != STRUCTURE or math.prod(header.shape) != 1:
        return _matrix(element, header, MAX_COEFFICIENTS)
    width, names = int(element.integers().sum()), element.text()
    fields: dict[str, Value] = {}
    held = 0
    for start in range(0, len(names), max(width, 1)):
        name, field = names[start : start + width].partition("\0")[0], element.matrix()
        if field.left:  # an empty field may have no header
            fields[name] = _matrix(field, _header(field)._replace(name=f"{header.name}.{name}"), MAX_BLOCKS)
            field.skip_rest()
        held += getattr(fields.get(name), "nnz", 0)
        require_at_most(held, MAX_BLOCKS, f"non-zero entries in {header.name}")
    return fields


def _matrix(element: _Element, header: _Header, most: int) -> sparse.coo_array | str:
    """A real matrix of at most `most` non-zero entries."""
    if not math.prod(header.shape):
        return sparse.coo_array(tuple(header.shape) if len(header.shape) == 2 and max(header.shape) < 2**32 else (0, 0))
    if header.kind != SPARSE and header.kind not in NUMERIC:
        return OTHER_CLASSES.get(header.kind, "an object or a structure array")
    if header.is_complex or len(header.shape) > 2:
        return "complex" if header.is_complex else "an array of more than two dimensions"
    if max(header.shape) >= 2**31:
        raise _damaged(f"{header.name} has no valid shape")
    row, column, value = (_sparse if header.kind == SPARSE else _dense)(element, header, most)
    with np.errstate(invalid="ignore"):  # a signalling NaN is left for the caller to refuse
        return sparse.coo_array((value.astype(float), (row, column)), shape=tuple(header.shape))


def _dense(element: _Element, header: _Header, most: int) -> tuple[Array, Array, Array]:
    count, what = math.prod(header.shape), f"entries in {header.name}"
    require_at_most(count, MAX_VALUES, what)
    place, value, length = _nonzeros(element.chunks(MAX_VALUES, what), most, f"non-zero {what}")
    if length != count:
        raise _damaged(f"{header.name} has {length:,} entries, and its shape needs {count:,}")
    return place % header.shape[0], place // header.shape[0], value


def _sparse(element: _Element, header: _Header, most: int) -> tuple[Array, Array, Array]:
    """Compressed columns: the row of each entry, where each column starts among them, and their values."""
    (rows, columns), what = header.shape, f"non-zero entries in {header.name}"
    row = element.integers(most, what)
    starts = element.chunks(MAX_VALUES + 1, f"columns in {header.name}")
    after, counts, length = _nonzeros(_steps(starts), most, what)
    value = np.ones(len(row)) if header.is_logical else element.numbers(most, what)  # MATLAB mislabels logicals
    room = min(len(row), len(value))  # both may have spare places
    if length != columns + 1 or 0 in after or (counts < 0).any() or counts.sum(dtype=float) > room:
        raise _damaged(f"the columns of {header.name} do not fit its entries")
    column = np.repeat(after - 1, counts.astype(np.int64))
    row = row[: len(column)]
    if ((row < 0) | (row >= rows)).any():
        raise _damaged(f"an entry of {header.name} is outside it")
    return row, column, value[: len(column)]


def _steps(chunks: Iterator[Array]) -> Iterator[Array]:
    last = 0
    for chunk in chunks:
        if chunk.dtype.kind == "f":
            raise _damaged("a sparse matrix has no valid columns")
        yield np.diff(whole := chunk.astype(np.int64), prepend=last)
        last = whole[-1]


def _nonzeros(chunks: Iterator[Array], most: int, what: str) -> tuple[Array, Array, int]:
    """The places and values of the numbers that are not 0, and the count of all."""
    places, values, length, found = [np.zeros(0, np.int64)], [np.zeros(0, np.uint8)], 0, 0
    for chunk in chunks:
        at = np.flatnonzero(chunk)
        require_at_most(found := found + len(at), most, what)
        places.append(length + at)
        values.append(chunk[at])
        length += len(chunk)
    return np.concatenate(places), np.concatenate(values), length
