"""The structured problem: least squares over a stack X of real matrices, subject to LMIs affine in X.

A factor or a set of rows is shared by all entries of the stack. It may instead have a first axis more, with a matrix
for each entry, row by row: for all entries, or for the upper triangle if every unknown is symmetric.
"""

from dataclasses import dataclass

import numpy as np

from .._types import Array, Cone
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
    A solver may stop once no eigenvalue or singular value is further outside than `allowed`, shape (m,).
    """

    rows: Array
    offsets: Array
    radii: Array | None = None
    allowed: Array | None = None

    def __len__(self) -> int:
        return len(self.offsets)

    def matrices(self, stack: Array) -> Array:
        return applied(self.rows, stack) + self.offsets


@dataclass(frozen=True, eq=False)
class Conditions:
    """m vectors v_i = offsets[i] + Re of the sum over all entries of maps[i] G_i, each in `cone`.

    G_i is the sum over k of rows[i, k] X_k. `maps` has shape (m, d, ports, ports), and the real `offsets` (m, d).
    In a second-order cone the first number bounds the norm of the rest. A semidefinite v_i is a symmetric matrix,
    row by row. `allowed` is as in Constraints.
    """

    cone: Cone
    rows: Array
    maps: Array
    offsets: Array
    allowed: Array | None = None

    def __len__(self) -> int:
        return len(self.offsets)

    def values(self, stack: Array) -> Array:
        return self.values_at(applied(self.rows, stack))

    def values_at(self, matrices: Array) -> Array:
        """The vectors for given matrices G_i."""
        return self.offsets + np.einsum("mdij,mij->md", self.maps, matrices).real

    def multipliers(self, duals: Array) -> Array:
        """The matrices that act on the rows as these duals, shape (m, d), act on the vectors."""
        return -np.einsum("md,mdij->mij", duals, self.maps).conj()


@dataclass(frozen=True, eq=False)
class ResidueProblem:
    """Minimise `objective` subject to `constraints` and `conditions`, where X_k is symmetric if symmetric[k]."""

    objective: LeastSquares
    constraints: Constraints
    symmetric: Array
    conditions: tuple[Conditions, ...] = ()

    @property
    def is_basic(self) -> bool:
        """Whether there are no `conditions`, and all entries share the factor and the rows."""
        return self.objective.factor.ndim == self.constraints.rows.ndim == 2 and not self.conditions

    def force(self, solution: "ResidueSolution") -> Array:
        """What a solution's multipliers and duals add to the gradient of half the squared error."""
        force = applied(self.constraints.rows.conj().mT, solution.multipliers).real
        for family, duals in zip(self.conditions, solution.duals, strict=True):
            force = force + applied(family.rows.conj().mT, family.multipliers(duals)).real
        return force


@dataclass(frozen=True, eq=False)
class ResidueSolution:
    """A backend's answer to a ResidueProblem, and the warm start of a neighbouring one.

    The multipliers L_i, shape (m, ports, ports), satisfy R'(R X - B) + Re sum of conj(rows[i]) L_i = 0 at the
    optimum, up to an antisymmetric part where X_k is symmetric. They are negative semidefinite for a
    semidefinite condition. The `duals` of each family of conditions, shape (m, d), lie in the dual cone, and add
    `Conditions.multipliers` to that sum.
    """

    stack: Array
    multipliers: Array
    iterations: int = 0
    converged: bool = True
    duals: tuple[Array, ...] = ()
