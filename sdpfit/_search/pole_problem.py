"""The data as the search for poles sees it: scalar responses under the present weights, and a guard."""

from dataclasses import dataclass, replace

import numpy as np

from .._compiler.entries import at_places, entry_places
from .._compiler.problem import LeastSquares
from .._compiler.space import ModelSpace
from .._model.basis import Basis
from .._passivity.nearest import nearest_passive
from .._poles.pole_set import BLOCK, PoleSet
from .._poles.responses import Responses
from .._poles.vector_fitter import VectorFitter
from .._types import Array
from .budget import HEADROOM, Errors, as_stack, squares_and_roughness
from .settings import DEFAULT_TOLERANCE
from .weighted_data import BRIDGE_DOUBT, WeightedData

# Guard frequencies, as ratios to the nearest edge of the band.
ABOVE = 1 + np.append(np.geomspace(0.02, 300, 24), [3e3, 1e5])
BELOW = 1 / (1 + np.geomspace(0.02, 10, 7))
# Outside the band Y or Z may be this many times its size near the edge, and grow as an inductor or capacitor does.
IMMITTANCE_ALLOWANCE = 10.0
# The share of the samples that counts as near an edge.
EDGE = 0.2
# A fit that need not be passive may be this many times larger out of band, which only keeps it well conditioned.
UNGUARDED = 1e3


@dataclass(frozen=True, eq=False)
class PoleProblem:
    """`beyond` is, at each sample, the squared distance to the passive data that the poles are fitted to.

    `weights` are those of the objective. `noise` is the residual of the best fit, once more poles are of no use. A
    method may add poles of its own, up to the order `most_poles`.
    """

    data: WeightedData
    fitter: VectorFitter
    beyond: Array
    weights: Array
    noise: Errors | None = None
    most_poles: int = 0

    @classmethod
    def of(cls, data: WeightedData, passive: bool = True) -> "PoleProblem":
        """For a passive model the poles are fitted to the nearest passive data, and kept from large gains."""
        omega, given = data.omega, data.values
        values = (given + given.mT) / 2 if data.is_reciprocal() and data.asymmetry else given
        values = nearest_passive(data.parameter, values) if passive else values
        beyond = np.linalg.norm(values - given, axis=(1, 2)) ** 2
        responses = responses_of(data, *with_dc(data, omega, values), _weights_with_dc(data, data.weights))
        guard_omega, sizes = _guard(data)
        lowest = float(data.omega[data.omega > 0].min(initial=np.inf)) if data.dc_point and data.dc is not None else 0.0
        fitter = VectorFitter(
            responses, data.parameter != "S", guard_omega, sizes if passive else sizes * UNGUARDED, smooth_below=lowest
        )
        return cls(data, fitter, beyond, data.weights)

    @property
    def floor(self) -> float:
        """The part of the objective that no poles can remove."""
        return float(np.sqrt(self.beyond @ (as_stack(self.weights) ** 2).min(axis=(1, 2))))

    @property
    def sample_weights(self) -> Array:
        return _weights_with_dc(self.data, self.weights)

    def bound(self, pole_set: PoleSet) -> float:
        """The least objective of a passive model on a pole set's poles.

        The passive matrices are a convex set, so the squared distances to the nearest passive data and from there
        to any passive model add up to no more than that model's squared error.
        """
        return float(np.hypot(self.floor, pole_set.error))

    def spent(self, errors: Errors) -> float:
        return self.data.budget.spent(errors, self.noise)

    def cost(self, errors: Errors) -> float:
        """The objective of a fit with these errors, as an rms."""
        if self.weights is self.data.weights:
            return errors.error
        return float(np.sqrt(np.mean(as_stack(self.weights) ** 2 * errors.squares)))

    def errors(self, pole_set: PoleSet) -> Errors:
        """Of the unconstrained fit. Principal components give only the mean over the entries, and no load error."""
        data, points = self.data, len(self.data.omega)
        if data.is_by_entry:
            entries = (pole_set.responses.values - pole_set.residual)[:, -points:] / _multiples(data)
            fitted = at_places(entries, data.samples.ports)
            return data.errors_of(data.unscaled(fitted), pole_set.order)
        squares, roughness = (one.sum(axis=1) for one in squares_and_roughness(pole_set.residual[:, -points:].T))
        squares, roughness = (squares + self.beyond) / data.samples.ports**2, roughness / data.samples.ports**2
        error = float(np.sqrt(np.mean(data.weights**2 * squares)))
        return Errors(
            pole_set.order, error, float, as_stack(squares), as_stack(roughness), data.freedom_left(pole_set.order)
        )

    def reweighted(self, residual: Errors) -> "PoleProblem":
        """With the weights that the budget gives after a fit that left this residual, unless they hardly change."""
        data, budget = self.data, self.data.budget
        weights = budget.weights(data.weights, residual)
        if weights is data.weights or abs(as_stack(weights) / as_stack(self.weights) - 1).max() < HEADROOM - 1:
            return self
        return replace(
            self, weights=weights, fitter=self.fitter.with_weights(_by_response(data, _weights_with_dc(data, weights)))
        )

    def posed(self, basis: Basis, error: float, reciprocal: bool | None = None) -> tuple[ModelSpace, LeastSquares]:
        """The residue problem on a basis whose unconstrained fit has about this weighted error.

        Where many poles crowd the samples late energy counts, and the more exact the fit is, the less.
        """
        data, crowded = self.data, basis.order > max(self.fitter.crowded_above, BLOCK) and basis.delays is None
        late = min(error / data.unit / (2 * DEFAULT_TOLERANCE), 1) * crowded
        return data.posed(basis, data.is_reciprocal(error) if reciprocal is None else reciprocal, self.weights, late)


def responses_of(data: WeightedData, omega: Array, values: Array, weights: Array) -> Responses:
    """Each distinct entry if the entries have weights of their own, and otherwise their principal components."""
    if not data.is_by_entry:
        return Responses.of(omega, values, weights)
    return Responses(
        omega, np.multiply(values[:, *_places(data)].T, _multiples(data), order="C"), _by_response(data, weights)
    )


def _places(data: WeightedData) -> tuple[Array, Array]:
    ports = data.samples.ports
    return entry_places(ports * (ports + 1) // 2 if data.is_reciprocal() else ports**2, ports)


def _by_response(data: WeightedData, weights: Array) -> Array:
    """Weights within a factor of 2 lead to the same poles, so they are shared, and one factorisation serves all."""
    if weights.ndim == 1:
        return weights
    if (weights.max(axis=(1, 2)) <= 2 * weights.min(axis=(1, 2))).all():
        return np.sqrt(np.mean(weights**2, axis=(1, 2)))
    if data.is_reciprocal():
        weights = np.sqrt((weights**2 + weights.mT**2) / 2)
    return np.ascontiguousarray(weights[:, *_places(data)].T)


def _multiples(data: WeightedData) -> Array:
    """The root of the number of entries that each response stands for, shape (responses, 1)."""
    row, column = _places(data)
    return np.sqrt(1 + (row != column) * data.is_reciprocal())[:, None]


def with_dc(data: WeightedData, omega: Array, values: Array) -> tuple[Array, Array]:
    if data.dc is None:
        return omega, values
    rest, (below, bridge) = int(not omega[0]), _bridge(data)
    return np.r_[0.0, below, omega[rest:]], np.concatenate([[data.dc], bridge, values[rest:]])


def _weights_with_dc(data: WeightedData, weights: Array) -> Array:
    """The poles must serve a pinned DC point, for which a sample stands in that weighs as much as all others."""
    if data.dc is None:
        return weights
    lowest = weights[0].min() * (data.budget.tolerance or 0) / BRIDGE_DOUBT
    on_the_way = np.full((len(_bridge(data)[0]), *weights.shape[1:]), lowest)
    return np.concatenate([[np.linalg.norm(weights, axis=0)], on_the_way, weights[int(not data.omega[0]) :]])


def _bridge(data: WeightedData) -> tuple[Array, Array]:
    """What is expected of S below the lowest sample. Without it, poles there can swing between DC and that sample."""
    point = data.dc_point
    if not (point and len(point.bridge_omega) and data.omega[0] and data.budget.tolerance and data.parameter == "S"):
        return data.omega[:0], data.values[:0]
    return point.bridge_omega, data.scaled(point.bridge)


def _guard(data: WeightedData) -> tuple[Array, Array]:
    """Frequencies outside the band, and the largest Frobenius norm that is plausible there."""
    low, top = data.omega[[0, -1]]
    low = low if data.dc is None else 0.0
    below = BELOW if low else BELOW[:0]
    omega = np.concatenate([(top or 1) * ABOVE, low * below])
    if data.parameter == "S":
        omega = np.append(omega, [0.0] * bool(low))
        return omega, np.full(len(omega), np.sqrt(data.samples.ports))
    norms = np.linalg.norm(data.values, axis=(1, 2))
    edge = int(np.ceil(EDGE * len(norms)))
    sizes = np.concatenate([norms[-edge:].max() * ABOVE, norms[:edge].max() / below])
    return omega, IMMITTANCE_ALLOWANCE * np.where(sizes > 0, sizes, 1)
