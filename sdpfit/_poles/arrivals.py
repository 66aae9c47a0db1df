"""When waves arrive: the onsets in the impulse response of sampled S parameters, on any sweep.

The response is viewed through the whole band, then its lower half, and so on. A narrower band shows what a lossy line
still lets through, and reaches the later times that only the dense end of a logarithmic sweep resolves.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view
from scipy import sparse

from .._types import Array

# Time is counted in cells of 1 / bandwidth, and the response is sampled so many times in each.
TICKS = 2
# A delay saves two poles for each quiet cell before it, and its own part costs about as many as this number save.
QUIET_CELLS = 4
# An arrival is this many times as strong as what comes before it. Noise reaches that once in 1e7 cells.
RISE = 5.0
# It begins where it has doubled that background, and reached a share of its peak that is clear of the window's skirt.
BEGUN, FOOT = 2.0, 1e-3
# The samples cannot tell a time t from t - 1 / step, and a calibration error shows at small negative times. So only
# this share of 1 / step counts as late.
HORIZON = 0.8
# The step of an uneven sweep is the one that this share of the band stays within.
STEP_QUANTILE = 0.8
# A band with fewer samples has no room for a quiet stretch and an arrival.
LEAST_SAMPLES = 16
# The cosine series of the Blackman-Harris window, whose side lobes of 3e-5 are never taken for a precursor.
WINDOW = np.array([0.35875, -0.48829, 0.14128, -0.01168])
# More entries than this are mixed at random into so many, which keeps their energy to about a third.
MOST_ENTRIES = 16
# Samples are spread on an even grid, this many times finer than their step, by a Gaussian that is one grid step wide
# and cut off at SPREAD steps. The transform is then good to 1e-4.
REFINEMENT, SPREAD = 3, 5


@dataclass(frozen=True, eq=False)
class Arrivals:
    """Rising `delays` in seconds, each just before an arrival, and about what share of a model's poles they save.

    `leads` holds, for each, how much later the arrival peaks.
    """

    delays: Array
    leads: Array
    saving: float


@dataclass(frozen=True, eq=False)
class _Envelope:
    """The size of the impulse response in a band of `width` Hz, from t = 0. Below `floor` it is noise, or harmless."""

    width: float
    sizes: Array
    floor: float

    @property
    def tick(self) -> float:
        return 1 / (TICKS * self.width)


def find_arrivals(omega: Array, values: Array, tolerance: float = 1e-3) -> Arrivals:
    """The arrivals above an rms of `tolerance` in S, shape (points, ports, ports), at the rising `omega` in rad/s."""
    envelopes = list(_envelopes(omega / (2 * np.pi), values, tolerance))
    found: list[tuple[float, float]] = []
    for envelope in envelopes:
        # A wider band has placed the same arrival more sharply, if it saw it at all.
        blur = QUIET_CELLS / envelope.width
        found += [
            (onset, peak)
            for onset, peak in _onsets(envelope)
            if not any(onset - blur <= known <= peak + blur for known, _ in found)
        ]
    delays, peaks = np.reshape(sorted(found), (-1, 2)).T
    saving = 1 - _order(envelopes, delays) / _order(envelopes, delays[:0]) if found else 0.0
    return Arrivals(delays, peaks - delays, max(saving, 0.0))


def order_of_response(omega: Array, values: Array, tolerance: float, delays: Array) -> float:
    """About how many poles it takes to follow the impulse response for as long as it exceeds the tolerance."""
    return _order(list(_envelopes(omega / (2 * np.pi), values, tolerance)), delays)


def _envelopes(hertz: Array, values: Array, tolerance: float) -> Iterator[_Envelope]:
    entries = values.reshape(len(hertz), -1) / values.shape[1]
    if entries.shape[1] > MOST_ENTRIES:
        mixing = np.random.default_rng(0).standard_normal((entries.shape[1], MOST_ENTRIES))
        entries = entries @ (mixing / np.sqrt(MOST_ENTRIES))
    offsets, count = hertz - hertz[0], len(hertz)
    while count >= LEAST_SAMPLES:
        width = float(offsets[count - 1])
        sizes = _impulse_sizes(offsets[:count], entries[:count])
        if len(sizes) > 2 * QUIET_CELLS * TICKS:
            # The error of a sum over uneven samples grows with time, and counts as noise.
            noise = max(np.median(sizes), np.median(sizes[-len(sizes) // 4 :]))
            yield _Envelope(width, sizes, max(tolerance / RISE, float(noise)))
        count = int(np.searchsorted(offsets, width / 2, side="right"))


def _impulse_sizes(offsets: Array, entries: Array) -> Array:
    """The norm over entries of the Fourier integral under the window, in which a pure delay peaks at its gain.

    `offsets` are the frequencies above the first, in Hz. The sum over uneven samples is taken by Gaussian gridding.
    """
    width, steps = offsets[-1], np.gradient(offsets)
    window = steps * (np.cos(np.outer(2 * np.pi * offsets / width, range(len(WINDOW)))) @ WINDOW)
    step = np.quantile(np.interp(np.linspace(0, width, 101), offsets, steps), STEP_QUANTILE)
    points = scipy.fft.next_fast_len(int(np.ceil(REFINEMENT * width / step)))
    places = offsets[:, None] * (points / width)
    taps = np.floor(places) + np.arange(1 - SPREAD, 1 + SPREAD)
    shares = np.exp(-((taps - places) ** 2) / 2) * (window / window.sum())[:, None] / np.sqrt(2 * np.pi)
    rows, starts = taps.astype(int).ravel() % (TICKS * points), 2 * SPREAD * np.arange(len(offsets) + 1)
    grid = sparse.csc_array((shares.ravel(), rows, starts), shape=(TICKS * points, len(offsets))) @ entries
    ticks = np.arange(int(HORIZON * TICKS * width / step))
    response = scipy.fft.ifft(grid.astype(np.complex64), axis=0, norm="forward", overwrite_x=True)[: len(ticks)]
    return np.linalg.norm(response, axis=1) * np.exp(2 * (np.pi * ticks / (TICKS * points)) ** 2)


def _onsets(envelope: _Envelope) -> Iterator[tuple[float, float]]:
    """The times at which each arrival begins and peaks."""
    quiet = QUIET_CELLS * TICKS
    sizes = np.maximum(envelope.sizes, envelope.floor)
    recent = sliding_window_view(np.pad(sizes, (quiet - 1, 0), constant_values=np.inf), quiet).max(axis=1)
    peak = 0
    while True:
        start, background = peak, np.minimum.accumulate(recent[peak:])
        if not len(risen := np.flatnonzero(sizes[start:] > RISE * background)):
            return
        peak = start + int(risen[0])
        while (ahead := int(np.argmax(sizes[peak : peak + quiet]))) > 0:
            peak += ahead
        if peak + quiet > len(sizes):
            return  # what still rises at the horizon is the image of an early response
        level = max(BEGUN * background[risen[0]], FOOT * sizes[peak])
        onset = start + int(np.flatnonzero(recent[start:peak] <= level)[-1])
        # Two resonances that beat also swell after a lull, but for longer than the lull lasts.
        loud = np.flatnonzero(sizes[:onset] > sizes[peak] / RISE)
        if onset - loud.max(initial=0) >= peak - onset:
            yield onset * envelope.tick, peak * envelope.tick


def _order(envelopes: list[_Envelope], delays: Array) -> float:
    """About how many poles a model needs: two for each cell from the start of a part to the last that it must follow.

    Each envelope speaks for the upper half of its band.
    """
    order, starts = 2.0 * QUIET_CELLS * (1 + len(delays)), np.append(0.0, delays)
    for envelope in envelopes:
        times = np.flatnonzero(envelope.sizes > RISE * envelope.floor) * envelope.tick
        blur, spans = QUIET_CELLS / envelope.width, np.zeros(len(starts))
        parts = np.searchsorted(starts, times + blur, side="right") - 1
        np.maximum.at(spans, parts, times - blur - starts[parts])
        order += envelope.width * spans.sum()
    return order
