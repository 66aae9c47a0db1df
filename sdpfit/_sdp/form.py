"""A semidefinite program in SDPA's standard form."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .._compiler.problem import ResidueProblem, ResidueSolution
from .._errors import InputError
from .._limits import require_at_most
from .._types import Array, FilePath
from . import packing

MAX_VARIABLES = 10_000_000
MAX_BLOCKS = 10_000_000
MAX_BLOCK_SIZE = 100_000  # one dense matrix of this size takes 80 GB
MAX_DIAGONAL_SIZE = 100_000_000


class Origin(Protocol):
    """The structured problem that an SDP was lowered from, which lets a structured backend solve that SDP."""

    @property
    def problem(self) -> ResidueProblem: ...

    def lift(self, solution: ResidueSolution) -> tuple[Array, Sequence[Array]]:
        """The SDP's x and its dual blocks: a matrix for each full block, a vector for each diagonal one."""


@dataclass(frozen=True, eq=False)
class SDP:
    """Minimise c'x subject to the block-diagonal matrix sum(F_i x_i) - F_0 being positive semidefinite.

    `cost` is c. `sizes` gives the size of each block, negative for a diagonal one. Column i of `matrices` is F_i,
    for i from 0 to len(c): the upper triangle of each block, column by column, or just a diagonal block's diagonal.
    """

    cost: Array
    sizes: tuple[int, ...]
    matrices: sparse.csc_array
    _origin: Origin | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        require_within_limits(len(self.cost), self.sizes)
        shape = (int(packing.starts(self.sizes)[-1]), len(self.cost) + 1)
        if self.matrices.shape != shape:
            raise InputError(f"this SDP's matrices must have shape {shape}, not {self.matrices.shape}")
        if not (np.isfinite(self.cost).all() and np.isfinite(self.matrices.data).all()):
            raise InputError("an SDP's coefficients must be finite")

    def __repr__(self) -> str:
        largest = max(map(abs, self.sizes))
        return f"<SDP: {len(self.cost)} variables, {len(self.sizes)} blocks of size up to {largest}>"

    @staticmethod
    def read(path: FilePath) -> "SDP":
        """Read a sparse SDPA file (.dat-s)."""
        from .sdpa_file import read_sdp

        return read_sdp(path)

    def write(self, path: FilePath) -> None:
        """Write a sparse SDPA file (.dat-s) that reads back exactly."""
        from .sdpa_file import write_sdp

        write_sdp(self, path)


def require_within_limits(variables: int, sizes: Sequence[int]) -> None:
    if variables < 1 or len(sizes) == 0 or 0 in sizes:
        raise InputError("an SDP needs at least one variable and one block, and no block may be empty")
    require_at_most(variables, MAX_VARIABLES, "variables")
    require_at_most(len(sizes), MAX_BLOCKS, "blocks")
    require_at_most(max(sizes), MAX_BLOCK_SIZE, "rows in a block")
    require_at_most(-sum(size for size in sizes if size < 0), MAX_DIAGONAL_SIZE, "rows in diagonal blocks")


class Blocks(NamedTuple):
    """`number` blocks of one size (negative if diagonal), given by entries of F_0, F_1, ...

    The five arrays broadcast together. `matrix` is 0 for F_0 (mind its minus sign) and i + 1 for the coefficient of
    x[i]; `block`, `row` and `column` count from 0 within this group. Entries below the diagonal are ignored, so
    either whole symmetric matrices or their upper triangles will do. Repeated entries add up.
    """

    size: int
    number: int
    matrix: ArrayLike
    block: ArrayLike
    row: ArrayLike
    column: ArrayLike
    value: ArrayLike


def assemble(cost: ArrayLike, groups: Sequence[Blocks], origin: Origin | None = None) -> SDP:
    """The SDP whose blocks are those of `groups`, in order."""
    cost = np.asarray(cost, dtype=float)
    sizes = tuple(int(group.size) for group in groups for _ in range(group.number))
    require_within_limits(len(cost), sizes)
    parts = []
    for group in groups:
        matrix, block, row, column, value = np.broadcast_arrays(*group[2:])
        kept = (row <= column) & (value != 0)
        layout = np.full(group.number, group.size)
        where = packing.positions(layout, block[kept], row[kept], column[kept])
        shape = (packing.starts(layout)[-1], len(cost) + 1)
        parts.append(sparse.coo_array((value[kept], (where, matrix[kept])), shape=shape, dtype=float))
    return SDP(cost, sizes, sparse.vstack(parts, format="coo").tocsc(), origin)
