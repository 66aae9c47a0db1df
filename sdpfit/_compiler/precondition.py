"""Scaling the per-pole problem so that a general solver sees numbers near 1.

Mahmood, Suaya and Daniel (2012, section V-D) divide each condition by the magnitude of its pole or, better, by the
norm of its unconstrained residue. Solvers measure their gap against 1, so the objective is scaled as well.
"""

from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from .._model.basis import Basis
from .._types import Array
from .duality import column_sizes, nonnegative_fit
from .entries import applied, for_entries
from .layout import symmetric_part
from .objective import compress, extended, stacked
from .problem import Constraints, LeastSquares, Minimax
from .space import ModelSpace

AnyObjective = TypeVar("AnyObjective", bound=LeastSquares | Minimax)

PRECONDITIONERS = ("residue", "pole", "none")
# No term is taken to be smaller than this share of the data: an idle one may come into use under the constraints.
SMALLEST_TERM = 1e-2
# Solvers resolve about eight digits of the data, so a smaller error is not worth magnifying further.
SMALLEST_ERROR = 1e-6


@dataclass(frozen=True, eq=False)
class Scaling:
    """New unknowns X with U = centre + units X, conditions divided by `sizes`, and the objective divided by `error`."""

    centre: Array
    units: Array
    sizes: Array
    error: float

    def objective(self, objective: AnyObjective) -> AnyObjective:
        target = (objective.target - applied(objective.factor, self.centre)) / self.error
        floor: dict[str, Any] = {"floor": objective.floor / self.error} if isinstance(objective, LeastSquares) else {}
        return replace(objective, factor=objective.factor * (self.units / self.error), target=target, **floor)

    def constraints(self, constraints: Constraints) -> Constraints:
        rows = constraints.rows * self.units / self.sizes[:, None]
        return Constraints(rows, constraints.matrices(self.centre) / self.sizes[:, None, None])

    def space(self, space: ModelSpace) -> ModelSpace:
        return replace(space, directions=space.directions * self.units, origin=space.coefficients(self.centre))

    def matrices(self, stack: Array) -> Array:
        return self.centre + self.units[:, None, None] * stack

    def multipliers(self, multipliers: Array) -> Array:
        """The multipliers of the problem before scaling."""
        return multipliers * (self.error**2 / self.sizes)[:, None, None]


def scaling_for(
    space: ModelSpace, places: Array, constraints: Constraints, objective: AnyObjective, name: str, least: float = 0.0
) -> Scaling:
    """The scaling of an objective on unknowns that belong to the basis functions at `places`.

    `least` is the least-squares error that is known to remain, as under limits.
    """
    n = len(places)
    if name == "none":
        return Scaling(np.zeros_like(constraints.offsets[:n]), np.ones(n), np.ones(len(constraints.rows)), 1.0)
    squares = squares_of(objective, space.symmetric)
    data = float(np.linalg.norm(squares.target)) or 1.0
    error = max(_error_estimate(squares), SMALLEST_ERROR * data, least)
    columns = np.atleast_2d(column_sizes(squares.factor)).max(axis=0)
    guess, whole = _ridge_fit(squares, error / data), data / columns
    sizes = _residue_sizes(guess, whole) if name == "residue" else _pole_sizes(space.basis, places, whole)
    # Slack and multiplier differ by the ratio of data to error. They take half of it each, in the logarithm.
    units = sizes * np.sqrt(error / data)
    if isinstance(objective, Minimax):
        error /= np.sqrt(objective.target.size)
    return Scaling(guess, units, column_sizes((constraints.rows * units).T), error)


def squares_of(objective: LeastSquares | Minimax, symmetric: Array) -> LeastSquares:
    """The objective, or the root of the sum of the squared errors that a Minimax takes the largest of."""
    if isinstance(objective, LeastSquares):
        return objective
    design, values = np.concatenate([objective.factor.real, objective.factor.imag], axis=-2), stacked(objective.target)
    if design.ndim == 2:
        return compress(design, values, symmetric)
    # A symmetric stack has one factor for an entry and its transpose, and the upper one's stands for both.
    n, ports = len(symmetric), values.shape[-1]
    design = for_entries(design, *np.triu_indices(ports), ports)
    nothing = LeastSquares(np.zeros((n, n)), np.zeros((n, ports, ports)))
    return extended(nothing, design, np.triu(values) + np.triu(values, 1).mT, np.ones(len(values)), symmetric)


def _error_estimate(objective: LeastSquares) -> float:
    """A lower bound on the least error that is seldom far below it: the diagonals must be non-negative in any basis."""
    if objective.factor.ndim > 2:
        ports, diagonals = np.arange(objective.target.shape[-1]), np.diagonal(objective.target, 0, 1, 2).T
        factors = for_entries(objective.factor / column_sizes(objective.factor)[:, None], ports, ports, len(ports))
        misses = [own @ nonnegative_fit(own, entry) - entry for own, entry in zip(factors, diagonals, strict=True)]
        return float(np.hypot(np.linalg.norm(misses), objective.floor))
    factor, target = objective.factor / column_sizes(objective.factor), objective.target
    _, modes = np.linalg.eigh(np.sum(target @ target, axis=0))
    excess = max(
        np.linalg.norm([factor @ nonnegative_fit(factor, entry) - entry for entry in np.diagonal(stack, 0, 1, 2).T])
        for stack in (target, modes.T @ target @ modes)
    )
    return float(np.hypot(excess, objective.floor))


def _ridge_fit(objective: LeastSquares, ridge: float) -> Array:
    """The unconstrained fit, without the huge cancelling terms that would gain less than `ridge` of their size."""
    columns = column_sizes(objective.factor)
    left, singular, right = np.linalg.svd(objective.factor / columns[..., None, :])
    inverse = (right.mT * (singular / (singular**2 + ridge**2))[..., None, :]) @ left.mT / columns[..., None]
    return symmetric_part(applied(inverse, objective.target))


def _residue_sizes(guess: Array, whole: Array) -> Array:
    """The norm of each unconstrained matrix, within reach of `whole`, the size at which it alone matches the data."""
    return np.clip(np.linalg.norm(guess, axis=(1, 2)), SMALLEST_TERM * whole, whole)


def _pole_sizes(basis: Basis, places: Array, whole: Array) -> Array:
    """The magnitude of each pole, times one size of the response for all terms."""
    magnitudes = np.abs(basis.term_poles)
    sizes = np.r_[magnitudes, 1.0, 1 / (magnitudes.max() if basis.order else whole[0] / whole[-1])]
    return sizes[places] * np.median(whole / sizes[places])
