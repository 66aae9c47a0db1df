"""The simplest rational function through the lowest samples."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from .._model.basis import Basis, combine, order_of
from .._poles.placement import confined, new_poles
from .._poles.projection import Projection, project
from .._poles.relocation import vector_fit
from .._poles.responses import Responses
from .._types import Array

# The lowest samples are at least this many. No fit to them has more poles than that.
LEAST_POINTS = 12
# A pole shapes the response to about this ratio either side of it. So the samples must span as much to speak of DC,
# and they speak of as much below them.
DECADE = 10
# More samples are thinned to this many, the lowest least.
MOST_POINTS = 100
# A pole, a path or a leak is real if it is this many standard deviations large, and any value within as many is
# plausible. Noise goes so far once in 16,000 times.
SIGNIFICANT = 4.0
# No sample is taken to be more exact than this.
PRECISION = 1e-11
# Vector fitting of so few poles settles within this many steps.
RELOCATIONS = 6
# An entry that turns by more than this many radians from sample to sample, and stays among the largest, is a delay.
LEAST_TURN = 0.3
# What falls to this share of its size is on its way to zero, as a blocked path or a capacitor's admittance is.
FALL = 0.5


@dataclass(frozen=True, eq=False)
class Continuation:
    """A fit on `basis` to `values` at `omega`, from which the `delays` (ports, ports) in seconds were taken out."""

    omega: Array
    values: Array
    delays: Array
    basis: Basis
    noise: float  # the rms that the fit leaves in the entries that decide its poles, with what it has absorbed

    @property
    def deciding(self) -> Array:
        """The entries that decide the poles. A line's reflections turn twice as fast as its path: too fast."""
        return self.delays != 0 if self.delays.any() else np.ones(self.delays.shape, bool)

    @property
    def cost(self) -> float:
        """The noise, priced so that a pole must lower the chi-squared of the mean entry by SIGNIFICANT^2."""
        numbers = 2 * len(self.omega)
        return self.noise * np.exp(SIGNIFICANT**2 * self.basis.order / (2 * numbers))

    @property
    def slowest(self) -> float:
        return float(abs(self.basis.poles).min(initial=np.inf))

    def without_slow_poles(self) -> "Continuation":
        return replace(self, basis=Basis(self.basis.poles[abs(self.basis.poles) >= self.omega[0]]))

    def way_down(self, at_dc: Array) -> tuple[Array, Array]:
        """Frequencies below the samples, and S there by the fit of the same order that has this value at 0 Hz."""
        omega, values = np.append(0.0, self.omega), np.concatenate([[at_dc], self.values])
        weights = np.append(len(omega), self.omega**0)
        basis = _relocated(self.basis.poles, Responses.of(omega, values * self.deciding, weights)).basis
        entries = Responses(omega, np.ascontiguousarray(values.reshape(len(omega), -1).T), weights)
        coefficients = project(basis, entries).coefficients.reshape(-1, *at_dc.shape)
        below = octaves_below(self.omega[0], abs(basis.poles).min(initial=np.inf))
        return below, combine(basis.evaluate(below), coefficients) * lag(below, self.delays)


def second_octave(omega: Array) -> int:
    """The index of the sample nearest to twice the lowest, if that leaves half of them."""
    return min(int(abs(np.log2(omega[1:] / omega[0]) - 1).argmin()) + 1, len(omega) // 2)


def octaves_below(lowest: float, slowest: float = np.inf) -> Array:
    """Rising frequencies, an octave apart, from well under the `slowest` pole up to the `lowest` sample."""
    return lowest * 2.0 ** np.arange(np.floor(np.log2(min(slowest / lowest, 1) / DECADE)), 0)


def continuations(omega: Array, values: Array) -> Iterator[Continuation]:
    """The fit to the lowest samples, and to ever more of them for as long as a few poles still reach their noise."""
    count = max(LEAST_POINTS, int(np.searchsorted(omega, DECADE * omega[0])) + 1)
    yield (wider := (first := _continuation(omega[:count], values[:count], np.zeros(0, complex))))
    while count < len(omega) and not first.delays.any():
        count *= DECADE
        wider = _continuation(omega[:count], values[:count], wider.basis.poles)
        if wider.noise > (1 + LEAST_POINTS**-0.5) * first.noise or wider.delays.any():
            break
        yield wider


def _continuation(omega: Array, values: Array, poles: Array) -> Continuation:
    """The fit that reaches the noise with the fewest further `poles`. A line's delay is taken out if that helps."""
    count = len(omega)
    thinned = np.arange(MOST_POINTS) + np.geomspace(1, max(count - MOST_POINTS, 0) + 1, MOST_POINTS).round() - 1
    chosen = thinned[:count].astype(int)
    omega, values = omega[chosen], values[chosen]
    delays = _delays(omega, values)
    options = (0 * delays, delays) if delays.any() else (delays,)
    return min((_simplest(omega, values / lag(omega, one), one, poles) for one in options), key=lambda fit: fit.cost)


def _simplest(omega: Array, values: Array, delays: Array, poles: Array) -> Continuation:
    best = empty = Continuation(omega, values, delays, Basis(np.zeros(0, complex)), np.inf)
    responses, least = Responses.of(omega, values * empty.deciding, omega**0), order_of(poles)
    for order in range(least, min(LEAST_POINTS, len(omega) * 3 // 4) + 1):
        if order > least:
            poles = np.append(poles, -omega[-1] * order) if order % 2 else new_poles(order, omega, omega**0)
        fit = _relocated(poles, responses)
        # The ports share the poles, and each complex sample holds two numbers.
        freedom = empty.deciding.sum() * (len(omega) - (order + 1 + order / values.shape[1]) / 2)
        tried = replace(empty, basis=fit.basis, noise=max(fit.error / np.sqrt(freedom), PRECISION))
        best, poles = min(best, tried, key=lambda one: one.cost), fit.basis.poles
        if order > best.basis.order + 2 or best.noise == PRECISION:  # neither a pole nor a pair has paid
            break
    return best


def _relocated(poles: Array, responses: Responses) -> Projection:
    def confine(moved: Array) -> Array:
        return confined(moved, responses.omega, 0.0)

    # So few poles and a constant span no more principal components than this. The others are noise.
    leading = responses.leading(0.0, LEAST_POINTS + 1)
    fit = project(Basis(confine(poles)), leading)
    fit = vector_fit(fit, confine, RELOCATIONS, 1 / (2 * len(responses.omega))) if len(poles) else fit
    return project(fit.basis, responses)


def _delays(omega: Array, values: Array) -> Array:
    """The delay of each entry that is mostly one. A step of phase is a lag, unless it is a slight lead."""
    sizes, delays = abs(values), np.zeros(values.shape[1:])
    steady = sizes.min(axis=0) > FALL * sizes.max()
    lags = (LEAST_TURN - np.angle(values[1:, steady] * values[:-1, steady].conj())) % (2 * np.pi) - LEAST_TURN
    delays[steady] = np.median(lags / np.diff(omega)[:, None], axis=0)
    return delays * (delays * omega[-1] > LEAST_TURN * len(omega))


def lag(omega: Array, delays: Array) -> Array:
    return np.exp(-1j * omega[:, None, None] * delays) if delays.any() else np.ones(1)
