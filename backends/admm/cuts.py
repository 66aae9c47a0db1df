"""Cutting planes for least squares under any conditions, however much the entries' weights differ.

In the unknowns U = R X - B the problem is the shortest U in a convex set. Each violated singular value or eigenvalue
gives a half-space that holds the set, and the shortest U in all of those is a non-negative least-squares problem in
their multipliers. No step size is involved, so no scaling of the entries slows it as it does ADMM.
"""

import sys
import time

import numpy as np

from sdpfit.plugin import Array, Conditions, Constraints, ResidueProblem, ResidueSolution, SolverOptions, whitened

from .cones import Cuts, family_of
from .half_spaces import HalfSpaces

# The distance to the furthest violated plane, as a share of |U|, at which the solver stops.
TOLERANCE = 1e-8
MAX_ITERATIONS = 1000


class _Vector:
    """A stack U as a vector u of the same length: the unknowns of each distinct entry in turn."""

    def __init__(self, symmetric: Array, ports: int) -> None:
        self.symmetric = symmetric
        self.row, self.column = np.nonzero(np.tri(ports, dtype=bool).T | ~symmetric.all())
        self.numbers = np.empty((ports, ports), int)
        self.numbers[self.column, self.row] = self.numbers[self.row, self.column] = np.arange(len(self.row))
        self.roots = np.sqrt(np.bincount(self.numbers.ravel()))

    def entries(self, u: Array) -> Array:
        """Shape (entries, n)."""
        return u.reshape(len(self.row), len(self.symmetric)) / self.roots[:, None]

    def matrices(self, rows: Array, u: Array) -> Array:
        """The matrices that real and imaginary rows, shape (entries or 1, m, 2, n), make of u."""
        parts = rows.reshape(len(rows), -1, rows.shape[-1]) @ self.entries(u)[:, :, None]
        return parts.view(float).reshape(len(self.row), -1).view(complex).T[:, self.numbers]

    def normals(self, rows: Array, directions: Array) -> Array:
        """The vectors a for which a'u is Re <direction, matrix>, for one direction and one pair of rows each."""
        if self.symmetric.all():
            directions = (directions + directions.mT) / 2
        folded = directions[:, self.row, self.column] * self.roots
        normals = (np.stack([folded.real, folded.imag], axis=2)[:, :, None] @ rows.swapaxes(0, 1))[:, :, 0]
        if self.symmetric.any() and not self.symmetric.all():
            tied = normals[:, :, self.symmetric]
            normals[:, :, self.symmetric] = (tied + tied[:, self.numbers.T.ravel()]) / 2
        return normals.reshape(len(directions), len(self.row) * len(self.symmetric))


class _Planes:
    """The cuts that one family has among the half-spaces."""

    def __init__(self, conditions: Constraints | Conditions, vector: _Vector, duals: Array | None) -> None:
        self.family, self.vector = family_of(conditions), vector
        rows = conditions.rows if conditions.rows.ndim == 3 else conditions.rows[None]
        self.rows = np.stack([rows.real, rows.imag], axis=2)
        self.is_real = np.isrealobj(rows) and np.isrealobj(conditions.offsets)
        self.duals = np.zeros_like(conditions.offsets, float if self.is_real else None)
        self.cuts = self.family.split(self.duals if duals is None else duals)

    def half_spaces(self, cuts: Cuts) -> tuple[Array, Array]:
        directions, bounds = self.family.planes(cuts)
        return self.vector.normals(self.rows[:, cuts.places], directions), bounds

    def violated(self, u: Array) -> tuple[Array, Array]:
        """The half-spaces of new cuts, which go after those that the family has."""
        matrices = self.vector.matrices(self.rows, u)
        cuts = self.family.violated(matrices.real if self.is_real else matrices)
        self.cuts = Cuts(*map(np.concatenate, zip(self.cuts, cuts, strict=True)))
        return self.half_spaces(cuts)

    def keep(self, kept: Array) -> None:
        self.cuts = Cuts(*(part[kept] for part in self.cuts))

    def summed(self, multipliers: Array) -> Array:
        duals = self.duals.astype(np.result_type(self.duals, self.cuts.vectors))
        np.add.at(duals, self.cuts.places, (multipliers * self.cuts.vectors.T).T)
        return duals


def solve_by_cuts(problem: ResidueProblem, options: SolverOptions, start: ResidueSolution | None) -> ResidueSolution:
    limit, deadline = options.max_iterations or MAX_ITERATIONS, time.monotonic() + (options.time_limit or np.inf)
    plain, original = whitened(problem)
    vector = _Vector(problem.symmetric, problem.objective.target.shape[-1])
    known = dict(enumerate([start.multipliers, *start.duals] if start else []))
    stated: list[Constraints | Conditions] = [plain.constraints, *plain.conditions]
    families = [_Planes(one, vector, known.get(k)) for k, one in enumerate(stated)]
    spaces = HalfSpaces(len(vector.row) * len(vector.symmetric))
    for label, planes in enumerate(families):
        spaces.add(*planes.half_spaces(planes.cuts), label, planes.cuts.amounts)
    for done in range(limit + 1):
        u = spaces.point
        distance = max(spaces.add(*planes.violated(u), label) for label, planes in enumerate(families))
        # Multipliers that were given are not yet known to be the best for their own cuts.
        converged = bool(distance <= (options.tolerance or TOLERANCE) * np.linalg.norm(u)) and bool(done or not u.any())
        if options.verbose:
            print(f"cuts {done:4d}  {len(spaces.labels):5d} planes  distance {distance:.2e}", file=sys.stderr)
        if converged or done == limit or (done and (spaces.is_empty or time.monotonic() > deadline)):
            break
        labels, kept = spaces.labels, spaces.solve()
        for label, planes in enumerate(families):
            planes.keep(kept[labels == label])
    duals = [planes.summed(spaces.multipliers[spaces.labels == label]) for label, planes in enumerate(families)]
    stack = original(vector.entries(u).T[:, vector.numbers])
    return ResidueSolution(stack, duals[0], done, converged, tuple(duals[1:]))
