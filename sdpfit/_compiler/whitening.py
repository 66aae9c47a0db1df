"""Whitening: the change of unknowns that makes the error a plain length."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .._passivity.sweep import probe_grid
from .._types import Array
from .entries import applied, entry_places, inverted, product, solved
from .objective import compress, extended, stacked
from .problem import LeastSquares, ResidueProblem
from .space import ModelSpace

# Data says little about a model outside its band, so that a relaxation can have any gain there. The objective is
# therefore given a guard: a response of the largest plausible size at all frequencies costs this share of the error.
GUARD = 0.05
# Likewise a term that is as large as the data costs this share, which keeps poles that nearly coincide apart.
RIDGE = 1e-6
# The scale of a whitening whose error is not known yet. The first round raises it.
TINY = 1e-60


@dataclass(frozen=True, eq=False)
class Whitening:
    """Unknowns U, centred on the unconstrained fit, in which the guarded error is sqrt(floor^2 + |scale U|^2).

    `space` gives the models in these unknowns. The original unknowns are X = centre + matrix U. If the entries
    have factors of their own, then so they have a `matrix`, and directions in `space`.
    """

    space: ModelSpace
    centre: Array
    matrix: Array
    guard: LeastSquares
    scale: float
    floor: float

    @classmethod
    def around(cls, space: ModelSpace, objective: LeastSquares, scale: float, guard_share: float = 1.0) -> "Whitening":
        """The whitening for an error that is expected to be about `scale`."""
        guard = _guard(space, objective, scale, guard_share * GUARD)
        guarded = extended(objective, guard.factor, guard.target, np.ones(len(guard.factor)), space.symmetric, True)
        centre, floor = solved(guarded.factor, guarded.target), float(np.hypot(guard.floor, guarded.floor))
        matrix = inverted(guarded.factor)
        matrix *= scale
        centred = replace(space.changed(matrix), origin=space.coefficients(centre))
        return cls(centred, centre, matrix, guard, scale, floor)

    @property
    def objective(self) -> LeastSquares:
        """The guarded error in units of `scale`."""
        return LeastSquares(np.eye(len(self.centre)), np.zeros_like(self.centre), self.floor / self.scale)

    def original(self, unknowns: Array) -> Array:
        return self.centre + applied(self.matrix, unknowns)

    def unknowns(self, stack: Array) -> Array:
        return solved(self.matrix, stack - self.centre)

    def least_error(self, distance: float, stack: Array) -> float:
        """The least error without the guard, if |U| is at least `distance`.

        A passive S model is nowhere larger than plausible. Y and Z have no such limit, so the bound is for models
        that are no larger than plausible, or than `stack`.
        """
        guard = max(GUARD * self.scale, 0 if self.space.parameter == "S" else self.guard.error(stack))
        return float(np.sqrt(max(self.floor**2 + (self.scale * distance) ** 2 - guard**2, 0)))


def whitened(problem: ResidueProblem) -> tuple[ResidueProblem, Callable[[Array], Array]]:
    """The same problem in the unknowns U = R X - B, with the same multipliers, and the function from U to X."""
    factor, target, constraints = problem.objective.factor, problem.objective.target, problem.constraints
    identity = np.eye(len(target))
    if not target.any() and np.array_equal(factor, identity):
        return problem, lambda unknowns: unknowns
    centre, matrix = solved(factor, target), inverted(factor)
    plain = ResidueProblem(
        LeastSquares(identity, np.zeros_like(target), problem.objective.floor),
        replace(constraints, rows=product(constraints.rows, matrix), offsets=constraints.matrices(centre)),
        problem.symmetric,
        tuple(replace(one, rows=product(one.rows, matrix), offsets=one.values(centre)) for one in problem.conditions),
    )
    return plain, lambda unknowns: centre + applied(matrix, unknowns)


def term_sizes(objective: LeastSquares, least: float) -> Array:
    """For each unknown, the norm at which it alone is as large as the data, or as an error of `least`."""
    columns = np.sqrt(np.einsum("...ij,...ij->...j", objective.factor, objective.factor))
    if columns.ndim == 1:
        return max(float(np.linalg.norm(objective.target)), least) / np.where(columns > 0, columns, 1)
    row, column = entry_places(len(columns), objective.target.shape[-1])
    data = np.linalg.norm(objective.target[:, row, column], axis=0)[:, None]
    sizes = np.linalg.norm(data / np.where(columns > 0, columns, np.inf), axis=0)
    return np.maximum(sizes, least / np.where(columns.any(axis=0), columns.max(axis=0), 1))


def _guard(space: ModelSpace, objective: LeastSquares, scale: float, share: float) -> LeastSquares:
    """The guard and the ridge. Y or Z is plausible up to the size of terms that are each as large as the data."""
    rows, offsets = space.affine(space.basis.evaluate(probe_grid(space.basis.poles)[::2]))
    terms = term_sizes(objective, scale)
    if space.parameter == "S":
        plausible = np.full(len(rows), np.sqrt(space.ports))
    else:
        plausible = np.linalg.norm(rows * terms, axis=1) + np.linalg.norm(offsets, axis=(1, 2))
    weights = share * scale / np.sqrt(len(rows)) / np.where(plausible > 0, plausible, np.inf)
    design = np.vstack([stacked(weights[:, None] * rows), np.diag(RIDGE * scale / terms)])
    values = np.concatenate([stacked(-weights[:, None, None] * offsets), np.zeros_like(objective.target)])
    return compress(design, values, space.symmetric, scale)
