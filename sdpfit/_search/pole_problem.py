"""The data as the search for poles sees it: scalar responses under the present weights, and a guard."""

from dataclasses import dataclass, replace

import numpy as np

from .._compiler.entries import at_places, entry_places
from .._compiler.problem import LeastSquares
from .._compiler.space import ModelSpace
from .._model.basis import Basis
from .._passivity.nearest import nearest_passive
from .._poles.pole_set import PoleSet
from .._poles.responses import Responses
from .._poles.vector_fitter import VectorFitter
from .._types import Array
from .budget import Errors, as_stack
from .weighted_data import WeightedData

# Where the noise sets an aim's limit, a method's conditions may add this factor to it.
LEEWAY = 1.2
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

    `weights` are those of the objective. `noise` is the residual of the best fit, once more poles are of no use.
    """

    data: WeightedData
    fitter: VectorFitter
    beyond: Array
    weights: Array
    noise: Errors | None = None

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
        return self.data.budget.spent(errors, self.noise, LEEWAY)

    def cost(self, errors: Errors) -> float:
        """The objective of a fit with these errors, as an rms."""
        if self.weights is self.data.weights:
            return errors.error
        return float(np.sqrt(np.mean(as_stack(self.weights) ** 2 * errors.squares)))

    def errors(self, pole_set: PoleSet) -> Errors:
        """Of the unconstrained fit. Principal components give only the mean over the entries, and no load error."""
        data, points = self.data, len(self.data.omega)
        if data.is_by_entry:
            fitted = at_places((pole_set.responses.values - pole_set.residual)[:, -points:], data.samples.ports)
            return data.errors_of(data.unscaled(fitted), pole_set.order)
        residual = pole_set.residual[:, -points:]
        squares = (np.linalg.norm(residual, axis=0) ** 2 + self.beyond) / data.samples.ports**2
        error = float(np.sqrt(np.mean(data.weights**2 * squares)))
        return Errors(pole_set.order, error, float, as_stack(squares), data.freedom_left(pole_set.order))

    def reweighted(self, residual: Errors) -> "PoleProblem":
        """With the weights that the budget gives, after a fit that left this residual."""
        data, budget = self.data, self.data.budget
        if (weights := budget.weights(data.weights, residual)) is data.weights:
            return self
        return replace(
            self, weights=weights, fitter=self.fitter.with_weights(_by_response(data, _weights_with_dc(data, weights)))
        )

    def posed(self, basis: Basis, error: float) -> tuple[ModelSpace, LeastSquares]:
        """The residue problem on a basis whose unconstrained fit has about this weighted error."""
        return self.data.posed(basis, self.data.is_reciprocal(error), self.weights)


def responses_of(data: WeightedData, omega: Array, values: Array, weights: Array) -> Responses:
    """Each distinct entry if the entries have weights of their own, and otherwise their principal components."""
    if not data.is_by_entry:
        return Responses.of(omega, values, weights)
    return Responses(omega, np.ascontiguousarray(values[:, *_places(data)].T), _by_response(data, weights))


def _places(data: WeightedData) -> tuple[Array, Array]:
    ports = data.samples.ports
    return entry_places(ports * (ports + 1) // 2 if data.is_reciprocal() else ports**2, ports)


def _by_response(data: WeightedData, weights: Array) -> Array:
    if not data.is_by_entry:
        return weights
    squares, (row, column) = (
        np.broadcast_to(as_stack(weights) ** 2, (len(weights), *data.values.shape[1:])),
        _places(data),
    )
    mirrored = squares[:, column, row] * ((row != column) & data.is_reciprocal())
    return np.ascontiguousarray(np.sqrt(squares[:, row, column] + mirrored).T)


def with_dc(data: WeightedData, omega: Array, values: Array) -> tuple[Array, Array]:
    if data.dc is None:
        return omega, values
    rest = int(not omega[0])
    return np.append(0.0, omega[rest:]), np.concatenate([[data.dc], values[rest:]])


def _weights_with_dc(data: WeightedData, weights: Array) -> Array:
    """The poles must serve a pinned DC point, for which a sample stands in that weighs as much as all others."""
    if data.dc is None:
        return weights
    return np.concatenate([np.sqrt(len(weights)) * weights[:1], weights[int(not data.omega[0]) :]])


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
