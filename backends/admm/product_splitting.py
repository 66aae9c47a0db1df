"""ADMM for least squares over semidefinite matrices, with a step size for each matrix and Anderson acceleration.

The state is one stack V = X - L / rho, from which one batched eigendecomposition gives both X, its positive part,
and the multipliers L. So X is always feasible, L is always dual feasible, and every step proves its own gap. While
the eigenvectors change little, X and L are linear in V, so each step makes further moves by matrix products alone.
"""

import math

import numpy as np
from scipy.linalg import lapack

from sdpfit.plugin import Array, LeastSquares, ResidueSolution, lower_bound

from .product_stopping import Stopping

FIRST_STEP = 0.4  # of the geometric mean of a matrix's curvatures with the others held, and with them free
LINEAR_MOVES = 4  # they cost a fifth to a half of an eigendecomposition each, and gain nearly as much
ROUND = 2  # steps between looks at the step sizes
RETUNE = 2.0  # new step sizes need a new inverse, so they must differ by this factor to be worth it
LEAST_CURVATURE = 1e-12  # below this, R'R + rho cannot be inverted accurately
LARGEST_STEP = 10.0  # the columns have norm 1, so a larger rho pins a matrix no more firmly
SMALLEST_STEP = 0.03  # of a matrix's curvature once the others have adapted: a smaller rho frees it no further
DAMPING = 1e-10  # keeps the extrapolation finite when past steps are parallel
# Rounds between bounds from the residual, which cost a few steps but stay tight where R is nearly singular.
SLOW_CHECK = 6
PROMISING_GAP = 0.1  # a run that is still further from its bound after its trial seldom ends in time
# The gap falls as the square of what the multipliers leave of the gradient. That may be this many times the gap asked
# for, so that a tight gap gives accurate multipliers too.
IMBALANCE = 500
_ONES = np.ones(LINEAR_MOVES + 1)


def step_cost(n: int, ports: int) -> float:
    """The rough time of a step in microseconds. Only its ratio to the interior-point method's cost matters."""
    return 200 + n * ports**2 * (0.24 + ports / 2000)


def solve(objective: LeastSquares, stopping: Stopping, steps: int, trial: int) -> ResidueSolution:
    """Take at most `steps` on an objective with unit columns and an invertible R, or `trial` if it starts badly."""
    factor, shape, floor = objective.factor, objective.target.shape, objective.floor
    target, identity = objective.target.reshape(len(factor), -1), np.eye(len(factor))
    gram, whitening = factor.T @ factor, lapack.dtrtri(factor)[0].T
    curvature = 1 / np.maximum(np.linalg.inv(gram + LEAST_CURVATURE * identity).diagonal(), 1)[:, None]
    rho, state = FIRST_STEP * np.sqrt(curvature), whitening.T @ target
    inverse = np.linalg.inv(gram + rho * identity)
    least, bound = math.inf, floor
    for step in range(max(steps, 1)):
        values, vectors = np.linalg.eigh(state.reshape(shape))
        deficits, turned = np.maximum(-values, 0), vectors.mT.copy()
        shortfall = ((vectors * deficits[:, None]) @ turned).reshape(state.shape)
        stack, pressures = state + shortfall, shortfall * rho
        residual, dual = factor @ stack - target, whitening @ pressures
        error = math.sqrt(np.vdot(residual, residual) + floor**2)
        proven = math.hypot(max(-np.vdot(dual, target), 0) / (math.sqrt(np.vdot(dual, dual)) or 1), floor)
        if step % (ROUND * SLOW_CHECK) == ROUND * SLOW_CHECK - 1:
            proven = max(proven, lower_bound(objective, stack.reshape(shape), pressures.reshape(shape)))
        stopping.show("admm", step, error, proven)
        force = pressures - factor.T @ residual
        imbalance = math.sqrt(np.vdot(force, force))
        if stopping.reached(error, proven) and stopping.reached(error, error - imbalance / IMBALANCE):
            return ResidueSolution(stack.reshape(shape), -pressures.reshape(shape), step + 1)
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
                rho, state = tuned, stack - pressures / tuned
                inverse = np.linalg.inv(gram + rho * identity)
        history, slopes = _History(rho, state.size), _slopes(values, deficits)
        state = history.advanced(state, inverse @ force)
        for _ in range(LINEAR_MOVES):
            below = (vectors @ (slopes * (turned @ state.reshape(shape) @ vectors)) @ turned).reshape(state.shape)
            state = history.advanced(state, inverse @ (factor.T @ (target - factor @ (state - below)) - below * rho))
    return ResidueSolution(best.reshape(shape), -witness.reshape(shape), step + 1, converged=False)


def _slopes(values: Array, deficits: Array) -> Array:
    """The derivative of the negative part, entry by entry in the eigenvectors: the divided differences of min(x, 0)."""
    sizes = abs(values) + np.finfo(float).tiny
    return (deficits[:, None] + deficits[:, :, None]) / (sizes[:, None] + sizes[:, :, None])


def _tuned(rho: Array, moved: Array, pushed: Array, curvature: Array) -> Array:
    """Halfway to each matrix's secant stiffness: how far its multiplier moved, over how far it moved itself."""
    tiny = np.finfo(float).eps ** 2
    stiffness = (np.linalg.norm(pushed, axis=1) + tiny) / (np.linalg.norm(moved, axis=1) + tiny)
    tuned = np.clip(np.sqrt(1.5 * stiffness[:, None] * rho), rho / 10, rho * 10)
    return np.clip(tuned, np.maximum(SMALLEST_STEP * curvature, LEAST_CURVATURE), LARGEST_STEP)


class _History:
    """Anderson acceleration of V <- V + move within one step, in the norm in which plain moves never grow."""

    def __init__(self, rho: Array, size: int) -> None:
        self.weights = np.sqrt(rho)
        self.moves, self.states = np.empty((2, LINEAR_MOVES + 1, size))
        self.gram = np.zeros((LINEAR_MOVES + 1, LINEAR_MOVES + 1))
        self.count = 0

    def advanced(self, state: Array, move: Array) -> Array:
        """The mean of the states so far, each after its move, with the shares that make the mean move least."""
        last, count = self.count, self.count + 1
        plain = np.add(state, move, out=self.states[last].reshape(state.shape))
        np.multiply(move, self.weights, out=self.moves[last].reshape(state.shape))
        self.count, self.gram[:count, last] = count, self.moves[:count] @ self.moves[last]
        self.gram[last, last] *= 1 + DAMPING
        if not last:
            return plain
        _, shares, failed = lapack.dposv(self.gram[:count, :count], _ONES[:count])
        return plain if failed else (shares / shares.sum() @ self.states[:count]).reshape(state.shape)
