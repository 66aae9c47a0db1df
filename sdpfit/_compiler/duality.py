"""Lower bounds on a least-squares error over positive semidefinite unknowns, from weak duality.

For any stack W with every matrix of R'W positive semidefinite, and any feasible X,
|R X - B| |W| >= <W, R X - B> >= -<W, B>.
"""

import numpy as np
import scipy.linalg
from scipy.optimize import nnls

from .._model.basis import combine
from .._types import Array
from .problem import LeastSquares

# R'W counts as semidefinite down to this eigenvalue, for unit columns and a unit W: the rounding of the product.
ROUNDING = 1e-13
# A shift overshoots by this share, so that its own rounding cannot leave it short.
CLEARANCE = 1e-3
# A bound within this share of the error needs no second guess.
TIGHT = 5e-5


def bound_from(objective: LeastSquares, dual: Array, loss: float = 0.0) -> float:
    """The bound that W = `dual` gives if <R'W, X> is at least -`loss` for every feasible X."""
    size = np.linalg.norm(dual)
    excess = max(-float(np.vdot(dual, objective.target)) - loss, 0.0) / size if size else 0.0
    return float(np.hypot(excess, objective.floor))


def lower_bound(
    objective: LeastSquares, stack: Array, pressures: Array, pull: Array | float = 0.0, loss: float = 0.0
) -> float:
    """A bound on the least error, from any guess at the optimal X and at the gradient R'(R X - B) there.

    The gradient is guessed to be `pressures` + `pull`. `pull` is the part that further constraints account for:
    <pull, X> must be at least -`loss` for every feasible X. The guesses decide only how tight the bound is.
    """
    factor, target = objective.factor, objective.target
    guesses, bound = [combine(factor, stack) - target], objective.floor
    error = np.hypot(np.linalg.norm(guesses[0]), objective.floor)
    if np.diag(factor).all():
        gradient = (pressures + pull).reshape(len(stack), -1)
        guesses.insert(0, scipy.linalg.solve_triangular(factor, gradient, trans="T").reshape(stack.shape))
    for guess in guesses:
        if np.isfinite(np.vdot(guess, guess)) and (dual := _made_feasible(objective, guess, pull)) is not None:
            bound = max(bound, bound_from(objective, dual, loss))
        if abs(error - bound) <= TIGHT * error:
            break
    return bound


def _made_feasible(objective: LeastSquares, dual: Array, pull: Array | float) -> Array | None:
    """W plus the least multiples of I that make R'W - `pull` semidefinite, or None if there are none."""
    sizes = column_sizes(objective.factor)
    factor, ports = objective.factor / sizes, dual.shape[-1]
    least = np.linalg.eigvalsh(combine(factor.T, dual) - pull / sizes[:, None, None])[:, 0]
    if least.min() >= -ROUNDING * np.linalg.norm(dual):
        return dual
    # The shortest y with R'y + least >= 0, by chapter 23 of Lawson and Hanson, "Solving least squares problems".
    scale = -least.min()
    system, last = np.vstack([factor, CLEARANCE - least / scale]), np.eye(len(factor) + 1)[-1]
    residual = system @ nonnegative_fit(system, last) - last
    if not residual[-1]:
        return None
    shift = -scale * residual[:-1] / residual[-1]
    dual = dual + shift[:, None, None] * np.eye(ports)
    return dual if (least + factor.T @ shift).min() >= -ROUNDING * np.linalg.norm(dual) else None


def column_sizes(factor: Array) -> Array:
    """The norm of each column, with 1 for a column of zeros."""
    sizes = np.linalg.norm(factor, axis=-2)
    return np.where(sizes > 0, sizes, 1.0)


def nonnegative_fit(matrix: Array, target: Array) -> Array:
    """The x >= 0 that minimises |matrix x - target|. SciPy's 3 n steps are too few for nearly parallel columns."""
    return nnls(matrix, target, maxiter=100 * matrix.shape[1])[0]
