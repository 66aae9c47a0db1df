"""The linear half of ADMM: the U that minimises |U|^2 + step |C U - W|^2, for rows C that all entries share or not.

All work is done on the shorter side of C, so that a few conditions on thousands of unknowns cost no more than
thousands of conditions on a few.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from sdpfit.plugin import Array, applied


@dataclass(frozen=True, eq=False)
class Rows:
    """Real rows C, shape (m, n), or (entries, m, n) if each entry has its own."""

    matrix: Array

    def __len__(self) -> int:
        return self.matrix.shape[-2]

    @property
    def wide(self) -> bool:
        return len(self) < self.matrix.shape[-1]

    @cached_property
    def gram(self) -> Array:
        """The smaller of C C' and C'C."""
        return self.matrix @ self.matrix.mT if self.wide else self.matrix.mT @ self.matrix

    @property
    def squares(self) -> Array:
        """The squared length of each row, in the mean over the entries."""
        return _squares(self.matrix)

    def leverages(self, divisors: Array, step: float) -> Array:
        """c (I + step D'D)^-1 c' for each row c, where D is C with its rows divided by `divisors`."""
        if self.wide:
            return (1 - _squares(_inverse_root(self.gram / np.outer(divisors, divisors), step))) * divisors**2 / step
        scaled = self.matrix / divisors[:, None]
        return _squares(self.matrix @ _inverse_root(scaled.mT @ scaled, step))

    def divided(self, divisors: Array) -> "Rows":
        return Rows(self.matrix / divisors[:, None])


class Ridge:
    """The minimiser for one step size. W has shape (m, ports^2), and U has shape (n, ports^2)."""

    def __init__(self, rows: Rows, step: float) -> None:
        self.rows, self.step = rows, step
        root = _inverse_root(rows.gram, step)
        self.inverse = root @ root.mT
        self.solver = None if rows.wide else step * self.inverse @ rows.matrix.mT

    def unknowns(self, wanted: Array) -> Array:
        if self.solver is None:
            return times(self.rows.matrix.mT, self.step * self.missed(wanted))
        return times(self.solver, wanted)

    def missed(self, wanted: Array) -> Array:
        """W - C U."""
        if self.solver is None:
            return times(self.inverse, wanted)
        return wanted - times(self.rows.matrix, times(self.solver, wanted))


def times(matrix: Array, flat: Array) -> Array:
    """matrix @ flat, where each column of `flat` is an entry, which may have a matrix of its own."""
    if matrix.ndim == 2:
        return matrix @ flat
    ports = math.isqrt(flat.shape[1])
    return applied(matrix, flat.reshape(len(flat), ports, ports)).reshape(-1, flat.shape[1])


def _squares(matrix: Array) -> Array:
    squares = np.einsum("...ij,...ij->...i", matrix, matrix)
    return squares if matrix.ndim == 2 else squares.mean(axis=0)


def _inverse_root(gram: Array, step: float) -> Array:
    """The upper triangular T for which T T' is the inverse of I + step gram."""
    if gram.ndim > 2:
        return np.array([_inverse_root(one, step) for one in gram])
    if not len(gram):
        return gram
    matrix = step * gram
    matrix[np.diag_indices(len(gram))] += 1
    return lapack.dtrtri(lapack.dpotrf(matrix.T, overwrite_a=True)[0], overwrite_c=True)[0]
