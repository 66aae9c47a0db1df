"""The structured problem: least squares over a stack X of real matrices, subject to LMIs affine in X.

A factor or a set of rows is shared by all entries of the stack. It may instead have a first axis more, with a matrix
for each entry, row by row: for all entries, or for the upper triangle if every unknown is symmetric.
"""

from dataclasses import dataclass

import numpy as np

from .._types import Array
from .entries import applied


@dataclass(frozen=True, eq=False)
class LeastSquares:
    """The error sqrt(|R X - B|^2 + floor^2), with the norm taken over all entries of the stack.

    `factor` is R, shape (n, n), upper triangular; `target` is B, shape (n, ports, ports), symmetric wherever the
    unknown is; `floor` is the error that no X can remove.
    """

    factor: Array
    target: Array
    floor: float = 0.0

    def error(self, stack: Array) -> float:
        return float(np.hypot(np.linalg.norm(applied(self.factor, stack) - self.target), self.floor))


@dataclass(frozen=True, eq=False)
class Minimax:
    """The error max |A X - B| over all entries, where A is `factor`, (points, n), and B is `target`, both complex."""

    factor: Array
    target: Array

    def error(self, stack: Array) -> float:
        return float(np.abs(applied(self.factor, stack) - self.target).max())


@dataclass(frozen=True, eq=False)
class Constraints:
    """m conditions on the matrices G_i = offsets[i] + sum over k of rows[i, k] X_k.

    Without `radii`, the Hermitian part of each G_i is positive semidefinite. With them, the largest singular
    value of G_i is at most radii[i]. `rows`, shape (m, n), and `offsets`, shape (m, ports, ports), may be complex.
    """

    rows: Array
    offsets: Array
    radii: Array | None = None

    def __len__(self) -> int:
        return len(self.offsets)

    def matrices(self, stack: Array) -> Array:
        return applied(self.rows, stack) + self.offsets


@dataclass(frozen=True, eq=False)
class ResidueProblem:
    """Minimise `objective` subject to `constraints`, where X_k is a symmetric matrix if symmetric[k]."""

    objective: LeastSquares
    constraints: Constraints
    symmetric: Array

    @property
    def is_basic(self) -> bool:
        """Whether all entries share the factor and the rows, which is what every structured backend takes."""
        return self.objective.factor.ndim == self.constraints.rows.ndim == 2


@dataclass(frozen=True, eq=False)
class ResidueSolution:
    """A backend's answer to a ResidueProblem, and the warm start of a neighbouring one.

    The multipliers L_i, shape (m, ports, ports), satisfy R'(R X - B) + Re sum of conj(rows[i]) L_i = 0 at the
    optimum, up to an antisymmetric part where X_k is symmetric. They are negative semidefinite for a
    semidefinite condition.
    """

    stack: Array
    multipliers: Array
    iterations: int = 0
    converged: bool = True
