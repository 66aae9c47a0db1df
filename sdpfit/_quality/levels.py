"""The level of a path, against which its error counts in dB."""

import numpy as np
from scipy.ndimage import correlate1d

from .._types import Array

# The level in dB down to which paths are matched. Few instruments or field solvers are trusted below it.
DEFAULT_FLOOR = -80.0
# A level is taken over this share of the samples, so that a null, whose depth means nothing, does not count.
LEVEL_SHARE = 0.02


def moving_rms(values: Array) -> Array:
    """The rms of `values` over the nearest 2% of the first axis, and at least three points, in the same shape."""
    width = max(3, int(LEVEL_SHARE * len(values)) | 1)
    # A running sum would lose a stop band in the rounding of the pass band.
    return np.sqrt(correlate1d(values.real**2 + values.imag**2, np.full(width, 1 / width), axis=0))


def path_levels(scattering: Array, floor: float = DEFAULT_FLOOR) -> Array:
    """What each entry's error is relative to at each sample: its moving rms, and no less than `floor` dB."""
    return np.maximum(moving_rms(scattering), 10 ** (floor / 20))
