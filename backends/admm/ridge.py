"""The linear half of ADMM: the U that minimises |U|^2 + step |C U - W|^2, for the same rows C in every entry.

All work is done on the shorter side of C, so that a few conditions on thousands of unknowns cost no more than
thousands of conditions on a few.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import lapack

from sdpfit.plugin import Array


@dataclass(frozen=True, eq=False)
class Rows:
    """Real rows C, shape (m, n)."""

    matrix: Array

    @property
    def wide(self) -> bool:
        return len(self.matrix) < self.matrix.shape[1]

    @cached_property
    def gram(self) -> Array:
        """The smaller of C C' and C'C."""
        return self.matrix @ self.matrix.T if self.wide else self.matrix.T @ self.matrix

    def leverages(self, divisors: Array, step: float) -> Array:
        """c (I + step D'D)^-1 c' for each row c, where D is C with its rows divided by `divisors`."""
        if self.wide:
            root = _inverse_root(self.gram / np.outer(divisors, divisors), step)
            return (1 - np.einsum("ij,ij->i", root, root)) * divisors**2 / step
        scaled = self.matrix / divisors[:, None]
        reach = self.matrix @ _inverse_root(scaled.T @ scaled, step)
        return np.einsum("ij,ij->i", reach, reach)

    def divided(self, divisors: Array) -> "Rows":
        return Rows(self.matrix / divisors[:, None])


class Ridge:
    """The minimiser for one step size. W has shape (m, entries), and U has shape (n, entries)."""

    def __init__(self, rows: Rows, step: float) -> None:
        self.rows, self.step = rows, step
        root = _inverse_root(rows.gram, step)
        self.inverse = root @ root.T
        self.solver = None if rows.wide else step * self.inverse @ rows.matrix.T

    def unknowns(self, wanted: Array) -> Array:
        if self.solver is None:
            return self.rows.matrix.T @ (self.step * self.missed(wanted))
        return self.solver @ wanted

    def missed(self, wanted: Array) -> Array:
        """W - C U."""
        if self.solver is None:
            return self.inverse @ wanted
        return wanted - self.rows.matrix @ (self.solver @ wanted)


def _inverse_root(gram: Array, step: float) -> Array:
    """The upper triangular T for which T T' is the inverse of I + step gram."""
    if not len(gram):
        return gram
    matrix = step * gram
    matrix[np.diag_indices(len(gram))] += 1
    return lapack.dtrtri(lapack.dpotrf(matrix.T, overwrite_a=True)[0], overwrite_c=True)[0]
