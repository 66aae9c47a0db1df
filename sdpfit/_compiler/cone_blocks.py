"""Conditions of any cone as real LMIs, and their duals as dual blocks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._sdp.form import Blocks
from .._types import Array
from .embedding import joined, nonzero_terms
from .layout import Layout
from .problem import Conditions

# The room that is left on each side of an equation in scaled unknowns, if nothing else says how much it may have.
SLAB = 1e-7


@dataclass(frozen=True, eq=False)
class ConeBlocks:
    """One block for each vector v: diag(v), the arrow [[t, u'], [u, t I]], or v itself as a matrix.

    An equation is diag(v, -v), widened by what the conditions allow, since interior-point solvers need an interior.
    """

    conditions: Conditions
    layout: Layout

    @cached_property
    def _places(self) -> tuple[Array, Array, Array, Array]:
        """For each entry of a block's upper triangle: its row and column, the number of v there, and its sign."""
        length = self.conditions.offsets.shape[1]
        every = np.arange(length)
        if self.conditions.cone == "semidefinite":
            row, column = np.triu_indices(side := math.isqrt(length))
            return row, column, row * side + column, np.ones(len(row))
        if self.conditions.cone == "second-order":
            zeros = np.zeros(length - 1, int)
            return np.r_[0 * every, every[1:]], np.r_[every, every[1:]], np.r_[every, zeros], np.ones(2 * length - 1)
        diagonal = np.arange(length * (2 if self.conditions.cone == "zero" else 1))
        return diagonal, diagonal, diagonal % length, np.where(diagonal < length, 1.0, -1.0)

    @property
    def is_diagonal(self) -> bool:
        return self.conditions.cone in ("zero", "nonnegative")

    @property
    def entries(self) -> int:
        """A bound on the number of coefficients in `blocks`."""
        return int(np.count_nonzero(self.conditions.maps[:, self._places[2]])) * len(self.layout.symmetric)

    def blocks(self) -> Blocks:
        own, (row, column, number, sign), ports = self.conditions, self._places, self.layout.ports
        maps, count, n = own.maps[:, number] * sign[:, None, None], len(own), len(self.layout.symmetric)
        block, place, i, j = (index[:, None] for index in np.nonzero(maps))
        terms = nonzero_terms(own.rows, *np.divmod(np.arange(count * n), n), ports)
        terms = np.broadcast_to(terms, (count * n, ports, ports))[block * n + np.arange(n), i, j]
        constant = own.offsets[:, number] * sign
        if own.cone == "zero" and own.allowed is not None:
            constant = constant + own.allowed[:, None]
        variable = self.layout.index[np.arange(n), i, j]
        parts: list[tuple] = [
            (variable + 1, block, row[place], column[place], (maps[block, place, i, j] * terms).real),
            (0, np.arange(count)[:, None], row, column, -constant),
        ]
        return joined(int(column.max() + 1) * (-1 if self.is_diagonal else 1), count, parts)

    def vectors(self, blocks: Sequence[Array]) -> Array:
        """The duals, shape (m, d), that the dual blocks stand for."""
        (row, column, number, sign), stack = self._places, np.array(blocks)
        if self.conditions.cone == "semidefinite":
            return stack.reshape(len(stack), -1)
        values = stack if self.is_diagonal else stack[:, row, column] * np.where(row == column, 1, 2)
        return values @ (sign[:, None] * np.eye(self.conditions.offsets.shape[1])[number])

    def duals(self, vectors: Array) -> Array:
        """Dual blocks that stand for these duals."""
        (_, _, number, sign), (count, length) = self._places, vectors.shape
        if self.is_diagonal:
            return np.maximum(vectors[:, number] * sign, 0)
        if self.conditions.cone == "semidefinite":
            return vectors.reshape(count, math.isqrt(length), -1)
        heads = np.where(vectors[:, 0] > 0, vectors[:, 0], np.inf)[:, None, None]
        blocks = vectors[:, :, None] * vectors[:, None] / (2 * heads)
        blocks[:, 0, 0] += np.maximum(vectors[:, 0] - np.trace(blocks, axis1=1, axis2=2), 0)
        return blocks
