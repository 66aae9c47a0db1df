"""SeDuMi's problem in a MATLAB file (.mat): minimise c'x subject to A x = b, with x in the cones K.

x holds K.f free and K.l non-negative numbers, then the cones K.q and K.r, then all n x n entries of each matrix in K.s.
"""

import logging

import numpy as np
from scipy import sparse

from .._data import packing
from .._data.cone_program import FREE, POSITIVE, QUADRATIC, ROTATED, SEMIDEFINITE, ZERO, ConeProduct, ConeProgram
from .._errors import InputError
from .._files import naming
from .._limits import MAX_BLOCK_SIZE, MAX_DIAGONAL_SIZE, MAX_VALUES, MAX_VARIABLES, require_at_most
from .._types import Array, FilePath
from .matlab_file import Value, read_description, read_variables, write_variables

FIELDS = {"f": FREE, "l": POSITIVE, "q": QUADRATIC, "r": ROTATED, "s": SEMIDEFINITE}
OTHER_FIELDS = {
    **dict.fromkeys(("xcomplex", "scomplex", "ycomplex", "z"), "complex variables"),
    **dict.fromkeys(("e", "ep", "ed"), "exponential cones"),
    "p": "power cones",
}
SIGNATURE = "a SeDuMi problem."  # starts the description of every file that sdpfit writes
# What SeDuMi takes for a variable that it is not given.
DEFAULTS = {"b": "b is 0", "c": "c is 0", "K": "all of x is non-negative"}

log = logging.getLogger(__name__)


def is_sedumi_form(program: ConeProgram) -> bool:
    """Whether SeDuMi's form states this program as it is."""
    place = {kind: number for number, kind in enumerate(FIELDS.values())}
    order = [place.get(kind, -1) for kind in program.variables.kinds.tolist()]
    equations = set(program.constraints.kinds) == {ZERO}
    return equations and program.sense > 0 and not program.constant and -1 not in order and order == sorted(order)


def as_sedumi_takes(program: ConeProgram) -> ConeProgram:
    """A program that `is_sedumi_form`, restated to pass SeDuMi's checks (its pretransfo.m), with the same y.

    SeDuMi refuses a K.q of 1 and a K.r of 2, which only say that their entries are non-negative: they join K.l. It
    takes the shorter side of A for the equations, and a square A as transposed. So x must be longer than b, and K.l
    gains at need some entries that have a cost of 1 and are in no equation.
    """
    kinds, sizes = program.variables.kinds, program.variables.sizes
    is_linear = ((kinds == QUADRATIC) & (sizes == 1)) | ((kinds == ROTATED) & (sizes == 2))
    spare = max(program.constraints.length + 1 - int(_full_starts(program.variables)[-1]), 0)
    if not (spare or is_linear.any()):
        return program
    listed = ConeProduct(np.append(np.where(is_linear, POSITIVE, kinds), POSITIVE), np.append(sizes, spare))
    order = np.argsort([[*FIELDS.values()].index(kind) for kind in listed.kinds], kind="stable")
    starts = np.empty(len(order), np.int64)
    starts[order] = packing.starts(listed.blocks[order])[:-1]
    row = np.r_[program.table.row, np.zeros(spare, np.int64)]
    column = np.r_[program.table.col, 1 + program.variables.length + np.arange(spare)]
    cone = np.searchsorted(listed.starts, column - 1, side="right") - 1
    column = np.where(column > 0, column + starts[cone] - listed.starts[cone], 0)
    cones = ConeProduct.of((listed.kinds[k], [listed.sizes[k]]) for k in order)
    return ConeProgram.of(1, cones, program.constraints, row, column, np.r_[program.table.data, np.ones(spare)])


def write_sedumi(program: ConeProgram, remark: str, path: FilePath) -> None:
    """Write a program that `is_sedumi_form`. A is sparse, with a row for each equation; b and c are dense columns."""
    program = as_sedumi_takes(program)
    cones, (row, column), value = program.variables, program.table.coords, program.table.data
    starts = _full_starts(cones)
    require_at_most(int(starts[-1]), MAX_VALUES, "entries in SeDuMi's x")
    is_b = column == 0
    b = np.bincount(row[is_b] - 1, -value[is_b], program.constraints.length)
    row, value = row[~is_b], value[~is_b]
    cone, i, j = packing.coordinates(cones.blocks, column[~is_b] - 1)
    stride, off = np.maximum(cones.blocks, 0)[cone], i != j
    places = np.r_[starts[cone] + j * stride + i, (starts[cone] + i * stride + j)[off]]
    shape = (len(b) + 1, starts[-1])
    whole = sparse.csr_array((np.r_[value, value[off]], (np.r_[row, row[off]], places)), shape=shape)
    sizes = {name: np.array([cones.sizes_of(kind)], float) for name, kind in FIELDS.items()}
    k = {name: size.sum() if name in "fl" else size for name, size in sizes.items()}
    write_variables({"A": whole[1:], "b": b, "c": whole[:1].toarray().ravel(), "K": k}, f"{SIGNATURE} {remark}", path)


def _full_starts(cones: ConeProduct) -> Array:
    """Where each cone begins in SeDuMi's x, followed by its length."""
    return np.r_[0, np.cumsum(np.where(cones.blocks > 0, cones.sizes**2, cones.sizes))]


def read_sedumi(path: FilePath) -> ConeProgram:
    held = read_variables(path, ("A", "At", "b", "c", "C", "K", "J"))
    is_ours = read_description(path).startswith(SIGNATURE)
    with naming(path), np.errstate(over="ignore", invalid="ignore"):  # a sum that overflows is refused as an SDP
        names = [next((name for name in choices if name in held), None) for choices in (("At", "A"), "b", "cC")]
        if names[0] is None or not any(names[1:]):
            listed = ", ".join(held) or "nothing"
            raise InputError(
                f"a SeDuMi problem has the variables A (or At), b, c and K, but this holds {listed!r:.200}"
            )
        if absent := [name for name, found in zip(DEFAULTS, (*names[1:], "K" in held), strict=True) if not found]:
            if is_ours:
                raise InputError(f"the file is cut short: sdpfit writes A, b, c and K, but {absent[0]} is absent")
            taken = " and ".join(DEFAULTS[name] for name in absent)
            log.warning(f"{path} has no {' and no '.join(absent)}, so {taken}, as in SeDuMi: is the file cut short?")
        a, b, c = (real_matrix(held[name], name) if name else sparse.coo_array((1, 1)) for name in names)
        if "J" in held and set(_cones(held["J"], "J").kinds) - {FREE}:
            raise InputError("constraints in cones (J) are not supported: SeDuMi's form has only equations")
        cones = _cones(held["K"], "K") if "K" in held else ConeProduct.of([(POSITIVE, [max(a.shape)])])
        length = int(_full_starts(cones)[-1])
        if length not in a.shape or not length:
            raise InputError(f"K describes {length:,} variables, but A is {a.shape[0]:,} by {a.shape[1]:,}")
        # SeDuMi takes a square matrix as transposed, whatever its name. sdpfit once wrote some that were not.
        a = a.T if a.shape[0] == length and not (is_ours and a.shape[1] == length) else a
        require_at_most(a.shape[0], MAX_VARIABLES, "equations")
        require_at_most(cones.scalars, MAX_DIAGONAL_SIZE, "scalars in K")
        return _program(cones, a, _vector(b, "b", a.shape[0]), _vector(c, "c", length))


def real_matrix(value: Value, name: str) -> sparse.coo_array:
    if not isinstance(value, sparse.coo_array):
        raise InputError(
            f"{name} must be a real matrix, but it is {value if isinstance(value, str) else 'a structure'}"
        )
    if not np.isfinite(value.data).all():
        raise InputError(f"{name} holds a number that is not finite")
    return value


def _vector(matrix: sparse.coo_array, name: str, length: int) -> tuple[Array, Array]:
    """The places and values in a row or column. As in SeDuMi, a single 0 stands for any number of zeros."""
    is_zero = max(matrix.shape) <= 1 and not matrix.data.any()
    if not is_zero and sorted(matrix.shape) != sorted((1, length)):
        raise InputError(f"{name} must be a vector of {length:,}, but it is {matrix.shape[0]:,} by {matrix.shape[1]:,}")
    return matrix.row.astype(np.int64) + matrix.col, matrix.data


def _cones(fields: Value, name: str) -> ConeProduct:
    if not isinstance(fields, dict):
        raise InputError(f"{name} must be a structure with some of the fields {', '.join(FIELDS)}")
    sizes: dict[str, list[int]] = {}
    for field, value in fields.items():
        label = f"{name}.{field}"
        if field not in FIELDS:
            if isinstance(value, sparse.coo_array) and value.data.any():
                raise InputError(f"{OTHER_FIELDS.get(field, 'the cones of this field')} ({label}) are not supported")
            continue
        listed = real_matrix(value, label).data
        if ((listed < 0) | (listed % 1 != 0)).any():
            raise InputError(f"{label} must hold whole numbers that are not negative")
        if field == "r" and (listed == 1).any():
            raise InputError(f"each size in {label} must be at least 2")
        limit, what = (MAX_BLOCK_SIZE, "rows in a block") if field == "s" else (MAX_DIAGONAL_SIZE, "scalars")
        require_at_most(int(min(listed.max(initial=0), 1e18)), limit, f"{what} of {label}")
        sizes[field] = listed.astype(np.int64).tolist()
    return ConeProduct.of((kind, sizes.get(field, [])) for field, kind in FIELDS.items())


def _program(cones: ConeProduct, a: sparse.coo_array, b: tuple[Array, Array], c: tuple[Array, Array]) -> ConeProgram:
    """Only the symmetric part of a coefficient matrix counts: the mean of an entry and its mirror image."""
    starts, place = _full_starts(cones), np.concatenate([c[0], a.col])
    cone = np.searchsorted(starts, place, side="right") - 1
    j, i = np.divmod(place - starts[cone], cones.sizes[cone])
    position = packing.positions(cones.blocks, cone, i, np.where(cones.blocks[cone] > 0, j, i))
    row = np.r_[np.zeros_like(c[0]), a.row + 1, b[0] + 1]
    column, value = np.r_[position + 1, np.zeros_like(b[0])], np.r_[c[1], a.data, -b[1]]
    program = ConeProgram.of(1, cones, ConeProduct.of([(ZERO, [a.shape[0]])]), row, column, value)
    table = program.table
    table.data[table.col > 0] /= cones.weights(table.col[table.col > 0] - 1)
    return program
