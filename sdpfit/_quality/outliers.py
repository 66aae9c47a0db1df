"""The samples that the others contradict.

A model with nearly a pole for each sample can pass through a wrong one, so its residual does not show it. Leaving it
out does: the samples around it then agree on another value, and on each other. A real resonance or corner, however
narrow, also moves its neighbours, by a tail that falls only as one over the distance.
"""

from collections.abc import Callable
from math import isqrt
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import maximum_filter1d

from .._errors import InputError
from .._samples.samples import Samples
from .._types import Array
from .prediction import RESOLUTION, TAPS, Stencil, linear, rational

# A sample that is off by less in every entry of S does no harm to a fit whose tolerance is 1e-3.
LEAST_DEVIATION = 4e-3
# A sample is wrong if the tail that its neighbours lack is this many times the error of the predictions.
MARGIN = 4.0
# The width in steps of the narrowest resonance to be kept, and about the share of its peak that its tails add up to.
NARROWEST = 0.1
# A passive sample at 0 Hz that is off by more is another circuit, such as that behind a blocking capacitor.
OTHER_CIRCUIT = 0.1
# Steps that change by more than this share are no use for a linear prediction.
UNEVEN = 0.1
# With fewer samples, too few are left to outvote one.
FEWEST_SAMPLES = 20
# More entries are mixed down to so many, so that the cost of a prediction does not grow with the ports.
MOST_ENTRIES = 16
# The search ends once so many suspects, the largest first, have been cleared.
MOST_CLEARED = 6


class _Sweep(NamedTuple):
    hertz: Array
    values: Array  # S, shape (points, entries)
    mixed: Array  # at most MOST_ENTRIES combinations of those, which have the same poles


def outliers(samples: Samples) -> Array:
    """The indices, rising, of the samples that the others contradict. Two wrong neighbours are both kept."""
    try:
        values = samples.to("S").values.reshape(len(samples.frequencies), -1)
    except InputError:
        return np.zeros(0, int)
    if len(values) < FEWEST_SAMPLES or not RESOLUTION < abs(values).max() < 1 / RESOLUTION:
        return np.zeros(0, int)
    sweep = _Sweep(samples.frequencies, values, _mixed(values))
    kept, cleared = np.ones(len(values), bool), 0
    for suspect in _suspects(sweep.mixed):
        kept[suspect] = not _is_contradicted(sweep, kept, suspect)
        cleared += int(kept[suspect])
        if cleared == MOST_CLEARED or kept.sum() < FEWEST_SAMPLES:
            break
    kept[0] = not _is_contradicted(sweep, kept, 0)
    return np.flatnonzero(~kept)


def _mixed(values: Array) -> Array:
    if values.shape[1] <= MOST_ENTRIES:
        return values
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (values.shape[1], MOST_ENTRIES))
    return values @ (signs / np.sqrt(MOST_ENTRIES))


def _suspects(values: Array) -> list[int]:
    """The samples, but for the lowest, where a lone spike best explains what a linear prediction filter leaves."""
    taps = min(TAPS, len(values) // 4)
    windows = sliding_window_view(values, taps, axis=0)
    rows = windows[:: 1 + len(windows) // 500].reshape(-1, taps)
    gram = rows.conj().T @ rows
    gram += RESOLUTION * (gram.trace() or 1) * np.eye(taps)
    spikes, gains = np.zeros_like(values), np.zeros(len(values))
    for error_filter in np.linalg.inv(gram).T[[0, -1]]:  # backward and forward, so that both ends are seen
        left = windows @ error_filter
        for lag, tap in enumerate(error_filter):
            spikes[lag : lag + len(left)] += tap.conjugate() * left
            gains[lag : lag + len(left)] += abs(tap) ** 2
    sizes = np.linalg.norm(spikes, axis=1) / gains
    scores = sizes * np.sqrt(gains)
    peaks = np.flatnonzero((scores == maximum_filter1d(scores, 5)) & (sizes > LEAST_DEVIATION / 2))
    return [int(peak) for peak in peaks[np.argsort(-scores[peaks])] if peak]


def _is_contradicted(sweep: _Sweep, kept: Array, index: int) -> bool:
    others = np.flatnonzero(kept & (np.arange(len(kept)) != index))
    steps = np.diff(sweep.hertz[max(index - TAPS, 0) : index + TAPS + 1])
    unevenness = float(abs(np.diff(np.log(steps))).max())
    ways = [(rational, 0.0), *[(linear, unevenness)] * (unevenness < UNEVEN)]
    predictions = [way(sweep.hertz, sweep.mixed, others, index).of(sweep.values) for way, _ in ways]
    if any(abs(sweep.values[index] - one).max() < LEAST_DEVIATION for one in predictions):
        return False
    return any(_is_refuted(sweep, others, index, one, *way) for one, way in zip(predictions, ways, strict=True))


def _is_refuted(
    sweep: _Sweep, others: Array, index: int, predicted: Array, way: Callable[..., Stencil], unevenness: float
) -> bool:
    """Whether the sample is much further from its prediction than that can be wrong, and has left no tail.

    Leaving out a neighbour as well shows both how far the prediction moves, and how well an honest sample is
    predicted. `unevenness` is the share of a step by which `way` may misplace a sample.
    """
    hertz, values, mixed = sweep
    deviation = values[index] - predicted
    if not hertz[index] and _may_be_dc(values[index], predicted):
        return False

    def size(errors: Array) -> float:
        """An rms over the entries that deviate, so that the noise in many others hides no wrong one."""
        return float(np.linalg.norm(errors * deviation) / np.linalg.norm(deviation))

    first = np.clip(np.searchsorted(others, index) - 1, 0, len(others) - 2)
    neighbours = others[first : first + 2]
    spread = max(size(way(hertz, mixed, others, index, one).of(values) - predicted) for one in neighbours)
    honest = max(size(way(hertz, mixed, others, one, one).of(values) - values[one]) for one in neighbours)
    misplaced = unevenness * max(size(values[one] - predicted) for one in neighbours)
    tail = NARROWEST if index else _corner_tail(hertz, size(deviation.imag) / size(deviation))
    return size(deviation) > MARGIN * max(spread / tail, honest / tail, misplaced)


def _corner_tail(hertz: Array, imaginary: float) -> float:
    """The share of the lowest sample's deviation that the next would have, if a real pole were its cause.

    Such a pole adds D / (1 + j f / corner) with D real, so the `imaginary` share of the deviation gives the corner.
    """
    return float(hertz[0] / np.hypot(hertz[0], imaginary * hertz[1])) if hertz[0] else 1.0


def _may_be_dc(given: Array, predicted: Array) -> bool:
    """Whether a sample at 0 Hz may be true, although it is not where the others lead.

    A slow enough pole can reach any real, passive matrix and leave no tail. That is believed of another circuit,
    and of a fall in loss towards DC, as from the skin effect. A slight rise in loss is a fault of the sample.
    """
    ports = isqrt(len(given))
    gain, deviation = np.linalg.norm(given.reshape(ports, ports), 2), abs(given - predicted).max()
    if not gain or max(gain - 1, abs(given.imag).max()) > max(LEAST_DEVIATION, deviation / MARGIN):
        return False
    lossless = np.sqrt(ports) * (1 - LEAST_DEVIATION)  # a prediction may be active, and no sample need match that
    return bool(deviation > OTHER_CIRCUIT or np.linalg.norm(given) >= min(np.linalg.norm(predicted), lossless))
