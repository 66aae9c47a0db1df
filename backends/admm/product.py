"""The built-in solver for per-pole problems: least squares over a product of positive semidefinite cones.

A one-port, or a part whose symmetry splits it into modes, is a non-negative least-squares problem. Otherwise ADMM runs
first. Its steps are cheap, but their number grows with the condition of the problem, so once they have cost as much as
a whole interior-point solve would, that takes over. All stop on a proven gap.
"""

import math
from dataclasses import replace

import numpy as np
import scipy.linalg

from sdpfit.plugin import (
    Array,
    LeastSquares,
    ResidueProblem,
    ResidueSolution,
    SolverOptions,
    blas_threads,
    column_sizes,
    combine,
    nonnegative_fit,
)

from . import product_interior, product_splitting
from .product_stopping import Stopping

# Rows of this size under the unit columns make R invertible, and change the error only at rounding size.
RIDGE = 1e-14
# Where the interior-point method does not fit in memory, ADMM stops here, with the gap that it has reached.
MAX_STEPS = 600
# The share of its steps after which ADMM hands over if it has made little headway.
TRIAL = 0.3
# The weight of a closing constraint, against the largest column that it involves: first, and each rise after that.
PENALTIES = (1e3, 1e5, 1e7, 1e9)


def is_product(problem: ResidueProblem) -> bool:
    """Whether constraint k bounds the symmetric unknown k alone from below, save for one last closing constraint."""
    rows, n = problem.constraints.rows, len(problem.symmetric)
    return bool(
        problem.constraints.radii is None
        and problem.symmetric.all()
        and np.isrealobj(rows)
        and np.isrealobj(problem.constraints.offsets)
        and len(rows) in (n, n + 1)
        and np.array_equal(np.sign(rows[:n]), np.eye(n))
    )


def solve_product(problem: ResidueProblem, options: SolverOptions, start: ResidueSolution | None) -> ResidueSolution:
    """Solve a problem for which `is_product` holds. The unconstrained fit is a better start than `start`."""
    rows, offsets, n = problem.constraints.rows, problem.constraints.offsets, len(problem.symmetric)
    gains = np.diag(rows)
    # The constraints' own matrices, U = gains X + offsets, become the unknowns.
    factor = problem.objective.factor / gains
    objective = LeastSquares(factor, problem.objective.target + combine(factor, offsets[:n]), problem.objective.floor)
    stopping = Stopping.asked(options)
    if len(rows) == n:
        found = _solve_scaled(objective, stopping)
    else:
        row = rows[n] / gains
        found = _solve_closed(objective, row, offsets[n] - combine(row[None], offsets[:n])[0], stopping)
    return replace(found, stack=(found.stack[:n] - offsets[:n]) / gains[:, None, None])


def _solve_closed(objective: LeastSquares, row: Array, offset: Array, stopping: Stopping) -> ResidueSolution:
    """The same with row U + offset = V semidefinite too: V is one more unknown, tied to the rest by a heavy row."""
    scale = 1 / (np.abs(row / column_sizes(objective.factor)).max() or 1.0)
    steps = 0
    for weight in np.multiply(PENALTIES, scale):
        factor = np.block([[objective.factor, np.zeros((len(row), 1))], [-weight * row, weight]])
        tied = LeastSquares(factor, np.concatenate([objective.target, [weight * offset]]), objective.floor)
        found = _solve_scaled(tied, stopping.after(steps))
        steps += found.iterations
        # The heavy row's share of the squared error is what the optimum would rise by if the tie were rigid.
        rigid = objective.error(found.stack[:-1]) >= tied.error(found.stack) * (1 - stopping.gap / 10)
        if rigid or not found.converged:
            break
    return replace(found, iterations=steps, converged=found.converged and rigid)


def _solve_scaled(objective: LeastSquares, stopping: Stopping) -> ResidueSolution:
    """Minimise the error over semidefinite unknowns, by way of unit columns and a unit target."""
    n, sizes, size = len(objective.factor), column_sizes(objective.factor), np.linalg.norm(objective.target) or 1.0
    q, factor = scipy.linalg.qr(np.vstack([objective.factor / sizes, RIDGE * np.eye(n)]), mode="economic")
    found = _solve_unit(
        LeastSquares(factor, combine(q[:n].T / size, objective.target), objective.floor / size), stopping
    )
    stack, multipliers = found.stack * (size / sizes)[:, None, None], found.multipliers * (size * sizes)[:, None, None]
    return replace(found, stack=stack, multipliers=multipliers)


def _solve_unit(objective: LeastSquares, stopping: Stopping) -> ResidueSolution:
    n, ports, _ = objective.target.shape
    if found := _solve_modal(objective, stopping):
        return found
    unknowns = n * ports * (ports + 1) // 2
    fits = unknowns <= product_interior.MAX_UNKNOWNS
    budget = product_interior.cost(n, ports) / product_splitting.step_cost(n, ports) if fits else MAX_STEPS
    steps = min(budget, MAX_STEPS) if fits or stopping.steps is None else stopping.steps
    with blas_threads(ports):
        first = product_splitting.solve(objective, stopping, int(steps), int(TRIAL * steps) if fits else 0)
    if first.converged or not fits or stopping.exhausted(first.iterations):
        return first
    with blas_threads(unknowns):
        second = product_interior.solve(objective, stopping.after(first.iterations))
    best = second if second.converged else min(second, first, key=lambda found: objective.error(found.stack))
    return replace(best, iterations=first.iterations + second.iterations)


def _solve_modal(objective: LeastSquares, stopping: Stopping) -> ResidueSolution | None:
    """The solution if one rotation makes all targets diagonal, as near as the gap needs.

    The diagonals are then non-negative least-squares problems, and their errors alone bound that of any solution.
    """
    factor, target = objective.factor, objective.target
    modes = np.linalg.eigh(np.sum(target @ target, axis=0)).eigenvectors
    rotated = modes.T @ target @ modes
    diagonals, coupling = rotated.diagonal(0, 1, 2), float(np.linalg.norm(rotated * (1 - np.eye(len(modes)))))
    most = math.hypot(objective.floor, np.linalg.norm(diagonals))
    if not stopping.reached(math.hypot(most, coupling), most):
        return None
    values = np.column_stack([nonnegative_fit(factor, diagonal) for diagonal in diagonals.T])
    residual = factor @ values - diagonals
    bound = math.hypot(objective.floor, np.linalg.norm(residual))
    if not stopping.reached(math.hypot(bound, coupling), bound):
        return None
    pressures = np.where(values > 0, 0, (factor.T @ residual).clip(0))
    return ResidueSolution((modes * values[:, None]) @ modes.T, -(modes * pressures[:, None]) @ modes.T)
