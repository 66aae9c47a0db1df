"""`check` for a family as for a model or data: the proof is made again from the numbers alone."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._errors import InputError
from .._passivity.check_result import CheckResult
from .._passivity.checking import check as check_one
from .._passivity.checking import refuse_reference
from .._threads import blas_threads
from .family import Family, family_in
from .peaks import Probes
from .proof import Verdict, prove
from .variables import in_words, named


@dataclass(frozen=True, kw_only=True)
class FamilyCheck(CheckResult):
    """`passive` and `decided` hold for the whole range. The rest is of the model `at` the worst point found."""

    at: dict[str, float]


def check(subject: Any, *, z0: ArrayLike | None = None) -> CheckResult:
    """Test a `Model` for passivity at all frequencies, or `Samples` or a `skrf.Network` at its samples.

    A `Family` is tested at all values of its variables too. Data is also tested for causality, and by the metrics of
    IEEE 370. A path may name a file of any of these. `z0` is the reference to judge data in.
    """
    if family := family_in(subject):
        refuse_reference(z0)
        return check_family(family)
    return check_one(subject, z0)


def check_family(family: Family) -> FamilyCheck:
    with blas_threads(family.ports), np.errstate(all="ignore"):
        verdict = prove(family._quotient)
        at = _worst_values(family, verdict)
    try:
        there = vars(check_one(family.at(**at)))
    except InputError:  # a pole at infinity
        there = dict.fromkeys(("worst_frequency", "worst_excess", "norm"), np.inf)
        there |= {"violations": (), "parameter": "S", "passive": False}
    reciprocal = np.allclose(family.numerator, family.numerator.swapaxes(-1, -2), rtol=1e-9, atol=0)
    # A model that is not passive settles what the proof could not.
    decided = verdict.decided or (not there["passive"] and there.get("decided", True))
    faults = (verdict.fault,) if verdict.fault and decided == verdict.decided else there.get("faults", ())
    whole: dict[str, Any] = {"passive": verdict.passive, "decided": decided, "reciprocal": bool(reciprocal), "at": at}
    whole["faults"] = () if verdict.passive else faults
    return FamilyCheck(**(there | whole))


def is_passive(family: Family) -> bool:
    with blas_threads(family.ports):
        return prove(family._quotient).passive


def refusal(result: FamilyCheck) -> str:
    """Why a family is not certified."""
    if not result.decided:
        return f"the family is not certified: {result.faults[0]}"
    gain = f"its gain is {1 + result.worst_excess:.10g} at {result.worst_frequency:.6g} Hz"
    return f"the family is not passive: {result.faults[0] if result.faults else gain}, with {in_words(result.at)}"


def _worst_values(family: Family, verdict: Verdict) -> dict[str, float]:
    """Where a pole is furthest to the right if any is unstable, and otherwise where the gain is highest."""
    quotient, size = family._quotient, len(family.variables)
    try:
        probes = Probes.of(quotient.denominator)
    except (np.linalg.LinAlgError, ValueError, OverflowError):  # a pole at infinity, or numbers that overflow
        return named(family.variables, np.zeros(size))
    growth = quotient.denominator.zeros(probes.points).real.max(axis=1, initial=-np.inf)
    if growth.max() >= 0:
        return named(family.variables, probes.points[growth.argmax()])
    places, gains = probes.peaks(quotient, lambda gains, omega: gains)
    if len(verdict.omega):
        seen = np.column_stack([verdict.omega, verdict.points])
        places, gains = np.vstack([places, seen]), np.append(gains, quotient.gains(verdict.omega, verdict.points))
    return named(family.variables, places[gains.argmax(), 1:])
