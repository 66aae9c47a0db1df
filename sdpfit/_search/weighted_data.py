"""What a fit aims at: the data in the model's parameter, its weights, and how a model's errors are measured."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from .._compiler.objective import response_objective, with_samples
from .._compiler.problem import LeastSquares
from .._compiler.space import ModelSpace
from .._dc.finding import DcPoint
from .._model.basis import Basis
from .._model.rational import Model
from .._samples.samples import Samples
from .._specs.limit import Limit
from .._threads import on_cores, parts
from .._types import Array, Parameter
from .budget import Budget, Errors, as_stack, squares_and_roughness
from .late import late_rows
from .loads import Loads
from .reciprocity import RECIPROCAL_BELOW
from .sensitivity import as_parameter, diagonal_sizes

# An error or an asymmetry below this fraction of the data is rounding.
ROUNDING = 1e-10
# An error in S, or a relative one, that shows in a plot.
LARGE_ERROR = 0.01
# The way down to DC is only expected, not measured: this far off it counts as much as a typical sample's error.
BRIDGE_DOUBT = 0.02


@dataclass(frozen=True, eq=False)
class WeightedData:
    """The sum of weights^2 |diag(d) (H - samples) diag(d)|^2 is minimised, where d is `port_scales`.

    `weights` has shape (points,), or that of the values, and the `budget` adds its further aims to them. `emphasis`
    is the user's part of them. `reference` is the data in the matched parameter. `dc` is the scaled response that the
    model must have at 0 Hz, if any, and `dc_point` is what is known of 0 Hz, as S. `reciprocal` is None if it is to
    be detected, and `symmetric` says that the data is so within its noise.
    `set_aside` holds the frequencies of the samples that were left out as wrong. With `axes` T, which only an S model
    has, the error is that of T' H T, so that the weights are those of the modes.
    """

    samples: Samples
    reference: Samples
    weights: Array
    emphasis: Array
    port_scales: Array
    budget: Budget
    dc: Array | None
    reciprocal: bool | None
    notes: list[str]
    dc_point: DcPoint | None = None
    set_aside: tuple[float, ...] = ()
    symmetric: bool = False
    axes: Array | None = None
    limits: tuple[Limit, ...] = ()

    @property
    def parameter(self) -> Parameter:
        return self.samples.parameter

    @property
    def band(self) -> tuple[float, float]:
        return float(self.samples.frequencies[0]), float(self.samples.frequencies[-1])

    @cached_property
    def omega(self) -> Array:
        return 2 * np.pi * self.samples.frequencies

    @cached_property
    def points(self) -> int:
        """The samples above 0 Hz."""
        return int(np.count_nonzero(self.omega))

    @cached_property
    def values(self) -> Array:
        return self.scaled(self.samples.values)

    @cached_property
    def size(self) -> float:
        return self.norm(self.values)

    @cached_property
    def asymmetry(self) -> float:
        return self.norm(self.values - self.values.mT) / 2

    @property
    def unit(self) -> float:
        """The value of the objective that an error of 1 roughly has."""
        return float(np.sqrt(self.samples.values.size))

    @cached_property
    def is_by_entry(self) -> bool:
        """Whether the entries have weights of their own."""
        return self.weights.ndim > 1 or any(aim.allowances.shape == self.values.shape for aim in self.budget.aims)

    @cached_property
    def loads(self) -> Loads:
        return Loads.of(self.samples, self.reference)

    def scaled(self, values: Array) -> Array:
        """Matrices of the model's parameter as the coefficients describe them."""
        if self.axes is not None:
            return self.axes.T @ values @ self.axes
        return values if (self.port_scales == 1).all() else values * np.outer(self.port_scales, self.port_scales)

    def unscaled(self, values: Array) -> Array:
        if self.axes is not None:
            return self.axes @ values @ self.axes.T
        return values / np.outer(self.port_scales, self.port_scales)

    def norm(self, matrices: Array) -> float:
        if self.weights.ndim > 1:
            return float(np.linalg.norm(self.weights * matrices))
        return float(np.linalg.norm(self.weights * np.linalg.norm(matrices, axis=(1, 2))))

    def freedom_left(self, order: int) -> float:
        """The share of the data's real numbers that residues and poles do not use up. So much of any noise is left."""
        return max(1 - order * (1 + 1 / self.samples.ports**2) / (2 * self.points + 1), 0.05)

    def is_reciprocal(self, error: float = 0.0) -> bool:
        """Whether to fit a symmetric model, given the weighted error that a general one has."""
        if self.reciprocal is not None:
            return self.reciprocal
        slight = RECIPROCAL_BELOW * error * (not self.is_by_entry)
        return self.symmetric or self.asymmetry <= max(slight, ROUNDING * self.size)

    def posed(
        self, basis: Basis, reciprocal: bool, weights: Array | None = None, late: float = 0.0
    ) -> tuple[ModelSpace, LeastSquares]:
        """The models on this basis, and their error under these weights. Late energy counts by the factor `late`."""
        space = ModelSpace.spanning(self.parameter, self.samples.z0, basis, reciprocal)
        space = replace(space, port_scales=self.port_scales, axes=self.axes)
        if self.dc is not None:
            space = space.pinned(0.0, (self.dc + self.dc.T) / 2 if reciprocal else self.dc)
        weights = self.weights if weights is None else weights
        rows, values, factors = basis.evaluate(self.omega), self.values, weights
        if late:
            rows, values = np.vstack([rows, late_rows(basis, rows, self.omega)]), np.concatenate([values, 0 * values])
            factors = np.concatenate([weights, late * weights])
        objective = response_objective(space, rows, values, factors)
        if self.dc is None or self.dc_point is None or not len(self.dc_point.bridge_omega):
            return space, objective
        return space, with_samples(objective, space, *self._bridge(self.dc_point, objective.floor, weights[0].min()))

    def _bridge(self, point: DcPoint, error: float, lowest_weight: float) -> tuple[Array, Array, Array]:
        """omega, values and weights on the way from DC to the lowest sample, for a fit with about this error."""
        values = self.scaled(as_parameter(point.bridge, "S", self.parameter, self.samples.z0))
        # Y or Z may rise or fall by decades on the way down.
        sizes = np.ones(len(values)) if self.parameter == "S" else abs(values).max(axis=(1, 2))
        least = 0.0 if self.parameter == "S" else 1 / lowest_weight
        return point.bridge_omega, values, error / self.unit / (BRIDGE_DOUBT * np.maximum(sizes, least))

    def errors(self, model: Model) -> Errors:
        return self.errors_of(model.response(self.samples.frequencies), model.order)

    def errors_of(self, fitted: Array, order: int) -> Errors:
        """From the response at the samples of a model of this order."""
        squares = roughness = np.zeros((len(fitted), 1, 1))
        load: Callable[[], float] = float
        if self.budget.aims or self.budget.load_allowances is not None:
            squares, roughness = (
                one if self.is_by_entry else one.mean(axis=(1, 2), keepdims=True)
                for one in squares_and_roughness(self.scaled(fitted) - self.values)
            )
        if self.budget.load_allowances is not None:
            load = partial(self.loads.error, fitted[self.loads.chosen], as_stack(self.emphasis).min(axis=(1, 2)))
        return Errors(
            order,
            self.error_of(fitted),
            load,
            squares,
            roughness,
            self.freedom_left(order),
            fitted if self.is_by_entry else None,
        )

    def error_of(self, fitted: Array) -> float:
        """The error that the tolerance applies to: rms in S, or the relative rms in Y or Z, with the user's weights."""
        slices = parts(len(fitted), self.samples.ports)
        return float(np.sqrt(np.concatenate(on_cores(lambda part: self._squares(fitted[part], part), slices)).mean()))

    def _squares(self, fitted: Array, part: slice) -> Array:
        match = self.reference.parameter
        errors = as_parameter(fitted, self.parameter, match, self.samples.z0) - self.reference.values[part]
        squares = (errors.real**2 + errors.imag**2) * as_stack(self.emphasis[part]) ** 2
        if match == "S":
            return squares.mean(axis=(1, 2))
        squares /= self._sizes[part, :, None] * self._sizes[part, None, :]
        # The diagonal is what engineers read, and many small couplings must not dilute its error.
        return np.maximum(squares.mean(axis=(1, 2)), np.diagonal(squares, axis1=1, axis2=2).mean(axis=1))

    @cached_property
    def _sizes(self) -> Array:
        return diagonal_sizes(self.reference.values)
