"""Pole sets of rising order, each grown from the one before."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from .._model.basis import Basis, order_of
from .._types import Array
from .placement import confined, new_poles
from .projection import Projection, project
from .relocation import Confine, descend, vector_fit
from .responses import Responses, subset

# Each rung has this many more poles than the last, as a fraction, and at least one more pair.
GROWTH = 0.3
# Poles are moved on a subset of the samples: this many for each pole, and at least LEAST_POINTS.
POINTS_PER_POLE, LEAST_POINTS = 5, 300
# A response of the largest plausible size at all guard frequencies costs this fraction of the error. Without the
# guard, poles outside the band buy accuracy with a gain that no passive model can have.
GUARD = 0.3
# An error below this fraction of the data is rounding, which more poles do not improve.
EXACT_FIT = 1e-12
# A fit to a subset whose error at all samples is this many times larger has gone astray between its points.
ASTRAY = 2.0


@dataclass(frozen=True)
class Effort:
    """The most vector-fitting and Gauss-Newton steps to take, and the relative gain that is worth another."""

    relocations: int
    descents: int
    least_gain: float


CLIMB, POLISH = Effort(3, 2, 0.01), Effort(3, 5, 0.005)


@dataclass(frozen=True, eq=False)
class Rung:
    """Poles in rad/s, and the squared weighted error of their unconstrained fit at each sample."""

    poles: Array
    misfit: Array

    @property
    def order(self) -> int:
        return order_of(self.poles)

    @property
    def error(self) -> float:
        return float(np.sqrt(self.misfit.sum()))


@dataclass(frozen=True, eq=False)
class Ladder:
    """The search for poles of `data`. At `guard_omega`, outside the band, responses stay within `guard_sizes`."""

    data: Responses
    proportional: bool
    guard_omega: Array
    guard_sizes: Array

    @cached_property
    def size(self) -> float:
        return float(np.linalg.norm(self.data.values * self.data.weights))

    def climb(self, *limits: int) -> Iterator[Rung]:
        """Rungs from no poles upwards, with one at each of the rising `limits`. Those below a limit ignore it."""
        rung = self.rung(np.zeros(0, complex))
        yield rung
        for limit in limits:
            while rung.order < limit and rung.error > EXACT_FIT * self.size:
                rung = self.grown(rung, next_order(rung.order, limit))
                yield rung

    def reweighted(self, factors: Array) -> "Ladder":
        return replace(self, data=replace(self.data, weights=self.data.weights * factors))

    def rung(self, poles: Array) -> Rung:
        guarded = self.data.with_zeros(self.guard_omega, self._guard_weights(EXACT_FIT * self.size))
        return self._rung_of(project(Basis(poles, self.proportional), guarded))

    def grown(self, rung: Rung, order: int) -> Rung:
        """With new poles where the error lies, and all poles relocated."""
        poles = np.append(rung.poles, new_poles(order - rung.order, self.data.omega, rung.misfit))
        return self.relocated(replace(rung, poles=poles), CLIMB)

    def relocated(self, rung: Rung, effort: Effort = POLISH) -> Rung:
        if not rung.order or not rung.error:
            return rung
        data, error, poles = self.subset_for(rung), rung.error, rung.poles
        for move, steps in ((vector_fit, effort.relocations), (descend, effort.descents)):
            guarded = data.with_zeros(self.guard_omega, self._guard_weights(error))
            fit = move(project(Basis(poles, self.proportional), guarded), self.confine(error), steps, effort.least_gain)
            poles, error = fit.basis.poles, min(error, float(np.linalg.norm(fit.residual[:, : len(data.omega)])))
        return self._rung_of(fit)

    def pruned(self, rung: Rung, count: int) -> Rung:
        """Without its least useful poles, at least `count` of them, and with the others relocated."""
        guarded = self.subset_for(rung).with_zeros(self.guard_omega, self._guard_weights(rung.error))
        fit = project(Basis(rung.poles, self.proportional), guarded)
        orders = np.where(rung.poles.imag, 2, 1)
        ranking = np.argsort(fit.usefulness() / orders)
        dropped = ranking[: np.searchsorted(np.cumsum(orders[ranking]), count) + 1]
        poles = np.delete(rung.poles, dropped)
        return self.relocated(replace(rung, poles=poles), CLIMB) if len(poles) else self.rung(poles)

    def confine(self, error: float) -> Confine:
        return partial(confined, omega=self.data.omega, relative_error=error / self.size)

    def subset_for(self, rung: Rung) -> Responses:
        chosen, factors = points_for(rung)
        return Responses(self.data.omega[chosen], self.data.values[:, chosen], self.data.weights[chosen] * factors)

    def _guard_weights(self, error: float) -> Array:
        return GUARD * (error or 1) / (self.guard_sizes * np.sqrt(len(self.guard_omega)))

    def _rung_of(self, fit: Projection) -> Rung:
        """The fit's poles with its error at all samples."""
        data = self.data
        if len(fit.responses.omega) == len(data.omega) + len(self.guard_omega):
            residual = fit.residual[:, : len(data.omega)]
        else:
            fitted = fit.coefficients.T @ fit.basis.evaluate(data.omega).T.view(float)
            residual = (data.values - fitted.view(complex)) * data.weights
            if np.linalg.norm(residual) > ASTRAY * fit.error + EXACT_FIT * self.size:
                whole = data.with_zeros(self.guard_omega, fit.responses.weights[-len(self.guard_omega) :])
                return self._rung_of(project(fit.basis, whole))
        return Rung(fit.basis.poles, np.sum(abs(residual) ** 2, axis=0))


def next_order(order: int, limit: int) -> int:
    return min(order + 2 * max(round(order * GROWTH / 2), 1), limit)


def points_for(rung: Rung) -> tuple[Array, Array]:
    """The samples on which to move a rung's poles, and the factors for their weights."""
    return subset(rung.misfit, max(POINTS_PER_POLE * rung.order, LEAST_POINTS))
