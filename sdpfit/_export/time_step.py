"""The time step that a transient needs.

With steps of h, the trapezoidal rule gives at w the response at (2 / h) tan(w h / 2), or about w + w^3 h^2 / 12.
So the response to an edge with the spectrum E(w) / jw is off by at most

    (1 / pi) integral of |dS/dw| (w^3 h^2 / 12) |E(w)| / w dw.

|dS/dw| is a delay, which is why a long channel of many poles needs far shorter steps than its edges suggest. An ideal
line has no such error, so the delays of a model's parts do not count.
"""

from dataclasses import dataclass

import numpy as np

from .._model.rational import Model
from .._types import Array
from .sweeps import band_of

# The error that the step is chosen for, as a share of the edge's height.
STEP_ERROR = 0.01
# A ramp that lasts this many periods of the band's top frequency has nearly all of its energy in the band.
RISE_PERIODS = 3
# Anyone would take this many steps in an edge. A netlist that needs no more needs no remark.
USUAL_STEPS = 20
# The integrand is smooth but for sharp resonances, and those hold little of an edge's energy.
POINTS = 64
# The relative distance of the two frequencies of a difference quotient.
NUDGE = 1e-7
# The delay of a wave with less than this share of the strongest one's power counts for less.
FAINT = 1e-4


@dataclass(frozen=True)
class Timing:
    """|S| and |dS/dw| in seconds, each (points, ports, ports), at even steps of w across the band."""

    omega: Array
    sizes: Array
    slopes: Array
    rise: float  # of the fastest ramp that the band allows

    @property
    def step(self) -> float:
        """The longest step that follows that ramp to STEP_ERROR. It grows as the root of a slower ramp's length."""
        spectrum = np.minimum(1, 2 / (self.omega * self.rise))
        weights = self.omega**2 * spectrum * (self.omega[1] - self.omega[0]) / (12 * np.pi)
        curvature = float(np.tensordot(weights, self.slopes, 1).max())
        return float(np.sqrt(STEP_ERROR / curvature)) if curvature else np.inf

    @property
    def usual_step(self) -> float:
        return self.rise / USUAL_STEPS

    def delay(self, port: int) -> float:
        """The longest mean group delay among the waves that leave for one into `port`, counted from 0."""
        sizes, slopes = self.sizes[:, :, port], self.slopes[:, :, port]
        power = (sizes**2).sum(axis=0)
        return float(((sizes * slopes).sum(axis=0) / np.maximum(power, FAINT * power.max() or 1.0)).max())


def timing(model: Model) -> Timing:
    top = band_of(model)[1]
    hertz = (np.arange(POINTS) + 0.5) * top / POINTS
    zero = np.zeros_like(model.constant)
    parts = [Model(parameter="S", poles=part.poles, residues=part.residues, constant=zero) for part in model.delayed]
    if parts:
        parts.append(Model(parameter="S", poles=model.poles, residues=model.residues, constant=model.constant))
    sizes = slopes = np.zeros((POINTS, *zero.shape))
    for part in parts or [model]:
        here, beside = (part.sample(hertz * factor).to("S").values for factor in (1, 1 + NUDGE))
        sizes, slopes = sizes + abs(here), slopes + abs(beside - here) / (2 * np.pi * NUDGE * hertz)[:, None, None]
    return Timing(2 * np.pi * hertz, sizes, slopes, RISE_PERIODS / top)
