"""A primal-dual interior-point method for least squares over semidefinite matrices.

It is Mehrotra's predictor-corrector with Nesterov-Todd scaling, as described by Vandenberghe in "The CVXOPT linear
and quadratic cone program solvers" (2010). It takes 10 to 25 steps whatever the condition of R.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy.linalg
from scipy.linalg import blas, lapack

from sdpfit.plugin import Array, LeastSquares, ResidueSolution, combine, lower_bound

from .product_stopping import ROUNDING, Stopping

MAX_UNKNOWNS = 8000  # the Newton matrix is dense: 0.5 GB
MAX_STEPS = 60
TO_BOUNDARY = 0.98
# A barrier curvature below this drowns in the rounding of R'R, so the Newton matrix is then factored by QR.
CHOLESKY_CURVATURE = 1e-12
# The bound is worth computing once complementarity is this far inside the gap, and beyond help at the second figure.
NEAR, HOPELESS = 0.1, 1e-5


class _Point(NamedTuple):
    """X = T diag(values) T' and the multipliers L = S' diag(values) S, where T is `scaling` and S is its inverse."""

    scaling: Array
    inverse: Array
    values: Array


def cost(n: int, ports: int) -> float:
    """The rough time of a whole solve in microseconds. Only its ratio to the cost of an ADMM step matters."""
    unknowns = n * ports * (ports + 1) / 2
    return 14 * (250 + unknowns**2 / 100 + unknowns**3 / 120_000)


def solve(objective: LeastSquares, stopping: Stopping) -> ResidueSolution:
    """Solve for an objective with unit columns, a unit target and an invertible R."""
    n, ports, _ = objective.target.shape
    identity = np.tile(np.eye(ports), (n, 1, 1))
    point = _Point(identity, identity, np.full((n, ports), (n * ports) ** -0.5))
    for step in range(MAX_STEPS + 1):
        stack = (point.scaling * point.values[:, None]) @ point.scaling.mT
        pressures = (point.inverse.mT * point.values[:, None]) @ point.inverse
        error = objective.error(stack)
        share = np.sum(point.values**2) / (error * (stopping.gap * error + ROUNDING))
        bound = lower_bound(objective, stack, pressures) if share < NEAR else objective.floor
        stopping.show("newton", step, error, bound)
        converged = stopping.reached(error, bound)
        if converged or share < HOPELESS or stopping.exhausted(step):
            break
        try:
            point = _stepped(point, objective, stack)
        except np.linalg.LinAlgError:  # rounding has put the point on the boundary
            break
    return ResidueSolution(stack, -pressures, step, converged)


def _stepped(point: _Point, objective: LeastSquares, stack: Array) -> _Point:
    """One predictor-corrector step. In the scaled space, X and L are the same diagonal matrices."""
    values, identity = point.values, np.eye(stack.shape[-1])
    centre, newton = values[:, :, None] * identity, _newton_solver(objective.factor, point.scaling)
    gradient = combine(objective.factor.T, combine(objective.factor, stack) - objective.target)
    imbalance = point.scaling.mT @ gradient @ point.scaling - centre
    unit = 1 / np.sqrt(values[:, :, None] * values[:, None])

    def direction(total: Array, reach: float) -> tuple[Array, Array, Array]:
        """The moves of X and L that add up to `total`, and the two points after as much of them as is allowed."""
        primal = newton(total - imbalance)
        moves = np.stack([primal, total - primal])
        length = reach / max(-np.linalg.eigvalsh(moves * unit).min(), reach)
        return moves[0] @ moves[1], centre + length * moves[0], centre + length * moves[1]

    product, primal, dual = direction(-centre, 1.0)
    mean = np.mean(values**2)
    aim = mean * (np.vdot(primal, dual) / values.size / mean) ** 3
    correction = (2 * aim * identity - product - product.mT) / (values[:, :, None] + values[:, None])
    _, primal, dual = direction(correction - centre, TO_BOUNDARY)
    first, second = np.linalg.cholesky(primal), np.linalg.cholesky(dual)
    left, values, right = np.linalg.svd(second.mT @ first)
    root = np.sqrt(values)[:, None]
    return _Point(point.scaling @ first @ right.mT / root, (second @ left / root).mT @ point.inverse, values)


def _newton_solver(factor: Array, scaling: Array) -> Callable[[Array], Array]:
    """A function that solves D + T'(R'R (T D T'))T = C for D.

    It works in the singular vectors of T. There the barrier's Hessian is diagonal, so that its huge entries cannot
    swamp those of R'R.
    """
    n, ports, _ = scaling.shape
    i, j = np.triu_indices(ports)
    weight = np.where(i == j, 1, np.sqrt(2))
    left, singular, right = np.linalg.svd(scaling)
    upper, lower = left[:, i], left[:, j]
    rotations = (upper[:, :, i] * lower[:, :, j] + upper[:, :, j] * lower[:, :, i]) * np.outer(weight, weight / 2)
    stretch = singular[:, i] * singular[:, j]
    triangle = _factored(factor, rotations.transpose(1, 0, 2), 1 / stretch.ravel())

    def solved(matrices: Array) -> Array:
        packed = (right @ matrices @ right.mT)[:, i, j] * weight / stretch
        answer = np.empty_like(matrices)
        answer[:, i, j] = answer[:, j, i] = lapack.dpotrs(triangle, packed.ravel())[0].reshape(n, -1) / stretch / weight
        return right.mT @ answer @ right

    return solved


def _factored(factor: Array, rotations: Array, diagonal: Array) -> Array:
    """The Cholesky factor of M'M + diagonal^2, where block (k, l) of M is factor[k, l] rotations[:, l]."""
    entries, n, _ = rotations.shape
    size = len(diagonal)
    if diagonal.min() ** 2 > CHOLESKY_CURVATURE:
        matrix = blas.dsyrk(1.0, rotations.reshape(entries, size).T)
        matrix.T.reshape(n, entries, size)[...] *= np.repeat(factor.T @ factor, entries, axis=1)[:, None]
        matrix[np.diag_indices(size)] += diagonal**2
        return scipy.linalg.cho_factor(matrix, overwrite_a=True, check_finite=False)[0]
    tall = (factor.T[:, None, :, None] * rotations.transpose(1, 2, 0).copy()[:, :, None]).reshape(size, size).T
    return lapack.dtpqrt(0, min(32, size), np.diag(diagonal).T, tall, overwrite_a=True, overwrite_b=True)[0]
