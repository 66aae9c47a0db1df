"""The least matched lines at the ports that make data causal, as when too much delay was de-embedded.

More delay keeps a passive, causal part so. Bisection on the bound of `energy` therefore finds the least delay that
all ports could share, and then the least of each port. Delays here are round trips, in periods of the bandwidth.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._types import Array
from .energy import early_error, grid_points

# A delay, or a change of sign, cures a fault if it divides the bound by this.
CURE = 5.0
# A bound below this is the rounding of a file with seven digits.
ROUNDING = 1e-7
# Noise on a lossless part gives bounds up to 3e-5 that a delay seems to cure.
LEAST_EARLY = 5e-5
# The longest round trip, as a share of the record 1 / step, and the number that are tried up to it.
REACH, TRIES = 0.22, 5
# Delays are found to this share of a period.
PRECISION = 0.005
# Up to so many ports are tested together, and beyond that in pairs.
MOST_PORTS = 8
# The gain that this share of the samples is within is divided out: activity is a fault of its own.
GAIN_QUANTILE = 0.98
# Calibration and de-embedding errors seldom reach this gain, and an amplifier seldom stays below it.
ACTIVE_GAIN = 1.25
# Data whose angles all stay within this, in radians, has no phase to judge. Its reader says so.
PHASELESS = 0.02


class Cure(NamedTuple):
    trips: Array  # for each port
    floor: float  # what is left of the bound


@dataclass(frozen=True, eq=False)
class Timing:
    """S of a few ports, shape (points, ports, ports), at rising frequencies."""

    hertz: Array
    values: Array
    gain: float = 1.0

    @classmethod
    def of(cls, hertz: Array, scattering: Array) -> "Timing":
        gain = np.quantile(np.linalg.norm(scattering, 2, axis=(1, 2)), GAIN_QUANTILE)
        return cls(hertz, scattering / max(gain, 1), float(gain))

    @property
    def period(self) -> float:
        return 1 / float(self.hertz[-1] - self.hertz[0])

    @cached_property
    def error(self) -> float:
        return early_error(self.hertz, self.values)

    @property
    def is_sound(self) -> bool:
        """Not for an amplifier, data without a phase, or samples so far apart that the bound exceeds the data."""
        sizes = abs(self.values)
        has_phase = (abs(self.values.imag) > PHASELESS * sizes).any()
        return bool(self.gain < ACTIVE_GAIN and has_phase and self.error <= np.sqrt(np.mean(sizes**2)))

    @cached_property
    def cure(self) -> Cure | None:
        """None if no delay cures the data, as with noise, a jump, a smeared response or a sweep that is too coarse."""
        if not (self.is_sound and self.error > LEAST_EARLY and (start := self._fall(0.0, self.error))):
            return None
        enough = self.error / CURE
        # A weaker entry may be earlier still.
        while (floor := self._error_with(start + 1)) > LEAST_EARLY and (later := self._fall(start + 1, floor)):
            start, enough = later, floor / CURE
        level = max(2 * floor, ROUNDING)
        shared = _least(lambda trip: self._error_with(trip) <= level, max(start - 1, 0), start + 1)
        # Loss hides the last of an advance, and so does a high floor. Too much delay costs a pole, too little the fit.
        halfway = _least(lambda trip: self._error_with(trip) <= np.sqrt(enough * level), max(start - 1, 0), shared)
        trips, margin = self._trimmed(shared, 2 * level), 2 * (shared - halfway) + np.sqrt(level / (CURE * enough)) / 2
        trips += margin * ((trips > 0) | (level > enough / CURE**2))
        return Cure(trips, floor)

    def lag(self, trips: Array) -> float:
        """The mean time of the response with these delays, by its energy."""
        values = delayed(self.hertz, self.values, trips * self.period / 2)
        products = np.sum(values[1:] * values[:-1].conj(), axis=(1, 2))
        turns, steps = -np.angle(products) / (2 * np.pi), self.period * np.diff(self.hertz)
        return float(turns @ abs(products) / (steps @ abs(products) or 1))

    def spare(self, level: float) -> float:
        """The most delay that all ports could lose before the bound passes `level`."""
        most = max(self.lag(np.zeros(self.values.shape[1])), 0)
        return _least(lambda trip: self._error_with(-trip) > level, 0, most, 1 / 20)

    def _fall(self, low: float, error: float) -> float | None:
        """The least delay above `low` that cures this error, if it does so within two periods, as for a mere shift."""
        reach = REACH * min(len(self.hertz), grid_points(len(self.hertz)))
        trips = np.geomspace(low + min(1, reach / 2), reach, TRIES).tolist() if low + 1 < reach else []
        for first, high in pairwise([low, *trips]):
            if self._error_with(high) <= error / CURE:
                start = _least(lambda trip: self._error_with(trip) <= error / CURE, first, high, 1 / 4)
                return start if self._error_with(max(start - 1, low)) > CURE * self._error_with(start + 1) else None
        return None

    def _trimmed(self, shared: float, level: float) -> Array:
        """A port keeps the shared delay unless it needs clearly less, so that like ports stay alike."""
        trips = np.full(self.values.shape[1], shared)
        for port in range(len(trips) * (len(trips) > 1)):

            def suffices(trip: float, port: int = port) -> bool:
                return self._error_with(np.where(np.arange(len(trips)) == port, trip, trips)) <= level

            if suffices(0.9 * shared):
                trips[port] = 0 if suffices(0) else _least(suffices, 0, 0.9 * shared)
        return trips

    def _error_with(self, trips: float | Array) -> float:
        seconds = np.broadcast_to(trips * self.period / 2, self.values.shape[1])
        return early_error(self.hertz, delayed(self.hertz, self.values, seconds))


def delayed(hertz: Array, scattering: Array, seconds: Array) -> Array:
    """S with a matched line of these one-way delays at each port."""
    lag = np.exp(-2j * np.pi * np.outer(hertz, seconds))
    return scattering * lag[:, :, None] * lag[:, None, :]


def groups(scattering: Array) -> list[list[int]]:
    """The ports to test together: all, or each with the one that it is coupled to the most."""
    ports = scattering.shape[1]
    if ports <= MOST_PORTS:
        return [list(range(ports))]
    sizes = abs(scattering[:: max(1, len(scattering) // 16)]).sum(axis=0)
    partners = np.where(np.eye(ports, dtype=bool), -1, sizes + sizes.T).argmax(axis=1).tolist()
    return [list(pair) for pair in sorted({(min(pair), max(pair)) for pair in enumerate(partners)})]


def _least(holds: Callable[[float], bool], low: float, high: float, precision: float = PRECISION) -> float:
    """The least value at which a condition holds, given that it does at `high`."""
    while high - low > precision:
        middle = (low + high) / 2
        low, high = (low, middle) if holds(middle) else (middle, high)
    return high
