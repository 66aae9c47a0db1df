"""Steps in the data, as where an instrument changes its range or two sweeps were joined.

A gap between two samples holds a jump if a smooth curve follows the samples on each side, and the two curves miss
each other by far more than they miss the samples. Noise and a single wrong sample fail that test, and so does a
resonance however narrow, because it bends its neighbours.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter

from .._types import Array

# The samples on each side that a parabola is fitted to, and by how many deviations the two must then miss each other.
# A pole in the gap reaches 10.3 and 9.0. The long reach averages noise away.
REACHES = {5: 20.0, 16: 15.0}
# A smaller jump in S is within the default tolerance of a fit.
LEAST_JUMP = 1e-3
# More jumps of one size than this are the last digit of a file that has few.
MOST_JUMPS = 8
# Anything may happen in a gap that is wider than this multiple of the steps on both sides.
WIDEST_GAP = 1.5
# The entries that are examined at a gap, which are those that break the most.
MOST_ENTRIES = 16


@dataclass(frozen=True)
class Jump:
    """A step of `size` in S between the samples `index - 1` and `index`. `hertz` is halfway between them."""

    index: int
    hertz: float
    size: float


def find_jumps(hertz: Array, scattering: Array) -> tuple[Jump, ...]:
    """The jumps in S, shape (points, ports, ports), at rising frequencies."""
    entries = scattering.reshape(len(hertz), -1)
    found = [Jump(k, float(hertz[k - 1] + hertz[k]) / 2, _step(hertz, entries, k)) for k in _suspects(hertz, entries)]
    sizes = sorted((jump.size for jump in found), reverse=True)
    rounding = 2 * sizes[MOST_JUMPS] if len(sizes) > MOST_JUMPS else 0.0
    return tuple(jump for jump in found if jump.size > max(LEAST_JUMP, rounding))


def _suspects(hertz: Array, entries: Array) -> list[int]:
    """The samples before which the third difference stands out the most from those around it."""
    margin = min(REACHES)
    if len(entries) < 2 * margin:
        return []
    breaks = np.array([np.linalg.norm(np.diff(_unwound(hertz, part), 3, axis=0), axis=1) for part in _columns(entries)])
    breaks = np.pad(np.linalg.norm(breaks, axis=0), (2, 1))
    prominence = breaks - 2 * median_filter(breaks, 2 * max(REACHES) + 1, mode="mirror")
    peaks = np.flatnonzero((breaks == maximum_filter1d(breaks, margin)) & (prominence > LEAST_JUMP))
    peaks = peaks[(peaks >= margin) & (peaks <= len(entries) - margin)]
    steps, beside = np.diff(hertz), np.arange(1, margin)[:, None]
    usual = np.maximum(steps[peaks - 1 - beside].min(axis=0), steps[peaks - 1 + beside].min(axis=0))
    peaks = peaks[steps[peaks - 1] <= WIDEST_GAP * usual]
    return sorted(peaks[np.argsort(-prominence[peaks])[: 4 * MOST_JUMPS]].tolist())


def _columns(entries: Array) -> list[Array]:
    """A row of the matrix at a time, so that large data is not copied whole."""
    return np.array_split(entries, int(np.sqrt(entries.shape[1])), axis=1)


def _step(hertz: Array, entries: Array, index: int) -> float:
    """The largest step of an entry before sample `index` that passes the test, or 0."""
    breaks = abs(np.diff(entries[index - 2 : index + 2], 3, axis=0))[0]
    chosen, largest = np.argsort(-breaks)[:MOST_ENTRIES], 0.0
    for reach, deviations in REACHES.items():
        if reach <= index <= len(hertz) - reach:
            window = slice(index - reach, index + reach)
            places = (hertz[window] - (hertz[index - 1] + hertz[index]) / 2) / np.ptp(hertz[window])
            sizes, errors = _mismatch(places, _unwound(places, entries[window, chosen]))
            largest = max(largest, float(sizes[sizes > deviations * errors].max(initial=0)))
    return largest


def _unwound(places: Array, values: Array) -> Array:
    """The values without their delay, which no parabola would follow. The gap in the middle does not count for it."""
    sides = np.arange(len(places) - 1) != len(places) // 2 - 1
    products, steps = (values[1:] * values[:-1].conj())[sides], np.diff(places)[sides]
    rates = np.sum(np.angle(products) * abs(products), axis=0) / np.maximum(steps @ abs(products), np.finfo(float).tiny)
    return values * np.exp(-1j * np.outer(places, rates))


def _mismatch(places: Array, values: Array) -> tuple[Array, Array]:
    """How far the parabolas through each side of 0 miss each other there, and the deviation of that."""
    powers, right = np.vander(places, 3), places[:, None] > 0
    design = np.hstack([powers, powers * right])
    solver = np.linalg.pinv(design)
    scatter = np.linalg.norm(values - design @ solver @ values, axis=0) / np.sqrt(len(places) - len(solver))
    return abs(solver[-1] @ values), scatter * np.linalg.norm(solver[-1])
