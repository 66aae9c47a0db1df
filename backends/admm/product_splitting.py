"""ADMM for least squares over semidefinite matrices, with a step size for each matrix and Anderson acceleration.

The state is one stack V = X - L / rho, from which one batched eigendecomposition gives both X, its positive part,
and the multipliers L. So X is always feasible, L is always dual feasible, and every step proves its own gap.
"""

import math

import numpy as np
from scipy.linalg import lapack

from sdpfit._compiler.duality import bound_from, lower_bound
from sdpfit._compiler.embedding import positive_part
from sdpfit._model.basis import combine
from sdpfit._types import Array
from sdpfit.plugin import LeastSquares, ResidueSolution

from .product_stopping import Stopping

RELAXATION = 1.3  # steps this much longer than plain ADMM's took the fewest, though 1 to 2 differ little
ROUND = 12  # steps between looks at the step sizes
MEMORY = 6  # more past steps did not shorten the run
RETUNE = 2.0  # new step sizes discard the past steps, so they must differ by this factor to be worth it
LEAST_CURVATURE = 1e-12  # below this, R'R + rho cannot be inverted accurately
LARGEST_STEP = 10.0  # the columns have norm 1, so a larger rho pins a matrix no more firmly
SMALLEST_STEP = 0.03  # of a matrix's curvature once the others have adapted: a smaller rho frees it no further
DAMPING = 1e-10  # keeps the extrapolation finite when past steps are parallel
# Rounds between bounds from the residual, which cost a few steps but stay tight where R is nearly singular.
SLOW_CHECK = 4
PROMISING_GAP = 0.1  # a run that is still further from its bound after its trial seldom ends in time


def step_cost(n: int, ports: int) -> float:
    """The rough time of a step in microseconds. Only its ratio to the interior-point method's cost matters."""
    return 50 + n * ports**2 * (0.13 + ports / 5000)


def solve(objective: LeastSquares, stopping: Stopping, steps: int, trial: int) -> ResidueSolution:
    """Take at most `steps` on an objective with unit columns and an invertible R, or `trial` if it starts badly."""
    factor, target = objective.factor, objective.target
    gram, identity, whitening = factor.T @ factor, np.eye(len(factor)), lapack.dtrtri(factor)[0].T
    ridged = np.linalg.inv(gram + LEAST_CURVATURE * identity)
    curvature = 1 / np.maximum(np.diag(ridged), 1)
    rho, state = 0.3 * np.sqrt(curvature), combine(whitening.T, target)
    inverse, history = np.linalg.inv(gram + np.diag(rho)), _History(rho, target.shape)
    least, bound = math.inf, objective.floor
    for step in range(max(steps, 1)):
        shortfall = positive_part(-state)
        stack, pressures = state + shortfall, shortfall * rho[:, None, None]
        residual = combine(factor, stack) - target
        error = math.hypot(np.linalg.norm(residual), objective.floor)
        proven = bound_from(objective, combine(whitening, pressures))
        if step % (ROUND * SLOW_CHECK) == ROUND * SLOW_CHECK - 1:
            proven = max(proven, lower_bound(objective, stack, pressures))
        stopping.show("admm", step, error, proven)
        if stopping.reached(error, proven):
            return ResidueSolution(stack, -pressures, step + 1)
        if error < least:
            least, best = error, stack
        if proven >= bound or step == 0:
            bound, witness = proven, pressures
        if stopping.exhausted(step + 1) or (step + 1 == trial and bound < (1 - PROMISING_GAP) * least):
            break
        if step == 0:
            marks = stack, pressures
        elif step % ROUND == 0:
            tuned = _tuned(rho, stack - marks[0], pressures - marks[1], curvature)
            marks = stack, pressures
            if np.abs(np.log(tuned / rho)).max() > math.log(RETUNE):
                rho, state = tuned, stack - pressures / tuned[:, None, None]
                inverse, history = np.linalg.inv(gram + np.diag(rho)), _History(rho, target.shape)
        state = history.advanced(state, combine(RELAXATION * inverse, pressures - combine(factor.T, residual)))
    return ResidueSolution(best, -witness, step + 1, converged=False)


def _tuned(rho: Array, moved: Array, pushed: Array, curvature: Array) -> Array:
    """Halfway to each matrix's secant stiffness: how far its multiplier moved, over how far it moved itself."""
    tiny = np.finfo(float).eps ** 2
    stiffness = (np.linalg.norm(pushed, axis=(1, 2)) + tiny) / (np.linalg.norm(moved, axis=(1, 2)) + tiny)
    tuned = np.clip(np.sqrt(1.5 * stiffness * rho), rho / 10, rho * 10)
    return np.clip(tuned, np.maximum(SMALLEST_STEP * curvature, LEAST_CURVATURE), LARGEST_STEP)


class _History:
    """Anderson acceleration of V <- V + move, in the norm in which plain moves never grow."""

    def __init__(self, rho: Array, shape: tuple[int, ...]) -> None:
        self.weights = np.sqrt(rho)[:, None, None]
        self.moves, self.states = np.empty((2, MEMORY, math.prod(shape)))
        self.gram = np.zeros((MEMORY, MEMORY))
        self.count = 0
        self.last: tuple[Array, Array, float] | None = None

    def advanced(self, state: Array, move: Array) -> Array:
        plain, weighted = state + move, (move * self.weights).ravel()
        last, size = self.last, float(weighted @ weighted)
        self.last = plain, weighted, size
        if last is None:
            return plain
        if self.count and size > 4 * last[2]:  # the extrapolation doubled the move: go back to before it
            self.count, self.last = 0, None
            return last[0]
        slot, used = self.count % MEMORY, min(self.count + 1, MEMORY)
        self.count += 1
        self.states[slot], self.moves[slot] = (plain - last[0]).ravel(), weighted - last[1]
        self.gram[slot, :used] = self.gram[:used, slot] = self.moves[:used] @ self.moves[slot]
        self.gram[slot, slot] *= 1 + DAMPING
        _, mix, failed = lapack.dposv(self.gram[:used, :used], self.moves[:used] @ weighted)
        return plain if failed else plain - (mix @ self.states[:used]).reshape(state.shape)
