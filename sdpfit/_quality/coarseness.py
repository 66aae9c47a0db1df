"""Where a sweep is too coarse to tell what happens between its samples."""

import numpy as np

from .._errors import InputError
from .._model.rational import Model
from .._types import Array

# A peak or a notch of this height in S shows in a plot.
NOTICED_PEAK = 0.01
# So many resonances in a row, with fewer samples among them, can pass through any values there.
CROWD = 6
# A resonance's loss is confirmed by a sample where it is this many times the error.
CONFIRMED = 3.0


def too_coarse(hertz: Array, model: Model, error: float = np.inf) -> list[tuple[float, float]]:
    """The bands, from one sample to another in Hz, in which samples at `hertz` do not hold a model fitted to them.

    There the model has a resonance with no sample inside its half-power width, or more resonances than samples.
    Such a resonance is held all the same if its loss shows above the fit's rms `error` in S, three samples away.
    """
    poles = model.poles / (2 * np.pi)
    poles = poles[(poles.imag > hertz[0]) & (poles.imag < hertz[-1])]
    poles = poles[np.argsort(poles.imag)]
    above = np.searchsorted(hertz, poles.imag)
    coarse = np.zeros(len(hertz) + 1, bool)  # item k is the gap below sample k
    unseen = np.minimum(hertz[above] - poles.imag, poles.imag - hertz[above - 1]) > -poles.real
    heights, narrowest = _heights(model, poles[unseen]), poles[unseen]
    third = np.sort(abs(hertz - narrowest.imag[:, None]))[:, min(2, len(hertz) - 1)]
    doubtful = (heights > NOTICED_PEAK) & (heights * (narrowest.real / third) ** 2 < CONFIRMED * error)
    coarse[above[unseen][doubtful]] = True
    # A pole that is wider than a step is seen by samples beyond its own gap.
    narrow = above[-poles.real < hertz[above] - hertz[above - 1]]
    for first, last in zip(narrow, narrow[CROWD:], strict=False):
        coarse[first : last + 1] |= last - first < CROWD
    edges = np.flatnonzero(np.diff(coarse))
    return [(float(hertz[low]), float(hertz[high])) for low, high in zip(edges[::2], edges[1::2], strict=True)]


def _heights(model: Model, poles: Array) -> Array:
    """The peak in S of each pole, given in Hz: twice what the centre stands out from its two half-power points."""

    def height(pole: complex) -> float:
        hertz = pole.imag + pole.real * np.array([1, 0, -1])
        try:
            low, centre, high = model.sample(hertz).to("S").values
        except InputError:  # so narrow that the three are one frequency, or so wide that one is negative
            return 0.0
        return float(abs(2 * centre - low - high).max())

    return np.array([height(pole) for pole in poles])
