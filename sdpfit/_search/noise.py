"""The noise in samples, as the part of them that their neighbours cannot predict."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._types import Array

# In a window of so many samples, a response is a sum of fewer exponentials than a third of them, and noise is not.
# A short window suits a coarse logarithmic sweep, and a long one a response with many delays.
WINDOWS = (15, 36)
MOST_ENTRIES, MOST_WINDOWS = 12, 60
# The eigenvalues of a Gram matrix resolve no smaller share of the data.
RESOLUTION = 1e-8


def noise_level(values: Array) -> Array:
    """The rms noise of an entry at each frequency, shape (points,), from the least singular value of Hankel matrices.

    A response that is too lively for its samples looks like noise too.
    """
    points, entries = len(values), values.reshape(len(values), -1)
    entries = entries[:, np.unique(np.linspace(0, entries.shape[1] - 1, MOST_ENTRIES).round().astype(int))]
    levels = [_in_windows(entries, window) for window in WINDOWS if window <= points]
    return np.min(levels, axis=0) if levels else np.zeros(points)


def _in_windows(entries: Array, window: int) -> Array:
    points = len(entries)
    starts = np.linspace(0, points - window, min(2 * points // window, MOST_WINDOWS)).round().astype(int)
    hankel = sliding_window_view(entries[starts[:, None] + np.arange(window)], window // 3, axis=1)
    hankel = hankel.reshape(len(starts), -1, window // 3)
    squares = np.linalg.eigvalsh(hankel.conj().mT @ hankel)
    least = np.sqrt(np.maximum(squares[:, 0], RESOLUTION**2 * squares[:, -1] / hankel.shape[2]))
    levels = least / (np.sqrt(hankel.shape[1]) - np.sqrt(hankel.shape[2]))
    return np.exp(np.interp(np.arange(points), starts + window / 2, np.log(levels + np.finfo(float).tiny)))
