"""A bound on one entry of S over a band, proved by the interval test on that entry alone."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._model.basis import Basis
from .._passivity.bisection import cover
from .._passivity.deciding import effort_for
from .._passivity.intervals import IntervalTest
from .._passivity.sweep import ExcessCurve, probes_for, refined_peaks
from .._types import Array
from .grammar import Spec
from .limit import Limit, Linear, unit_ball

# Peaks are refined to this share of their height, so that a margin is right to a thousandth of a dB.
PRECISION = 1e-5
# The share of the way from an edge of the band to the next probe at which one more is put.
BESIDE = 0.01


@dataclass(frozen=True, eq=False)
class Bound(Limit):
    """|S[entry]| <= `size` at every frequency of `band`. The excess is a share of that size."""

    spec: Spec
    band: tuple[float, float]

    @property
    def size(self) -> float:
        return 10 ** (self.spec.value / 20) if self.spec.unit else self.spec.value

    def sites(self, basis: Basis) -> Array:
        return np.unique(probes_for(basis).clip(*self.band))

    def covers(self, omega: Array) -> Array:
        return (self.band[0] <= omega) & (omega <= self.band[1])

    def linear(self, omega: Array, responses: Array) -> Linear:
        slopes = np.zeros(responses.shape, complex)
        slopes[:, *self.spec.entry] = 1 / self.size
        return unit_ball(slopes, np.zeros(len(omega), complex))

    def survey(self, curve: ExcessCurve, also: Array) -> tuple[Array, Array]:
        entry, omega = self._entry(curve, self.size), np.union1d(self.sites(curve.basis), also)
        # A peak beside an edge of the band is found only between two probes.
        finite = omega[np.isfinite(omega)]
        omega = np.union1d(omega, np.interp([BESIDE, len(finite) - 1 - BESIDE], range(len(finite)), finite))
        values = entry(omega)
        peaks, heights = refined_peaks(entry, omega, values, -1.0, PRECISION)
        omega, first = np.unique(np.append(peaks, omega), return_index=True)
        return omega, np.append(heights, values)[first]

    def unproved(self, curve: ExcessCurve) -> Array:
        share, power = math.frexp(self.size)
        entry = self._entry(curve, 2.0**power)  # which rounds nothing
        with np.errstate(all="ignore"):
            samples, unfinished = cover(IntervalTest(entry), share - 1, effort_for(entry), band=self.band)
        return np.append(samples["omega"][samples["side"] >= 0], unfinished["omega"])

    def loosened(self, excess: float) -> "Bound":
        spec = self.spec.with_value(self.figures(excess)[0])
        return replace(self, name=spec.text, spec=spec)

    def figures(self, excess: float) -> tuple[float, float, str]:
        size = self.size * (1 + excess)
        worst = 20 * math.log10(max(size, np.finfo(float).tiny)) if self.spec.unit else size
        return worst, self.spec.value - worst, self.spec.unit

    def fields(self) -> dict[str, Any]:
        return {"kind": "bound", "name": self.name, "band": [str(edge) for edge in self.band]}

    def _entry(self, curve: ExcessCurve, unit: float) -> ExcessCurve:
        return ExcessCurve("S", curve.basis, curve.stack[:, *self.spec.entry, None, None] / unit)
