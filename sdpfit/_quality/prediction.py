"""A sample's value as its neighbours predict it, in two ways: as a rational function, or as a sum of echoes.

Both take the frequencies, the values in shape (points, entries), the rising indices of the samples that may be used,
the index of the one to predict, and that of one more to do without. All entries share the poles or the delays.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from .._types import Array

# The samples on each side that a rational function is fitted to, which resolves so many poles.
REACH = 16
# The taps of a linear prediction, which resolves so many echoes, and the samples on each side that it is learnt from.
TAPS, LEARNT_FROM = 12, 32
# S counts as known to this share of 1, or of its size if that is larger, so that its last digits decide nothing.
RESOLUTION = 1e-7


class Stencil(NamedTuple):
    """The prediction is the sum of `shares` times the samples at `indices`, conjugated where `mirrored`."""

    indices: Array
    shares: Array
    mirrored: Array

    def of(self, values: Array) -> Array:
        chosen = values[self.indices]
        return self.shares @ np.where(self.mirrored[:, None], chosen.conj(), chosen)


def rational(hertz: Array, values: Array, known: Array, index: int, without: int = -1) -> Stencil:
    """By the barycentric form through every other sample, whose weights minimise the Loewner residual at the rest.

    Near 0 Hz the samples count again at negative frequencies, where a real system has the conjugate response.
    The image of `without` stays, or the gap around 0 Hz would widen by two samples for one.
    """
    near, place = _around(known, index, REACH), int(np.searchsorted(known, index))
    images = near[:0]
    if place < REACH and 3 * hertz[near[0]] < hertz[near[:REACH][-1]]:
        near = near[: place + REACH]
        images = near[hertz[near] > 0][: REACH - place][::-1]
    near = near[near != without]
    points = np.concatenate([-hertz[images], hertz[near]]) - hertz[index]
    given = np.concatenate([values[images].conj(), values[near]])
    support = (np.arange(len(points)) - len(images) - np.searchsorted(near, index)) % 2 == 0
    # Each weight is scaled by its distance, so that the denominator at the sample is the sum of the weights.
    cauchy = points[support] / (points[support] - points[~support, None])
    cauchy /= np.linalg.norm(cauchy, axis=1)[:, None]
    loewner = (given[~support].T[:, :, None] - given[support].T[:, None, :]) * cauchy
    factor = _factor(loewner.reshape(-1, cauchy.shape[1]), given)
    weights = solve_triangular(factor, solve_triangular(factor, np.ones(len(factor)), "C"))
    mirrored = np.arange(len(points)) < len(images)
    return Stencil(np.concatenate([images, near])[support], weights / weights.sum(), mirrored[support])


def linear(hertz: Array, values: Array, known: Array, index: int, without: int = -1) -> Stencil:
    """By the taps that best predict the samples nearby from their own neighbours. The steps must be even.

    A long delay takes a rational function nearly a pole a sample, and this only one tap.
    """
    near = _around(known[known != without], index, LEARNT_FROM)
    taps = near[np.argsort(abs(near - index), kind="stable")[: min(TAPS, len(near) // 5)]]
    rows = near[:, None] + np.append(taps - index, 0)
    windows = values[rows[np.isin(rows, near).all(axis=1)]]
    factor = _factor(windows.mT.reshape(-1, len(taps) + 1), values[near])
    return Stencil(taps, solve_triangular(factor[:-1, :-1], factor[:-1, -1]), np.zeros(len(taps), bool))


def _around(known: Array, index: int, reach: int) -> Array:
    start = max(min(int(np.searchsorted(known, index)) - reach, len(known) - 2 * reach), 0)
    return known[start : start + 2 * reach]


def _factor(matrix: Array, values: Array) -> Array:
    """R with R^H R = matrix^H matrix, plus a ridge at the resolution of `values`."""
    ridge = RESOLUTION * max(abs(values).max(), 1) * np.eye(matrix.shape[1])
    return np.asarray(np.linalg.qr(np.concatenate([matrix, ridge]), "r"))
