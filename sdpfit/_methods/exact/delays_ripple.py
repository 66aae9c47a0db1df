"""Where to look for active peaks in the ripple that a model's delays make."""

import numpy as np

from ..._model.basis import Basis, combine
from ..._passivity.sweep import RIPPLE_REACH, RIPPLE_STEP, excess, probe_grid
from ..._types import Array

# The share by which a peak may rise above the samples beside it: a part's gain on the probes, or a refined excess.
PEAK_PRECISION = 0.05
# A gain that binds far above the poles is pressed down to this. At 1, a proof would have to follow the ripple forever.
FAR_GAIN = 0.95


def allowed_gains(basis: Basis, omega: Array) -> Array:
    if basis.delays is None:
        return np.ones(len(omega))
    return np.where(omega > RIPPLE_REACH * abs(basis.poles).max(), FAR_GAIN, 1.0)


def ripple_probes(basis: Basis, coefficients: Array) -> Array:
    """Frequencies in rad/s that resolve the ripple, wherever the gains of the parts may add up to 1.

    Those gains do not depend on the delays, so the poles' own probes resolve them. On a lossy channel that leaves the
    bottom of the band.
    """
    if basis.delays is None:
        return np.zeros(0)
    top, step = RIPPLE_REACH * abs(basis.poles).max(), RIPPLE_STEP / basis.delays.max()
    omega = np.unique(np.minimum(probe_grid(basis.poles), top))
    rows, delays = Basis(basis.poles).evaluate(omega), np.r_[basis.delays, basis.delays[basis.pairs], 0.0]
    gains = np.zeros(len(omega))
    for delay in np.unique(delays):
        gains += 1 + excess("S", combine(rows[:, delays == delay], coefficients[delays == delay]))
    unsafe = np.maximum(gains[:-1], gains[1:]) * (1 + PEAK_PRECISION) > 1
    steps = np.ceil(omega / step)
    return step * np.concatenate([np.zeros(0), *map(np.arange, steps[:-1][unsafe], steps[1:][unsafe])])
