"""The form in which a general backend gets its problem and gives its answer."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._sdp import packing
from .._sdp.form import SDP
from .._types import Array


@dataclass(frozen=True)
class Cones:
    """A product of cones, whose rows come in this order.

    First `linear` non-negative numbers. Then a cone {(t, u): |u| <= t} for each length in `second_order`. Then a
    positive semidefinite matrix for each size in `semidefinite`, as its upper triangle, column by column, with
    the entries off the diagonal multiplied by sqrt(2), so that inner products are those of the matrices.
    """

    linear: int
    second_order: tuple[int, ...]
    semidefinite: tuple[int, ...]

    @property
    def first_semidefinite(self) -> int:
        """The row at which the matrices begin."""
        return self.linear + sum(self.second_order)

    def entries(self) -> tuple[Array, Array, Array, Array]:
        """For each row of the matrices: its block, row and column (row <= column), and its factor, 1 or sqrt(2)."""
        count = packing.starts(self.semidefinite)[-1]
        block, row, column = packing.coordinates(self.semidefinite, np.arange(count))
        return block, row, column, np.where(row == column, 1.0, np.sqrt(2.0))


@dataclass(frozen=True, eq=False)
class ConicProblem:
    """Minimise x'Px / 2 + c'x subject to A x - b lying in `cones`.

    c is `cost`, A is `matrix`, b is `offset`, and P is `quadratic`, symmetric, or None for zero. The dual variable y
    lies in the same cones, and A'y = P x + c at the optimum.
    """

    cost: Array
    matrix: sparse.csc_array
    offset: Array
    cones: Cones
    quadratic: sparse.csc_array | None = None


@dataclass(frozen=True, eq=False)
class ConicSolution:
    """A solver's last x and y, or the ray that proves that there is no optimum; None where it has nothing.

    `message` is the solver's own word on how it ended, which is reported but not believed. `solve_time` is the
    seconds spent in the solver itself, if the adapter can tell them from its own.
    """

    x: Array | None
    y: Array | None
    iterations: int = 0
    message: str = ""
    solve_time: float | None = None


class SecondOrder(NamedTuple):
    """Second-order cones beside an SDP: `matrix` @ x - `offset`, cut into pieces (t, u) of `sizes`, has |u| <= t."""

    sizes: tuple[int, ...]
    matrix: sparse.csc_array
    offset: Array


def cones_of(sdp: SDP, second_order: SecondOrder | None = None) -> Cones:
    linear = -sum(size for size in sdp.sizes if size < 0)
    return Cones(linear, second_order.sizes if second_order else (), tuple(size for size in sdp.sizes if size > 0))


def placement(sdp: SDP, cones: Cones) -> tuple[Array, Array]:
    """For each packed entry of the SDP's blocks: its row in the conic form, and its factor there."""
    diagonal = np.repeat(np.array(sdp.sizes) < 0, np.diff(packing.starts(sdp.sizes)))
    rows = np.where(diagonal, np.cumsum(diagonal), np.cumsum(~diagonal) + cones.first_semidefinite) - 1
    factors = np.ones(len(rows))
    factors[~diagonal] = cones.entries()[3]
    return rows, factors


def to_conic(
    sdp: SDP, quadratic: sparse.csc_array | None = None, second_order: SecondOrder | None = None
) -> ConicProblem:
    cones = cones_of(sdp, second_order)
    rows, factors = placement(sdp, cones)
    entries = sdp.matrices.tocoo()
    row, column, value = rows[entries.row], entries.col, factors[entries.row] * entries.data
    if second_order:
        extra = sparse.hstack([sparse.coo_array(second_order.offset[:, None]), second_order.matrix], format="coo")
        row, column, value = np.r_[row, cones.linear + extra.row], np.r_[column, extra.col], np.r_[value, extra.data]
    shape = (len(rows) + sum(cones.second_order), len(sdp.cost) + 1)
    whole = sparse.csc_array((value, (row, column)), shape=shape)
    quadratic = None if quadratic is None else sparse.csc_array(quadratic)
    return ConicProblem(sdp.cost, whole[:, 1:], whole[:, :1].toarray().ravel(), cones, quadratic)
