"""ADMM for least squares under any set of semidefinite or singular-value conditions.

In the unknowns U = R X - B the problem is to minimise |U|^2 with each G_i = C_i U + O_i in a convex set. The
iteration is Douglas-Rachford splitting on V = C U + L / step: an eigendecomposition of each violated condition
projects V + O on the sets, and one matrix product, the same for every entry, solves for U.
"""

import math
import sys
import time
from dataclasses import dataclass

import numpy as np
import scipy.linalg

from sdpfit.plugin import (
    Array,
    ResidueProblem,
    ResidueSolution,
    SolverOptions,
    beyond_radius,
    negative_part,
    on_cores,
    parts,
)

from .ridge import Ridge, Rows, times

TOLERANCE = 1e-6
MAX_ITERATIONS = 20_000
RELAXATION = 1.7
# The step size is this multiple of |multipliers| / |U|, which grows where conditions pull against each other.
STEP_GAIN = 10.0
LEAST_STEP, LARGEST_STEP = 3.0, 1e10
# Iterations between looks at the step size. A new one needs a new factorisation, so it must differ by the factor.
SWEEP, RETUNE = 25, 1.3
# The conditions are balanced for this step size, a typical one.
BALANCING_STEP = 10.0
# Rows whose lengths are within this factor are alike. From so many entries x conditions on, planes take longer.
LIKE_LENGTHS, MANY_PLANES = 10.0, 1200
# Offsets that are symmetric to this fraction are so but for rounding.
ASYMMETRY = 1e-14


@dataclass(frozen=True, eq=False)
class _Conditions:
    """Conditions with balanced rows on U. A flat array has one row for each, or its real and imaginary row in turn.

    Antisymmetric parts of the matrices see only `skew_rows`, those on the unknowns that are not symmetric. It is
    None if there is no need to tell the parts apart.
    """

    rows: Rows
    skew_rows: Rows | None
    offsets: Array
    radii: Array | None

    def flat(self, matrices: Array) -> Array:
        return _flat(matrices, np.iscomplexobj(self.offsets))

    def matrices(self, flat: Array) -> Array:
        if np.isrealobj(self.offsets):
            return flat.reshape(self.offsets.shape)
        return (flat[::2] + 1j * flat[1::2]).reshape(self.offsets.shape)

    def outside(self, flat: Array) -> Array:
        """What the projection on the feasible sets removes from flat + offsets."""
        count, ports, _ = self.offsets.shape
        given = flat.reshape(count, -1, ports, ports)
        removed = np.empty_like(given)

        def project(part: slice) -> None:
            matrices = self.offsets[part] + given[part, 0]
            if given.shape[1] == 2:
                matrices.imag += given[part, 1]
            beyond = negative_part(matrices) if self.radii is None else beyond_radius(matrices, self.radii[part])
            removed[part, 0] = beyond.real
            if given.shape[1] == 2:
                removed[part, 1] = beyond.imag

        on_cores(project, parts(count, ports))
        return removed.reshape(flat.shape)


class _Linear:
    """The step for U at one step size, with the antisymmetric part apart where that is needed."""

    def __init__(self, conditions: _Conditions, step: float) -> None:
        self.step, self.ridge = step, Ridge(conditions.rows, step)
        self.skew = Ridge(conditions.skew_rows, step) if conditions.skew_rows else None

    def missed(self, wanted: Array) -> Array:
        if self.skew is None:
            return self.ridge.missed(wanted)
        skew = _skew_part(wanted)
        return self.ridge.missed(wanted - skew) + self.skew.missed(skew)

    def unknowns(self, wanted: Array, symmetric: Array) -> Array:
        u = self.ridge.unknowns(wanted)
        if symmetric.any():
            u -= _skew_part(u)
            if self.skew:
                u[~symmetric] += self.skew.unknowns(_skew_part(wanted))
        return u


def suits(problem: ResidueProblem) -> bool:
    """Whether this solver is the one for a problem whose entries have rows of their own.

    One step size serves all entries only if a condition moves them about alike. Cutting planes do not need that, but
    take a plane for each entry at each frequency, and the cube of their number in time.
    """
    rows, symmetric = problem.constraints.rows, problem.symmetric
    if problem.conditions or problem.objective.factor.ndim > 2 or symmetric.any() != symmetric.all():
        return False
    lengths = np.linalg.norm(rows, axis=-1)
    alike = lengths.max(axis=0, initial=0) <= LIKE_LENGTHS * lengths.min(axis=0, initial=np.inf)
    return lengths.size > MANY_PLANES and bool(alike.mean() > 0.5)


def solve_working_set(
    problem: ResidueProblem, options: SolverOptions, start: ResidueSolution | None = None
) -> ResidueSolution:
    constraints, symmetric, factor = problem.constraints, problem.symmetric, problem.objective.factor
    shape = problem.objective.target.shape
    target = problem.objective.target.reshape(len(factor), shape[1] ** 2)
    free = _solved(factor, target).reshape(shape)
    if not len(constraints):
        return ResidueSolution(free, np.zeros_like(constraints.offsets))

    is_complex = np.iscomplexobj(constraints.rows) or np.iscomplexobj(constraints.offsets)
    stated = constraints.rows
    stated = np.stack([stated.real, stated.imag], axis=-2) if is_complex else stated.real[..., None, :]
    stated = stated.reshape(*stated.shape[:-3], -1, len(factor))
    rows = Rows(_solved(factor, stated.reshape(-1, len(factor)).T, "T").T.reshape(stated.shape))
    norms = _divisors(rows, 1 + is_complex)
    rows = rows.divided(np.repeat(norms, 1 + is_complex))
    offsets = (constraints.matrices(free) if free.any() else constraints.offsets) / norms[:, None, None]
    offsets = offsets.astype(complex if is_complex else float, copy=False)
    # Transposing every matrix changes nothing in a symmetric problem, so its iterates stay symmetric by themselves.
    alike = not symmetric.any() or (symmetric.all() and _is_symmetric(offsets))
    radii = None if constraints.radii is None else constraints.radii / norms
    conditions = _Conditions(rows, None if alike else Rows(rows.matrix[..., ~symmetric]), offsets, radii)

    u, multipliers = np.zeros_like(target), np.zeros((len(rows), target.shape[1]))
    if start is not None:
        u = factor @ start.stack.reshape(target.shape) - target
        multipliers = conditions.flat(start.multipliers) * np.repeat(norms, 1 + is_complex)[:, None]
    u, multipliers, iterations, converged = _iterate(conditions, symmetric, u, multipliers, options)
    stack = free + _solved(factor, u).reshape(shape)
    return ResidueSolution(stack, conditions.matrices(multipliers) / norms[:, None, None], iterations, converged)


def _iterate(
    conditions: _Conditions, symmetric: Array, u: Array, multipliers: Array, options: SolverOptions
) -> tuple[Array, Array, int, bool]:
    limit, deadline = options.max_iterations or MAX_ITERATIONS, time.monotonic() + (options.time_limit or np.inf)
    linear = _Linear(conditions, _step_size(conditions, multipliers, float(np.linalg.norm(u))))
    state, done = times(conditions.rows.matrix, u) + multipliers / linear.step, 0
    while True:
        step, removed = linear.step, conditions.outside(state)
        wanted = state - removed
        wanted -= removed
        move = linear.missed(wanted)
        size = math.sqrt(step * max(float(np.vdot(wanted, move) - np.vdot(move, move)), 0))  # |U|
        move += removed
        # U + C'L is -step C' move, so this one norm bounds both the primal and the dual residual.
        error = math.sqrt(np.vdot(move, move)) * step / (size or 1)
        done, converged = done + 1, bool(error <= (options.tolerance or TOLERANCE))
        over = converged or done >= limit or time.monotonic() > deadline
        if options.verbose and (over or done % SWEEP == 0):
            print(f"admm {done:6d}  residual {error:.2e}  step {step:.2e}", file=sys.stderr)
        if over:
            return linear.unknowns(wanted, symmetric), step * removed, done, converged
        if done % SWEEP == 0:
            tuned = _step_size(conditions, step * removed, size)
            if not step / RETUNE < tuned < step * RETUNE:
                state += (step / tuned - 1) * removed - move
                linear = _Linear(conditions, tuned)
                continue
        move *= RELAXATION
        state -= move


def _step_size(conditions: _Conditions, multipliers: Array, size: float) -> float:
    each = multipliers.reshape(len(conditions.offsets), -1)
    pull = np.sqrt(np.einsum("ij,ij->i", each, each)).sum()
    return min(max(STEP_GAIN * float(pull) / (size or np.inf), LEAST_STEP), LARGEST_STEP)


def _divisors(rows: Rows, each: int) -> Array:
    """A divisor for each condition of `each` rows: about its norm, but larger where few others act in its direction.

    Conditions at neighbouring frequencies are nearly parallel. With equal leverage instead of equal norms, one step
    size suits both the crowded conditions and the lone ones.
    """

    def sizes(squares: Array) -> Array:
        total = squares.reshape(-1, each).sum(axis=1)
        return np.sqrt(np.where(total > 0, total, 1))

    norms = sizes(rows.squares)
    leverage = sizes(rows.leverages(np.repeat(norms, each), BALANCING_STEP))
    return leverage * np.exp(np.mean(np.log(norms / leverage)))


def _solved(factor: Array, right: Array, trans: str = "N") -> Array:
    """R^-1 right, or R'^-1 right. The exact method's R is the identity, of up to thousands of rows."""
    if (factor.diagonal() == 1).all() and np.count_nonzero(factor) == len(factor):
        return right
    return scipy.linalg.solve_triangular(factor, right, trans, check_finite=False)


def _flat(values: Array, is_complex: bool) -> Array:
    values = values.reshape(len(values), -1)
    return np.stack([values.real, values.imag], axis=1).reshape(2 * len(values), -1) if is_complex else values.real


def _skew_part(flat: Array) -> Array:
    ports = math.isqrt(flat.shape[1])
    return (flat - flat.reshape(-1, ports, ports).mT.reshape(flat.shape)) / 2


def _is_symmetric(matrices: Array) -> bool:
    return bool((abs(matrices - matrices.mT).max(axis=(1, 2)) <= ASYMMETRY * abs(matrices).max(axis=(1, 2))).all())
