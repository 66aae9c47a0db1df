"""Whether data hands back energy before it has received it, which no passive, causal part does.

Let P keep what a signal has before time zero. For every input a, a passive and causal H has |P H a| <= |P a|. If a is
confined to the measured band, the data S gives both sides, so |P S a| - |P a| is a lower bound on |P (S - H) a|, and
through it on the error of every model. Unlike a window in time, this sees an advance of a small part of a period.

A period is 1 / bandwidth throughout.
"""

from functools import lru_cache

import numpy as np
import scipy.fft
import scipy.linalg
from scipy.interpolate import CubicSpline

from .._types import Array

# The inputs are this many Slepian sequences, which stay within so many periods of time zero.
INPUTS, PERIODS = 24, 16
# The even grid that the data is moved to has from this many points to that many.
LEAST_POINTS, MOST_POINTS = 80, 2048
# The part of the grid's record, 1 / step, that counts as before time zero. The rest is left to late echoes.
BEFORE = 1 / 4


def grid_points(samples: int) -> int:
    return min(max(samples, LEAST_POINTS), MOST_POINTS)


def early_error(hertz: Array, scattering: Array) -> float:
    """A lower bound on the rms error in S of every passive, causal model, if the samples resolve the response."""
    points, ports = grid_points(len(hertz)), scattering.shape[1]
    grid, (inputs, received) = np.linspace(hertz[0], hertz[-1], points), _inputs(points)
    outputs = (CubicSpline(hertz, scattering)(grid)[..., None] * inputs[:, None, None]).reshape(points, ports, -1)
    early = _early(outputs)
    returned = outputs.reshape(-1, ports * INPUTS).conj().T @ early.reshape(-1, ports * INPUTS)
    received = np.kron(np.eye(ports), received)
    worst = np.linalg.eigh(returned - received)[1][:, -1]
    out, into = (np.sqrt(abs(np.vdot(worst, energy @ worst))) for energy in (returned, received))
    if out <= into:
        return 0.0
    sizes = np.linalg.norm(early @ worst, axis=1) * np.linalg.norm(inputs @ worst.reshape(ports, -1).T, axis=1)
    at_samples = np.interp(hertz, grid, sizes) * np.gradient(hertz) / (grid[1] - grid[0])
    return float((out - into) * out / np.linalg.norm(at_samples) / np.sqrt(scattering.size))


@lru_cache(maxsize=4)
def _inputs(points: int) -> tuple[Array, Array]:
    """Orthonormal spectra, (points, INPUTS), and the Gram matrix of what they have before time zero.

    They come from Slepian's tridiagonal matrix, since scipy.signal takes a second to import.
    """
    k = np.arange(points)
    diagonal, beside = ((points - 1) / 2 - k) ** 2 * np.cos(2 * np.pi * PERIODS / points), (k * (points - k))[1:] / 2
    inputs = scipy.linalg.eigh_tridiagonal(diagonal, beside, select="i", select_range=(points - INPUTS, points - 1))[1]
    return inputs, inputs.T @ _early(inputs)


def _early(spectra: Array) -> Array:
    """P along the first axis: a convolution with the transform of the times before zero."""
    length = scipy.fft.next_fast_len(2 * len(spectra))
    lags = scipy.fft.fftfreq(length, 1 / length)
    kernel = scipy.fft.fft(BEFORE * np.sinc(BEFORE * lags) * np.exp(1j * np.pi * BEFORE * lags))
    return scipy.fft.ifft(scipy.fft.fft(spectra.T, length) * kernel).T[: len(spectra)]
