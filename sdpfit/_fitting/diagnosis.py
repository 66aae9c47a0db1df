"""Why a fit is not better. Each cause is named only on evidence, and says what to do about it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._dc.finding import STATED
from .._passivity.nearest import least_passive_error
from .._poles.coherence import coherence
from .._quality.findings import CONJUGATED, DE_EMBEDDING, JUMP, NON_CAUSAL, Diagnosis
from .._search.aims import scattering_of
from .._search.budget import as_stack
from .._search.method import Method, PosedFit
from .._search.results import MethodResult
from .._search.weighted_data import ROUNDING, WeightedData
from .._types import Array
from .accuracy import Accuracy
from .verdicts import Verdicts

# A cause is blamed if the error would be at most this fraction of itself without it.
BLAME = 0.75
# The estimate of the least causal error is a lower bound, and a fit ends up to this factor above it. A fault close to
# time zero shows only under the bluntest window, which keeps half of it, so the second factor holds once poles fail.
NEAR_CAUSAL_FLOOR, BLUNT_CAUSAL_FLOOR = 1.6, 2.5
# The bound by energy counts one input alone, and a fit ends 4 to 50 times above it.
ABOVE_EARLY_BOUND = 100.0
# The share of the samples on each side of a jump that a fit spreads its error over.
AROUND_JUMP = 0.05
# Noise is most of a residual whose neighbouring samples correlate by less than this.
MOSTLY_WHITE = 0.4
# More poles are advised if they were seen to lower the error to this fraction.
WORTH_ADVISING = 0.9


class Cause(NamedTuple):
    name: str
    explanation: str


MINIMAX = Cause("objective", "minimax lowers the largest error, and the tolerance is on the rms")


def limiting_cause(
    posed: PosedFit, method: Method, result: MethodResult, verdicts: Verdicts, found: Diagnosis
) -> Cause:
    """What keeps the objective at the result's value. A fault that was `found` in the data must be large enough."""
    data, search, value, unconstrained = posed.data, posed.search, result.error, posed.objective.floor
    errors = verdicts.errors
    fitted, rms = errors.fitted, errors.rms or np.inf
    if any(result.binding) and (posed.candidate.value if posed.candidate else unconstrained) < BLAME * value:
        names = " and ".join(limit.name for limit, binds in zip(data.limits, result.binding, strict=True) if binds)
        return Cause("limits", f"keeping to {names} takes the model away from the data")
    if search:
        if search.problem.floor > np.sqrt(1 - BLAME**2) * value:
            least = np.sqrt(search.problem.beyond.sum()) / data.unit
            return Cause("non-passive data", f"the data is active, by {least:.1e}: `sdpfit check DATA` gives the bands")
        near = [one for one in search.ladder if method.advice or one.order <= result.model.order]
        unconstrained = value * min(one.errors.error for one in near) / data.error_of(fitted)
    if _pin_costs(posed):
        return Cause("stated DC", "the data does not lead to the DC point that was stated: try --dc auto")
    white = _correlation(data, fitted, result.model.order) < MOSTLY_WHITE and verdicts.is_noise("rms", 0)
    if (match := data.reference.parameter) != "S" and (white or _is_in_last_digits(data, errors)):
        return Cause("noise", f"the data's noise, or its last digits, leave {match} that uncertain")
    if not white and (cause := _fault(found, errors)):
        return cause
    if unconstrained < BLAME * value and method.advice:
        return Cause("method", method.advice)
    if cause := _non_causal(found, rms / NEAR_CAUSAL_FLOOR):
        return cause
    if unconstrained < BLAME * value and method.passive and not white:
        text = f"a fit that may be active reaches {unconstrained / data.unit:.1e}, and no passive one found comes near"
        if least_passive_error(scattering_of(data.samples).values) > rms / ABOVE_EARLY_BOUND:
            return Cause("non-passive data", f"{text}: `sdpfit check DATA` gives the bands where the data is active")
        if search and search.limit is None:
            return Cause("passivity", f"{text}, though the fitted samples are passive, or nearly")
    if white:
        return Cause("noise", "what is left is white noise, which more poles would only follow")
    if cause := _jump(found, errors, WORTH_ADVISING):  # more poles would only chase it
        return cause
    return _about_order(posed, result, data.error_of(fitted), _non_causal(found, rms / BLUNT_CAUSAL_FLOOR))


def _is_in_last_digits(data: WeightedData, errors: Accuracy) -> bool:
    """Whether the error in Y or Z is that of S's rounding, or lies at the samples where S does not resolve Z."""
    plain = (data.parameter, data.reference.parameter) == ("S", "Z") and (data.emphasis == 1).all()
    resolved = errors.impedance_error if plain else None
    return (errors.rms or np.inf) < ROUNDING or (resolved or np.inf) < BLAME**4 * data.error_of(errors.fitted)


def _fault(found: Diagnosis, errors: Accuracy) -> Cause | None:
    """A fault of timing that is large enough for this error, or jumps around which most of it lies."""
    texts = found.findings
    if CONJUGATED in texts:
        return Cause(CONJUGATED, texts[CONJUGATED])
    if DE_EMBEDDING in texts and found.early_error * ABOVE_EARLY_BOUND > (errors.rms or 0):
        return Cause(DE_EMBEDDING, texts[DE_EMBEDDING])
    return _jump(found, errors, BLAME)


def _jump(found: Diagnosis, errors: Accuracy, share: float) -> Cause | None:
    """The jumps, if away from them the error is at most this share of the whole."""
    if not found.jumps:
        return None
    squares = np.nan_to_num(np.linalg.norm(np.subtract(*errors.in_s), axis=(1, 2)) ** 2)
    places = np.searchsorted(errors.samples.frequencies, [jump.hertz for jump in found.jumps])
    distances = abs(np.arange(len(squares))[:, None] - places).min(axis=1)
    near = distances <= max(AROUND_JUMP * len(squares), 3)
    blamed = squares[~near].sum() < share**2 * (1 - near.mean()) * squares.sum()
    return Cause(JUMP, found.findings[JUMP]) if blamed else None


def _about_order(posed: PosedFit, result: MethodResult, error: float, otherwise: Cause | None) -> Cause:
    search, order = posed.search, result.model.order
    if search is None:
        return Cause("order limit", "the residual is not noise, so other poles or more of them may do better")
    best = min((one.errors for one in search.ladder), key=lambda one: one.error / one.freedom)
    top, gain = search.ladder[-1].order, best.error / error * posed.data.freedom_left(order) / best.freedom
    if best.order > order and gain < WORTH_ADVISING:
        advice = f"--poles {best.order} gives about {best.error:.1e}"
        return Cause("order limit", f"more poles gain little for their number, but {advice}")
    if top >= search.highest == search.limit:
        return Cause("order limit", "the residual is not noise, and the poles reached their limit: allow more")
    if top >= search.highest:
        text = f"{len(posed.data.omega)} samples support no more poles: sweep in finer steps"
        return Cause("order limit", f"the residual is not noise, but {text}")
    return otherwise or Cause(
        "irregular data", f"the residual is not white noise, yet up to {top} poles did not lower it: see --plot"
    )


def _non_causal(found: Diagnosis, least: float) -> Cause | None:
    if NON_CAUSAL in found.findings and found.causality.least_error >= least:
        return Cause(NON_CAUSAL, found.findings[NON_CAUSAL])
    return None


def _pin_costs(posed: PosedFit) -> bool:
    data, basis = posed.data, posed.space.basis
    if data.dc is None or data.dc_point is None or data.dc_point.source != STATED:
        return False
    return replace(data, dc=None).posed(basis, False)[1].floor < BLAME * data.posed(basis, False)[1].floor


def _correlation(data: WeightedData, fitted: Array, order: int) -> float:
    """Of the weighted residual at neighbouring samples, less what a fit of this order puts into white noise."""
    residual = (fitted - data.samples.values) * as_stack(data.weights)
    entries = residual.reshape(len(residual), -1).T
    absorbed = min(order / (2 * len(residual)), MOSTLY_WHITE / 2)
    return coherence(entries, np.sum(abs(entries) ** 2, axis=0)) - absorbed
