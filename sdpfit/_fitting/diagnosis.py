"""Why a fit is not better. Each cause is named only on evidence, and says what to do about it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from .._dc.finding import STATED
from .._poles.coherence import coherence
from .._search.budget import as_stack
from .._search.method import Method, PosedFit
from .._search.results import MethodResult
from .._search.weighted_data import WeightedData
from .._types import Array

# A cause is blamed if the error would be at most this fraction of itself without it.
BLAME = 0.75
# The estimate of the least causal error is a lower bound, and a fit ends up to this factor above it. A fault close to
# time zero shows only under the bluntest window, which keeps half of it, so the second factor holds once poles fail.
NEAR_CAUSAL_FLOOR, BLUNT_CAUSAL_FLOOR = 1.6, 2.5
# Noise is most of a residual whose neighbouring samples correlate by less than this.
MOSTLY_WHITE = 0.4
# More poles are advised if they were seen to lower the error to this fraction.
WORTH_ADVISING = 0.9


class Cause(NamedTuple):
    name: str
    explanation: str


def limiting_cause(posed: PosedFit, method: Method, result: MethodResult, fitted: Array) -> Cause:
    """What keeps the objective at the result's value. `fitted` is its response at the samples."""
    data, search, value, unconstrained = posed.data, posed.search, result.error, posed.objective.floor
    if search:
        if search.problem.floor > np.sqrt(1 - BLAME**2) * value:
            least = np.sqrt(search.problem.beyond.sum()) / data.unit
            return Cause("non-passive data", f"the data is active, by {least:.1e}: `sdpfit check DATA` gives the bands")
        near = [one for one in search.ladder if method.advice or one.order <= result.model.order]
        unconstrained = value * min(one.errors.error for one in near) / data.error_of(fitted)
    if _pin_costs(posed, value):
        return Cause("stated DC", "the data does not lead to the DC point that was stated: try --dc auto")
    if unconstrained < BLAME * value and method.passive:
        if method.advice:
            return Cause("method", method.advice)
        text = f"a fit that may be active reaches {unconstrained / data.unit:.1e}, and no passive one found comes near"
        return Cause("non-passive data", text)
    if cause := _non_causal(data, data.error_of(fitted) / NEAR_CAUSAL_FLOOR):
        return cause
    if (
        search
        and data.reference.parameter != "S"
        and search.problem.spent(data.errors_of(fitted, result.model.order)) <= 1
    ):
        return Cause("noise", f"the noise in S, or its last digits, leave {data.reference.parameter} that uncertain")
    if _correlation(data, fitted, result.model.order) < MOSTLY_WHITE:
        return Cause("noise", "what is left is white noise, which more poles would only follow")
    return _about_order(posed, result, data.error_of(fitted))


def _about_order(posed: PosedFit, result: MethodResult, error: float) -> Cause:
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
    return _non_causal(posed.data, error / BLUNT_CAUSAL_FLOOR) or Cause(
        "irregular data", f"the residual is not white noise, yet up to {top} poles did not lower it: see --plot"
    )


def _non_causal(data: WeightedData, least: float) -> Cause | None:
    if not data.is_plain or data.causality.causal is not False or data.causality.least_error < least:
        return None
    text = f"the data is not causal, and no model has an error below about {data.causality.least_error:.1e}"
    return Cause("non-causal data", f"{text}: check its calibration and de-embedding")


def _pin_costs(posed: PosedFit, value: float) -> bool:
    data, basis = posed.data, posed.space.basis
    if data.dc is None or data.dc_point is None or data.dc_point.source != STATED:
        return False
    return replace(data, dc=None).posed(basis, False)[1].floor < BLAME * value


def _correlation(data: WeightedData, fitted: Array, order: int) -> float:
    """Of the weighted residual at neighbouring samples, less what a fit of this order puts into white noise."""
    residual = (fitted - data.samples.values) * as_stack(data.weights)
    entries = residual.reshape(len(residual), -1).T
    absorbed = min(order / (2 * len(residual)), MOSTLY_WHITE / 2)
    return coherence(entries, np.sum(abs(entries) ** 2, axis=0)) - absorbed
