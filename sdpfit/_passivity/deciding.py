"""Deciding passivity at all frequencies: term by term, by intervals, or else by the Hamiltonian test."""

from dataclasses import replace

import numpy as np

from .._model.rational import Model
from .._threads import blas_threads
from .._types import Array
from .as_stored import lossless_doubt
from .assessment import Assessment, ImmittanceCurve, excess_curve, tolerated_excess
from .bisection import SURVEY_HALVINGS, cover
from .hamiltonian import MAX_SIZE, crossings, matrix_size, sampled
from .intervals import CLEARANCE, IntervalTest
from .sweep import ExcessCurve, refined_peaks
from .term_by_term import passive_by_terms

# When the bands themselves are wanted, one is told from its neighbour down to 1e-4 of the distance to a pole.
EDGE_HALVINGS = 12
# Halvings for each pole before the test gives up. A model that touches the boundary at every pole needs about 30.
EFFORT = 200
# As much again as this many poles is allowed for touching it at 0 and at infinity.
END_POLES = 20
# A model with delays may take this many more, over the square of its ports, to follow its ripple: about 20 s.
RIPPLE_EFFORT = 8e6
# The Hamiltonian test proves a model only if the bound on its response's rounding is below this share of the tolerance.
# Without that, it passes one in thirty borderline models whose ports differ widely in size, although they are active.
TRUSTED_ROUNDING = 0.1


def assess_model(model: Model, edge_halvings: int = SURVEY_HALVINGS) -> Assessment:
    """Where a model is active, as it is stored."""
    found = assess(*excess_curve(model), edge_halvings)
    if found.passive and (doubt := lossless_doubt(model)):
        fault = f"its passivity cannot be decided: {doubt}. `sdpfit enforce` mends that in the last digits"
        return replace(found, faults=(fault,), decided=False)
    return found


def assess(curve: ExcessCurve, faults: tuple[str, ...], edge_halvings: int = SURVEY_HALVINGS) -> Assessment:
    """Where a model with this curve and these faults is active."""
    level = tolerated_excess(curve)
    # An overflow makes a bound infinite or not a number, and then nothing is proved.
    with blas_threads(curve.stack.shape[1]), np.errstate(all="ignore"):
        if isinstance(curve, ImmittanceCurve) and not faults and passive_by_terms(curve, level):
            nowhere = np.empty(0)
            return Assessment(curve, level, nowhere, nowhere, nowhere, nowhere, faults, "per-pole")
        samples, unfinished = cover(IntervalTest(curve), level, effort_for(curve), edge_halvings)
        omega, values, sides = samples["omega"], samples["value"], samples["side"]
        found = Assessment(curve, level, omega, values, omega[:0], values[:0], faults, "interval")
        if (sides > 0).any():
            return _active(found, samples)
    if faults:
        return found
    if not sides.all():
        return _undecided(found, samples[sides == 0], "rounding is as large as its distance from the boundary")
    if not len(unfinished):
        return found
    if has_fallback(curve):
        return _by_fallback(found)
    return _undecided(found, unfinished, "it stays so near the boundary that a proof would take too many intervals")


def _active(found: Assessment, samples: Array) -> Assessment:
    """The peaks around the samples that are surely active. The highest of those stands if the search loses them."""
    omega, values, sides = samples["omega"], samples["value"], samples["side"]
    heights = np.where(sides, values, np.minimum(values, found.level))
    peaks, excesses = refined_peaks(found.curve, omega, heights, found.level)
    if not len(peaks):
        highest = [np.where(sides > 0, values, -np.inf).argmax()]
        peaks, excesses = omega[highest], values[highest]
    return replace(found, peaks=peaks, excesses=excesses)


def _by_fallback(found: Assessment) -> Assessment:
    """The Hamiltonian test, which has no bound on its rounding, held to what the interval test's bounds can confirm."""
    crossed = assess_by_crossings(found.curve, found.faults)
    with np.errstate(all="ignore"):
        test = IntervalTest(found.curve)
        if (test.judged(crossed.peaks, found.level)["side"] > 0).any():
            return crossed
        samples = test.samples(np.union1d(found.omega, crossed.peaks), found.level)
    doubtful = ~(samples["error"] < TRUSTED_ROUNDING * found.level) | np.isin(samples["omega"], crossed.peaks)
    if doubtful.any():
        return _undecided(found, samples[doubtful], "the intervals ran out, and rounding may hide a crossing")
    return crossed


def assess_by_crossings(curve: ExcessCurve, faults: tuple[str, ...]) -> Assessment:
    """The Hamiltonian test: evaluate the model between all the frequencies at which it may cross the boundary."""
    level = tolerated_excess(curve)
    omega, values = sampled(curve, crossings(curve, level))
    with blas_threads(curve.stack.shape[1]):
        peaks, excesses = refined_peaks(curve, omega, values, level)
    return Assessment(curve, level, omega, values, peaks, excesses, faults, "hamiltonian")


def has_fallback(curve: ExcessCurve) -> bool:
    return curve.basis.delays is None and matrix_size(curve) <= MAX_SIZE


def effort_for(curve: ExcessCurve) -> float:
    """The halvings to allow."""
    ripple = 0 if curve.basis.delays is None else RIPPLE_EFFORT / max(curve.stack.shape[1], 4) ** 2
    return EFFORT * (curve.basis.order + END_POLES) + ripple


def _undecided(found: Assessment, doubtful: Array, reason: str) -> Assessment:
    heights = np.maximum(doubtful["value"] + CLEARANCE * doubtful["error"], found.level)
    padded = np.pad(heights, 1, constant_values=-np.inf)
    tops = (heights > padded[:-2]) & (heights >= padded[2:])
    hertz = doubtful["omega"][heights.argmax()] / (2 * np.pi)
    fault = f"its passivity cannot be decided in double precision: at {hertz:.6g} Hz, {reason}"
    return replace(found, peaks=doubtful["omega"][tops], excesses=heights[tops], faults=(fault,), decided=False)
