"""Covering all frequencies with intervals, each halved until the interval test proves it or a sample refutes it."""

from typing import NamedTuple

import numpy as np

from .._types import Array
from .intervals import CLEARANCE, IntervalTest
from .series import partition

# An interval that cannot be proved, as an end is active, is still halved this often, to show the shape of the band.
SURVEY_HALVINGS = 2
# The same until a delay turns by at most this many radians between samples.
SURVEY_TURN = 1.0
# The bounds on rounding are pessimistic, so a high sample is repeated only if its own is this many times too large.
COARSE = 10
# A lone peak leaves two neighbouring halves open. This many are more likely due to lossless directions that turn.
STUBBORN_RUN = 4


class Cover(NamedTuple):
    """The samples in rising frequency, and those at the left ends of the intervals that were left open."""

    samples: Array
    unfinished: Array


def cover(
    test: IntervalTest,
    level: float,
    effort: float,
    edge_halvings: int = SURVEY_HALVINGS,
    band: tuple[float, float] = (0, np.inf),
) -> Cover:
    """Prove the excess below `level` wherever it is. That is all of `band` if every sample is below, and none open.

    It stops after `effort` halvings in all. An interval that holds the edge of a violation band is halved
    `edge_halvings` times, so that only its last piece could hide another band.
    """
    basis = test.curve.basis
    samples = test.judged(np.unique(partition(basis.poles).clip(*band)), level)
    most, delay = effort + len(samples), 0.0 if basis.delays is None else basis.delays.max(initial=0)
    pending, depth = np.arange(len(samples) - 1), 0
    while len(pending) and len(samples) <= most:
        left, right = samples[pending], samples[pending + 1]
        below = (left["side"] < 0) & (right["side"] < 0)
        failed, levels = below.copy(), np.full(np.count_nonzero(below), level)
        failed[below] = ~test.stays_below(left[below], right[below], levels, _stubborn(pending[below], depth))
        on_edge = left["side"] * right["side"] < 0
        rippling = np.nan_to_num(right["omega"] - left["omega"], posinf=0) * delay > SURVEY_TURN
        surveyed = ~below & (rippling | (depth < np.where(on_edge, edge_halvings, SURVEY_HALVINGS)))

        middles, inside = _middles(left, right)
        samples["side"][pending[failed & ~inside]] = 0  # it can be neither proved nor halved
        split = (failed | surveyed) & inside
        samples, pending = _inserted(samples, pending[split], test.judged(middles[split], level))
        depth += 1
    return Cover(samples, samples[pending])


def climb(test: IntervalTest, accuracy: float, effort: float) -> Cover:
    """Samples whose highest is within accuracy (1 + |excess|), or rounding, of the largest excess, if none is open."""
    samples = test.samples(partition(test.curve.basis.poles), np.inf)
    most, pending, depth = effort + len(samples), np.arange(len(samples) - 1), 0
    while len(pending) and len(samples) <= most:
        surely = (samples["value"] - samples["error"]).max()
        if not np.isfinite(surely):
            return Cover(samples, samples[:0])
        precision = accuracy * (1 + abs(surely))
        coarse = ~samples["extended"] & (samples["error"] > COARSE * precision) & (_reach(samples) > surely)
        samples[coarse] = test.samples(samples["omega"][coarse], np.inf, extended=True)

        left, right = samples[pending], samples[pending + 1]
        levels = np.maximum(np.maximum(_reach(left), _reach(right)), samples["value"].max() + precision)
        middles, inside = _middles(left, right)
        split = inside & ~test.stays_below(left, right, levels, _stubborn(pending, depth))
        samples, pending = _inserted(samples, pending[split], test.samples(middles[split], np.inf))
        depth += 1
    return Cover(samples, samples[pending])


def _reach(samples: Array) -> Array:
    """The lowest level that each sample is surely below."""
    return samples["value"] + CLEARANCE * samples["error"]


def _stubborn(pending: Array, depth: int) -> Array:
    """Which intervals are halves of a run of neighbours that all failed."""
    run = np.cumsum(np.diff(pending, prepend=-2) > 1)
    return (np.bincount(run)[run] >= STUBBORN_RUN) & (depth > 0)


def _middles(left: Array, right: Array) -> tuple[Array, Array]:
    """Where to split each interval, and whether that is inside it, as it is unless the doubles have run out."""
    low, high = left["omega"], right["omega"]
    middles = np.where(np.isinf(high), 2 * low + (low == 0), (low + high) / 2)
    return middles, (low < middles) & (middles < high)


def _inserted(samples: Array, intervals: Array, middles: Array) -> tuple[Array, Array]:
    """All the samples, and the positions of the new halves."""
    first = intervals + np.arange(len(intervals))
    return np.insert(samples, intervals + 1, middles), np.column_stack([first, first + 1]).ravel()
