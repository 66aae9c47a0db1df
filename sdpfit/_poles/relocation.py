"""Moving poles: relaxed vector fitting, and damped Gauss-Newton steps on the true error.

Both find a scalar function sigma = 1 + delta on the present poles, whose zeros are the next poles. It minimises the
part of residual + f delta outside the span of the basis, where f is the data in vector fitting, and the fit in a
Gauss-Newton step with Kaufman's Jacobian.

B. Gustavsen, "Improving the pole relocating properties of vector fitting", 2006.
D. Deschrijver et al., "Macromodeling of multiport systems using a fast implementation of the vector fitting
method", 2008.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.linalg import blas

from .._compiler.objective import RESOLVED
from .._types import Array
from .projection import GRAM_ROUNDING, Projection, project

# The damping of a Gauss-Newton step falls by this factor after a success, and rises by it after a failure.
DAMPING_STEP = 6.0
# A step that changes the error by less than this share is the last.
LEAST_GAIN = 0.01

Confine = Callable[[Array], Array]


def vector_fit(fit: Projection, confine: Confine, steps: int, least_gain: float = LEAST_GAIN) -> Projection:
    """The best of at most `steps` relocations."""
    best = fit
    for _ in range(steps):
        previous, fit = fit, _moved(fit, *_normal_equations(fit, fit.responses.values), confine)
        best = min(best, fit, key=lambda candidate: candidate.error)
        if abs(fit.error - previous.error) <= least_gain * previous.error:
            break
    return best


def descend(fit: Projection, confine: Confine, steps: int) -> Projection:
    """At most `steps` Gauss-Newton steps, since vector fitting settles beside the optimum if the error is not small."""
    damping, equations = 1.0, None
    for _ in range(steps):
        gram, slope = equations = equations or _normal_equations(
            fit, fit.responses.values - fit.residual / fit.responses.weights
        )
        # At a damping of 1, a delta as large as sigma costs as much as the error.
        ridge = damping * (fit.error / np.linalg.norm(_one(fit))) ** 2
        moved = _moved(fit, gram + ridge * np.eye(len(gram)), slope, confine)
        if not moved.error < fit.error:
            damping *= DAMPING_STEP**2
            continue
        previous, fit, damping, equations = fit, moved, damping / DAMPING_STEP, None
        if fit.error > (1 - LEAST_GAIN) * previous.error:
            break
    return fit


def _one(fit: Projection) -> Array:
    """The function 1 in the orthonormal basis. The product with it is a function's mean."""
    return fit.r[: fit.basis.order + 1, fit.basis.order]


def _normal_equations(fit: Projection, values: Array) -> tuple[Array, Array]:
    """The Gram matrix of the products of `values` and delta's basis outside the span, and their slope."""
    count, weights = fit.basis.order + 1, fit.responses.weights
    if fit.error < RESOLVED * fit.responses.size:
        outside = fit.outside(fit.spans[:, :count] * values[:, None]).view(float)
        slopes = outside @ np.ascontiguousarray(fit.residual).view(float)[:, :, None]
        return (outside @ outside.mT).sum(axis=0), slopes.sum(axis=0)[:, 0]
    # The whole products less their part inside the span: a third of the work, and half of the digits.
    q, weighted = fit.q[:count], values * (weights / fit.mean_weights)
    inside = fit.inside(q * weighted[:, None]).mT.reshape(-1, count)
    whole = (q * np.linalg.norm(weighted, axis=0)).view(float)
    return whole @ whole.T - inside.T @ inside, q.view(float) @ np.sum(weighted.conj() * fit.residual, axis=0).view(
        float
    )


def _moved(fit: Projection, gram: Array, slope: Array, confine: Confine) -> Projection:
    """The fit on the zeros of the best sigma with the mean 1, or the same fit if they are not finite."""
    one, size = _one(fit), len(gram)
    level = np.trace(gram) or 1.0
    held = gram + level * (np.outer(one, one) / (one @ one) + GRAM_ROUNDING**2 * np.eye(size))
    with np.errstate(all="ignore"):
        try:
            free, pull = np.linalg.solve(held, np.c_[-slope, one]).T
            terms = blas.dtrsv(fit.r[:size, :size], one + free - pull * (one @ free) / (one @ pull))
            a, b = fit.basis.realisation()
            zeros = np.linalg.eigvals(a - np.outer(b, terms[:-1] / terms[-1])).astype(complex)
        except np.linalg.LinAlgError:
            return fit
    return project(replace(fit.basis, poles=confine(zeros[zeros.imag >= 0])), fit.responses)
