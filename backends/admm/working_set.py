"""ADMM for least squares under any set of semidefinite or singular-value conditions.

In the unknowns U = R X - B the problem is to minimise |U|^2 with each G_i = C_i U + O_i in a convex set. The
iteration is Douglas-Rachford splitting on V = G + L / rho: one batched eigendecomposition projects V on the
sets, and one matrix product, the same for every entry, solves for U.
"""

import sys
import time
from dataclasses import dataclass

import numpy as np
import scipy.linalg

from sdpfit.plugin import ResidueProblem, ResidueSolution, SolverOptions

TOLERANCE = 1e-6
MAX_ITERATIONS = 20_000
# Iterations between convergence tests, each of which also renews the step size.
SWEEP = 25
RELAXATION = 1.7
# The step size is this multiple of |multipliers| / |U|, which grows where conditions pull against each other.
STEP_GAIN = 10.0
LEAST_STEP = 3.0
# The conditions are balanced in so many passes, for a typical step size.
BALANCING_PASSES, BALANCING_STEP = 2, 10.0


@dataclass(frozen=True, eq=False)
class _Whitened:
    """Conditions with balanced rows on U. Complex numbers are kept as real parts above imaginary parts."""

    rows: np.ndarray  # (m or 2 m, n)
    offsets: np.ndarray  # (m or 2 m, ports^2)
    radii: np.ndarray | None
    shape: tuple[int, ...]  # (m, ports, ports)

    def matrices(self, flat: np.ndarray) -> np.ndarray:
        count = self.shape[0]
        return (flat if len(flat) == count else flat[:count] + 1j * flat[count:]).reshape(self.shape)

    def flat(self, matrices: np.ndarray) -> np.ndarray:
        return _flat(matrices, len(self.rows) > self.shape[0])

    def outside(self, flat: np.ndarray) -> np.ndarray:
        """What the projection on the feasible sets removes."""
        matrices = self.matrices(flat)
        return self.flat(_negative_part(matrices) if self.radii is None else _beyond_radius(matrices, self.radii))


def solve_working_set(
    problem: ResidueProblem, options: SolverOptions, start: ResidueSolution | None = None
) -> ResidueSolution:
    objective, constraints = problem.objective, problem.constraints
    shape, n = objective.target.shape, len(objective.factor)
    inverse = scipy.linalg.solve_triangular(objective.factor, np.eye(n), check_finite=False)
    target = objective.target.reshape(n, -1)
    if not len(constraints.rows):
        return ResidueSolution((inverse @ target).reshape(shape), np.zeros_like(constraints.offsets))

    rows = constraints.rows @ inverse
    norms = _divisors(rows)
    offsets = constraints.matrices((inverse @ target).reshape(shape)) / norms[:, None, None]
    is_complex = np.iscomplexobj(offsets)
    radii = None if constraints.radii is None else constraints.radii / norms
    whitened = _Whitened(_flat(rows / norms[:, None], is_complex), _flat(offsets, is_complex), radii, offsets.shape)

    u, multipliers = np.zeros_like(target), np.zeros_like(whitened.offsets)
    if start is not None:
        u = objective.factor @ start.stack.reshape(n, -1) - target
        multipliers = whitened.flat(start.multipliers * norms[:, None, None])
    u, multipliers, iterations, converged = _iterate(whitened, problem.symmetric, u, multipliers, options)
    stack = (inverse @ (u + target)).reshape(shape)
    return ResidueSolution(stack, whitened.matrices(multipliers) / norms[:, None, None], iterations, converged)


def _divisors(rows: np.ndarray) -> np.ndarray:
    """A divisor for each condition: about its norm, but larger where few others constrain the same direction.

    Conditions at neighbouring frequencies are nearly parallel. With equal leverage instead of equal norms, one step
    size suits both the crowded conditions and the lone ones.
    """
    divisors = norms = _positive(np.linalg.norm(rows, axis=1))
    for _ in range(BALANCING_PASSES):
        scaled = rows / divisors[:, None]
        gram = np.eye(rows.shape[1]) + BALANCING_STEP * (scaled.conj().T @ scaled).real
        leverage = _positive(np.sqrt(np.sum(rows.conj() * np.linalg.solve(gram, rows.T).T, axis=1).real))
        divisors = leverage * np.exp(np.mean(np.log(norms / leverage)))
    return divisors


def _positive(sizes: np.ndarray) -> np.ndarray:
    return np.where(sizes > 0, sizes, 1)


def _iterate(
    whitened: _Whitened, symmetric: np.ndarray, u: np.ndarray, multipliers: np.ndarray, options: SolverOptions
) -> tuple[np.ndarray, np.ndarray, int, bool]:
    rows, offsets = whitened.rows, whitened.offsets
    limit, deadline = options.max_iterations or MAX_ITERATIONS, time.monotonic() + (options.time_limit or np.inf)
    gram, done = rows.T @ rows, 0
    while True:
        pull = np.linalg.norm(whitened.matrices(multipliers), axis=(1, 2)).sum()
        step = max(STEP_GAIN * pull / (np.linalg.norm(u) or np.inf), LEAST_STEP)
        inverse = np.linalg.inv(np.eye(len(gram)) / step + gram)
        solver = inverse @ rows.T
        v = rows @ u + offsets + multipliers / step
        sweep = min(SWEEP, limit - done)
        for _ in range(sweep):
            removed = whitened.outside(v)
            projected = v - removed
            u = _with_symmetry(solver @ (projected - removed - offsets), inverse, symmetric)
            residual = rows @ u + offsets - projected
            v += RELAXATION * residual
        multipliers, done = step * removed, done + sweep
        # u + C'L is step C' residual, so this one norm bounds both the primal and the dual residual.
        error = np.linalg.norm(residual) * max(step, 1) / (np.linalg.norm(u) or 1)
        converged = bool(error <= (options.tolerance or TOLERANCE))
        if options.verbose:
            print(f"admm {done:6d}  residual {error:.2e}  step {step:.2e}", file=sys.stderr)
        if converged or done >= limit or time.monotonic() > deadline:
            return u, multipliers, done, converged


def _with_symmetry(u: np.ndarray, inverse: np.ndarray, symmetric: np.ndarray) -> np.ndarray:
    """The nearest stack to `u` whose marked matrices are symmetric, in the metric whose inverse is given."""
    if not symmetric.any():
        return u
    ports = round(u.shape[1] ** 0.5)
    skew = (u - u.reshape(-1, ports, ports).swapaxes(1, 2).reshape(u.shape)) / 2
    if symmetric.all():
        return u - skew
    return u - inverse[:, symmetric] @ np.linalg.solve(inverse[symmetric][:, symmetric], skew[symmetric])


def _flat(values: np.ndarray, is_complex: bool) -> np.ndarray:
    values = values.reshape(len(values), -1)
    return np.concatenate([values.real, values.imag]) if is_complex else values.real


def _adjoint(matrices: np.ndarray) -> np.ndarray:
    return matrices.conj().swapaxes(1, 2)


def _negative_part(matrices: np.ndarray) -> np.ndarray:
    values, vectors = np.linalg.eigh((matrices + _adjoint(matrices)) / 2)
    return (vectors * np.minimum(values, 0)[:, None]) @ _adjoint(vectors)


def _beyond_radius(matrices: np.ndarray, radii: np.ndarray) -> np.ndarray:
    """The part of the singular values above each radius. An eigh of G'G takes half the time of an SVD."""
    squares, vectors = np.linalg.eigh(_adjoint(matrices) @ matrices)
    gains = np.sqrt(np.maximum(squares, radii[:, None] ** 2))
    return (matrices @ vectors * (1 - radii[:, None] / gains)[:, None]) @ _adjoint(vectors)
