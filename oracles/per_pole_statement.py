"""The per-pole problem of a Y model, stated in CVXPY from the paper's equation 7, without sdpfit."""

import cvxpy as cp
import numpy as np

# One condition in each cone, on h in units of 20 mS. `stack` builds a vector or matrix from numbers or expressions.
CONDITIONS = {
    "zero": lambda re, im, stack: stack([re[0, 1] - 0.05, im[0, 0] + im[1, 1]]),
    "nonnegative": lambda re, im, stack: stack([re[0, 0] - 2.5, 0.1 - im[0, 1]]),
    "second-order": lambda re, im, stack: stack([0.02, re[1, 0], im[1, 0]]),
    "semidefinite": lambda re, im, stack: stack([[re[0, 0] - 2.0, re[0, 1]], [re[0, 1], re[1, 1] - 2.0]]),
}
UNIT = 0.02


def condition(cone):
    """The function for a sdpfit.Constraint."""
    return lambda h, hertz: CONDITIONS[cone](h.real / UNIT, h.imag / UNIT, np.array)


def least_error(samples, poles, cone=None, frequencies=(), weights=1.0):
    """The least norm of weights (H - data), in siemens, with the condition of this cone at these frequencies."""
    top, ports = 2 * np.pi * samples.frequencies[-1], samples.ports
    terms = [lambda s: np.ones_like(s), lambda s: s]
    for p in poles / top:
        if not p.imag:
            terms.append(lambda s, p=p: -p / (s - p))
        for sign in (1, -1) if p.imag else ():
            # Re R -+ (Im p / -Re p) Im R is the semidefinite matrix of each of a pair's two terms.
            r = -p.real * (1 + 1j * sign * p.real / p.imag)
            terms.append(lambda s, p=p, r=r: r / (s - p) + np.conj(r) / (s - np.conj(p)))
    matrices = [cp.Variable((ports, ports), PSD=True) for _ in terms]
    stack = cp.vstack([cp.vec(matrix, "C") for matrix in matrices])

    def response(hertz):
        rows = np.column_stack([term(2j * np.pi * np.atleast_1d(hertz) / top) for term in terms])
        return rows.real @ stack, rows.imag @ stack

    constraints = []
    for hertz in frequencies:
        re, im = (cp.reshape(part, (ports, ports), "C") for part in response(hertz))
        value = CONDITIONS[cone](re, im, cp.bmat if cone == "semidefinite" else cp.hstack)
        constraints.append(_within(cone, value))
    data = samples.values.reshape(-1, ports**2) / UNIT
    weights = np.broadcast_to(weights, samples.values.shape).reshape(data.shape)
    parts = zip(response(samples.frequencies), (data.real, data.imag), strict=True)
    error = cp.norm(cp.vstack([cp.multiply(weights, fitted - given) for fitted, given in parts]), "fro")
    return UNIT * cp.Problem(cp.Minimize(error), constraints).solve(cp.CLARABEL)


def _within(cone, value):
    if cone == "second-order":
        return cp.SOC(value[0], value[1:])
    return value == 0 if cone == "zero" else value >= 0 if cone == "nonnegative" else value >> 0
