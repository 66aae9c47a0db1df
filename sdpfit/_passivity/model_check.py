"""`check` of a model: whether it is passive at all frequencies, and where it is not."""

import numpy as np

from .._model.rational import Model
from .check_result import CheckResult, pairs
from .deciding import EDGE_HALVINGS, assess_model
from .hamiltonian import is_symmetric
from .norm import h_infinity_norm, highest_point


@np.errstate(all="ignore")
def check_model(model: Model) -> CheckResult:
    assessment = assess_model(model, EDGE_HALVINGS)
    omega, worst = highest_point(assessment.curve)
    if assessment.passive:
        worst = min(worst, assessment.level)  # any more is the rounding of an eigenvalue
    bounded_gain = model.parameter == "S" and not (assessment.faults and assessment.decided)
    return CheckResult(
        passive=assessment.passive,
        violations=pairs(assessment.bands / (2 * np.pi)),
        faults=assessment.faults,
        decided=assessment.decided,
        parameter=model.parameter,
        worst_frequency=omega / (2 * np.pi),
        worst_excess=worst,
        norm=1 + worst if bounded_gain else h_infinity_norm(model),
        reciprocal=is_symmetric(model._coefficients),
    )
