"""Cutting planes for least squares under any conditions, however much the entries' weights differ.

In the unknowns U = R X - B the problem is the shortest U in a convex set. Each violated singular value or eigenvalue
gives a half-space that holds the set, and the shortest U in all of those is a non-negative least-squares problem in
their multipliers. No step size is involved, so no scaling of the entries slows it as it does ADMM.
"""

import sys
import time
from dataclasses import dataclass

import numpy as np
import scipy.linalg

from sdpfit._compiler.entries import entry_numbers, entry_places, for_entries, solved
from sdpfit._types import Array
from sdpfit.plugin import ResidueProblem, ResidueSolution, SolverOptions

from .half_spaces import HalfSpaces

TOLERANCE = 1e-7
MAX_ITERATIONS = 500
# An excess below this share of its matrix is rounding.
ROUNDING = 1e-15


@dataclass(frozen=True, eq=False)
class _Cuts:
    """Re <directions[c], G_i> <= bounds[c] for the conditions i = places[c]."""

    places: Array
    directions: Array
    bounds: Array


class _Whitened:
    """The conditions on a vector u of the distinct entries of U, shape (entries * n,), that has the length of U."""

    def __init__(self, problem: ResidueProblem) -> None:
        factor, constraints, self.symmetric = problem.objective.factor, problem.constraints, problem.symmetric
        self.factor, self.free = factor, solved(factor, problem.objective.target)
        self.offsets, self.radii = constraints.matrices(self.free), constraints.radii
        self.ports = ports = self.free.shape[-1]
        self.row, self.column = entry_places(ports * (ports + 1) // 2 if self.symmetric.all() else ports**2, ports)
        self.numbers = entry_numbers(len(self.row), ports)
        self.roots = np.sqrt(np.bincount(self.numbers.ravel()))
        rows = constraints.rows if constraints.rows.ndim == 3 else constraints.rows[None]
        if factor.ndim == 3 or not np.array_equal(factor, np.eye(len(factor))):
            factors = for_entries(factor, self.row, self.column, ports)
            count = max(len(factors), len(rows))
            pairs = zip(*(np.broadcast_to(one, (count, *one.shape[1:])) for one in (factors, rows)), strict=True)
            rows = np.array([scipy.linalg.solve_triangular(r, c.T, "T").T for r, c in pairs])
        self.rows = np.stack([rows.real, rows.imag], axis=2).transpose(1, 0, 2, 3).copy()  # (m, entries, 2, n)

    def stack(self, u: Array) -> Array:
        return (u.reshape(len(self.row), -1).T / self.roots)[:, self.numbers]

    def matrices(self, u: Array) -> Array:
        parts = (self.rows @ (u.reshape(len(self.row), -1) / self.roots[:, None])[:, :, None])[..., 0]
        return self.offsets + (parts[..., 0] + 1j * parts[..., 1])[:, self.numbers]

    def violated(self, matrices: Array) -> _Cuts:
        rounding = ROUNDING * abs(matrices).max(axis=(1, 2))[:, None] * self.ports
        if self.radii is None:
            values, vectors = np.linalg.eigh((matrices + matrices.conj().mT) / 2)
            places, k = np.nonzero(values < -2 * rounding)
            v = vectors[places, :, k]
            return _Cuts(places, -v[:, :, None] * v.conj()[:, None], rounding[places, 0])
        left, values, right = np.linalg.svd(matrices)
        places, k = np.nonzero(values > self.radii[:, None] + 2 * rounding)
        return _Cuts(
            places, left[places, :, k][:, :, None] * right[places, k][:, None], self.radii[places] + rounding[places, 0]
        )

    def supporting(self, multipliers: Array) -> tuple[_Cuts, Array]:
        """Cuts, and their multipliers, that add up to these."""
        left, values, right = np.linalg.svd(multipliers)
        places, k = np.nonzero(values > 1e-6 * values[:, :1])
        u, v = left[places, :, k], right[places, k]
        rounding = ROUNDING * abs(self.offsets).max(axis=(1, 2))[places] * self.ports
        if self.radii is None:
            return _Cuts(places, -u[:, :, None] * u.conj()[:, None], rounding), values[places, k]
        return _Cuts(places, u[:, :, None] * v[:, None], self.radii[places] + rounding), values[places, k]

    def half_spaces(self, cuts: _Cuts) -> tuple[Array, Array]:
        """The normals and bounds of the cuts as conditions on u."""
        z = cuts.directions
        folded = ((z + z.mT) / 2 if self.symmetric.all() else z)[:, self.row, self.column] * self.roots
        normals = (np.stack([folded.real, folded.imag], axis=2)[:, :, None] @ self.rows[cuts.places])[:, :, 0]
        if self.symmetric.any() and not self.symmetric.all():
            tied = normals[:, :, self.symmetric]
            normals[:, :, self.symmetric] = (tied + tied[:, self.numbers.T.ravel()]) / 2
        reached = np.einsum("cij,cij->c", z.conj(), self.offsets[cuts.places]).real
        return normals.reshape(len(z), len(self.row) * len(self.symmetric)), cuts.bounds - reached


def solve_by_cuts(problem: ResidueProblem, options: SolverOptions, start: ResidueSolution | None) -> ResidueSolution:
    whitened = _Whitened(problem)
    limit, deadline = options.max_iterations or MAX_ITERATIONS, time.monotonic() + (options.time_limit or np.inf)
    cuts, weights = whitened.supporting(start.multipliers if start else np.zeros_like(whitened.offsets))
    places, directions = cuts.places, cuts.directions
    spaces = HalfSpaces(*whitened.half_spaces(cuts), weights)
    for done in range(limit + 1):
        u = spaces.point
        cuts = whitened.violated(whitened.matrices(u))
        distance = spaces.add(*whitened.half_spaces(cuts))
        places, directions = np.append(places, cuts.places), np.concatenate([directions, cuts.directions])
        converged = bool(distance <= (options.tolerance or TOLERANCE) * np.linalg.norm(u)) and (done > 0 or not start)
        if options.verbose:
            print(
                f"cuts {done:4d}  {len(places):5d} planes  distance {distance:.2e} {np.linalg.norm(u):.6e}",
                file=sys.stderr,
            )
        if converged or done == limit or (done and time.monotonic() > deadline):
            break
        kept = spaces.solve()
        places, directions = places[kept], directions[kept]
    multipliers = np.zeros(whitened.offsets.shape, complex)
    np.add.at(multipliers, places, spaces.multipliers[:, None, None] * directions)
    if np.isrealobj(whitened.offsets):
        multipliers = multipliers.real
    return ResidueSolution(whitened.free + solved(whitened.factor, whitened.stack(u)), multipliers, done, converged)
