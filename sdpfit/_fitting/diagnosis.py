"""Why a fit is not better, in words that say what to do about it."""

import numpy as np

from .._data.samples import Samples
from .._passivity.data import least_passive_error
from .._passivity.sweep import excess
from .accuracy import LARGE_ERROR, Accuracy, hides_error_in_s
from .choosing import Choice
from .sensitivity import as_parameter
from .settings import DEFAULT_TOLERANCE, Settings

# Calibration and de-embedding errors seldom reach this gain, and an amplifier seldom stays below it.
ACTIVE_GAIN = 1.25
# A cause is blamed if the error would be at most this fraction of itself without it.
BLAME = 0.75
# A relative error in impedance that an engineer who looks at Z will notice.
LARGE_IMPEDANCE_ERROR = 0.05
# The gap above which a solver is said to have stopped short.
LARGE_GAP = 0.05

ADVICE = {
    "non-passive data": "no passive model comes much nearer: the data is active, or cannot be continued passively",
    "noise": "more poles stopped paying: what is left is noise, or data that is not causal",
    "order limit": "the order reached its limit: a larger number of poles, if the samples support it, may do better",
    "method": "the per-pole conditions cost accuracy here, as they do on distributed structures: use the exact method",
}
DISTRIBUTED = "On a distributed structure the per-pole method stays inaccurate at any order: use the exact method"


def limiting_cause(choice: Choice, settings: Settings, value: float) -> str:
    """What keeps the objective at `value`: a key of ADVICE."""
    search, unconstrained = choice.search, choice.objective.floor
    if search is not None:
        if search.terrain.floor > np.sqrt(1 - BLAME**2) * value:
            return "non-passive data"
        unconstrained = min(search.terrain.bound(rung) for rung in search.rungs if rung.order <= search.limits[0])
    if unconstrained < BLAME * value and settings.method != "unconstrained":
        return "method" if settings.method == "per-pole" else "non-passive data"
    if search is None:
        return "order limit"
    *_, lower, top = [search.rungs[0], *(rung for rung in search.rungs if rung.order <= search.limits[0])]
    at_limit = choice.space.basis.order >= lower.order and top.order == search.limits[0]
    return "order limit" if at_limit else "noise"


def warnings_for(
    choice: Choice, settings: Settings, accuracy: Accuracy, error: float, cause: str | None, gap: float | None
) -> list[str]:
    target, found = choice.target, []
    match = target.reference.parameter
    if settings.method == "unconstrained":
        found.append("the model is uncertified: it may be non-passive, and make a simulation blow up")
    elif choice.search is None or choice.search.terrain.floor:
        found += _active_data(target.samples, accuracy)
    tolerance = settings.tolerance or DEFAULT_TOLERANCE
    if error > tolerance and settings.tolerance is not None and cause:
        found.append(f"the error of {error:.2e} misses the tolerance of {tolerance:g}, because {ADVICE[cause]}")
    elif error > tolerance and cause == "method":
        found.append(f"the error of {error:.2e} is large: {ADVICE[cause]}")
    elif error > LARGE_ERROR and settings.method == "per-pole" and cause:
        found.append(f"the error of {error:.2e} is large ({cause}). {DISTRIBUTED}")
    if choice.space.symmetric.all() and target.reciprocal and target.asymmetry > error * target.unit / 2 > 0:
        found.append("the data is not reciprocal, and much of the error comes from fitting it with a model that is")
    if match == "S" and (accuracy.impedance_error or 0) > max(LARGE_IMPEDANCE_ERROR, 10 * error):
        found.append(
            f"the impedance is off by {accuracy.impedance_error:.0%} (relative rms). If Z or Y matters, as in a power "
            "network, a capacitor or an inductor's Q, fit with --match Z or --match Y"
        )
    if match != "S" and hides_error_in_s(error, accuracy.rms):
        found.append(
            f"the error in S is {accuracy.rms:.2g} rms, so the path between tightly coupled ports may be wrong. "
            "If it matters, as with a source on one port and a load on another, add --parameter S"
        )
    if gap is not None and gap > LARGE_GAP:
        found.append(f"the solver stopped short: a model on these poles may have an error {gap:.0%} lower")
    if choice.search and isinstance(settings.poles, int) and choice.search.limits[0] < settings.poles:
        found.append(f"{len(target.omega)} samples support at most {choice.search.limits[0]} poles")
    return found


def _active_data(samples: Samples, accuracy: Accuracy) -> list[str]:
    if accuracy.peak is not None and 1 + samples.ports * accuracy.peak < ACTIVE_GAIN:
        return []  # the data's gain exceeds the passive model's by at most the norm of the error
    scattering = as_parameter(samples.values, samples.parameter, "S", samples.z0)
    scattering = scattering[np.isfinite(scattering).all(axis=(1, 2))]
    gain = 1 + excess("S", scattering).max(initial=0)
    if gain < ACTIVE_GAIN:
        return []
    return [
        f"the data is clearly active, with a gain of up to {20 * np.log10(gain):.1f} dB: no passive model can match "
        f"it, or have an rms error in S below {least_passive_error(scattering):.2g}"
    ]
