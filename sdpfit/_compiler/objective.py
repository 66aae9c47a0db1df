"""Compressing samples into a least-squares objective whose size does not depend on their number."""

import math

import numpy as np
from scipy.linalg import lapack, solve_triangular

from .._model.basis import combine
from .._types import Array
from .entries import applied, at_places, entry_numbers, entry_places
from .problem import LeastSquares, Minimax
from .space import ModelSpace

# Columns in a panel of LAPACK's blocked QR.
QR_BLOCK = 32
# From this many columns the normal equations are used, at a fifth of the time, if the error is above this share of
# the data. Their rounding is covered by this ridge, beside columns of length 1.
MANY_COLUMNS, RESOLVED, GRAM_RIDGE = 200, 1e-5, 1e-13


def stacked(values: Array) -> Array:
    """Real parts above imaginary parts."""
    return np.concatenate([values.real, values.imag])


def symmetrised(stack: Array, symmetric: Array) -> Array:
    """The stack with each matrix marked in `symmetric` replaced by its symmetric part."""
    return np.where(symmetric[:, None, None], (stack + stack.swapaxes(1, 2)) / 2, stack)


def triangle(matrix: Array) -> Array:
    """The factor R of a tall matrix's QR factorisation."""
    return np.triu(lapack.dgeqrt(min(matrix.shape[1], QR_BLOCK), matrix)[0][: matrix.shape[1]])


def gram_factor(matrix: Array) -> Array:
    """The triangular R with R'R = matrix' matrix, but for a ridge of the size of its rounding."""
    gram, ridge = matrix.T @ matrix, GRAM_RIDGE
    diagonal = np.where(gram.diagonal() > 0, gram.diagonal(), 1)
    while True:
        np.fill_diagonal(gram, diagonal * (1 + ridge))
        factor, failed = lapack.dpotrf(gram.T)
        if not failed:
            return factor
        if (ridge := 100 * ridge) > 1:
            raise np.linalg.LinAlgError("a Gram matrix is not finite")


def compress(design: Array, values: Array, symmetric: Array, error: float = 0.0) -> LeastSquares:
    """|design X - values| for a real design (rows, n) and values (rows, ports, ports), by one factorisation.

    `error` is the size of the error that is expected, if that is above the floor.
    """
    (rows, n), ports = design.shape, values.shape[-1]
    flat = values.reshape(rows, ports * ports)
    if rows < n:
        design, flat = np.pad(design, ((0, n - rows), (0, 0))), np.pad(flat, ((0, n - rows), (0, 0)))
    if not n:
        return LeastSquares(np.zeros((0, 0)), values[:0], float(np.linalg.norm(values)))
    if n >= MANY_COLUMNS:
        factor = gram_factor(design)
        reached = solve_triangular(factor, design.T @ flat, trans="T", check_finite=False)
        left = np.linalg.norm(flat - design @ solve_triangular(factor, reached, check_finite=False))
    if n < MANY_COLUMNS or max(left, error) < RESOLVED * np.linalg.norm(flat):
        reflectors, blocks, _ = lapack.dgeqrt(min(n, QR_BLOCK), design)
        # Transposed, the values are in LAPACK's order already.
        rotated = lapack.dgemqrt(reflectors, blocks, flat.T, side="R")[0].T
        factor, reached, left = np.triu(reflectors[:n]), rotated[:n], np.linalg.norm(rotated[n:])
    target = symmetrised(reached.reshape(n, ports, ports), symmetric)
    return LeastSquares(factor, target, float(np.hypot(left, np.linalg.norm(reached - target.reshape(n, -1)))))


def sampled_objective(space: ModelSpace, omega: Array, values: Array, weights: Array) -> LeastSquares:
    """The root of the sum of weights^2 |H(j omega) - values|^2 over all entries and frequencies.

    `weights` has shape (points,), or that of the values. Then each distinct entry gets a factor of its own.
    """
    return response_objective(space, space.basis.evaluate(omega), values, weights)


def response_objective(space: ModelSpace, rows: Array, values: Array, weights: Array) -> LeastSquares:
    """The same for any linear functions of the basis's coefficients, shape (m, basis.size)."""
    if space.origin.any():
        values = values - combine(rows, space.origin)
    return rows_objective(space.on_unknowns(rows), values, weights, space.symmetric)


def rows_objective(rows: Array, values: Array, weights: Array, symmetric: Array) -> LeastSquares:
    """The root of the sum of weights^2 |rows X - values|^2, for real or complex rows (m, n) on the unknowns."""
    design, values, weights = _real_rows(rows, values, _shared_if_equal(weights))
    if weights.ndim == 1 or not len(symmetric):
        weighted = values if (weights == 1).all() else _as_stack(weights) * values
        return compress(weights[:, None] * design if len(symmetric) else design, weighted, symmetric)
    values, weights, floor = _by_entry(values, weights, symmetric)
    parts = [
        compress(weight[:, None] * design, (weight * value)[:, None, None], symmetric)
        for value, weight in zip(values, weights, strict=True)
    ]
    return _joined(parts, symmetric, floor)


def minimax_objective(space: ModelSpace, omega: Array, values: Array, weights: Array) -> Minimax:
    """The largest of weights |H(j omega) - values| over all entries and frequencies (Mahmood and Daniel, 2010)."""
    rows, offsets = space.affine(space.basis.evaluate(omega))
    if (weights := _shared_if_equal(weights)).ndim == 1:
        return Minimax(weights[:, None] * rows, weights[:, None, None] * (values - offsets))
    return Minimax(weights.reshape(len(rows), -1).T[:, :, None] * rows, weights * (values - offsets))


def with_samples(
    objective: LeastSquares, space: ModelSpace, omega: Array, values: Array, weights: Array
) -> LeastSquares:
    """The objective with the weighted errors at a few more frequencies."""
    return with_rows(objective, space, space.basis.evaluate(omega), values, weights)


def with_rows(objective: LeastSquares, space: ModelSpace, rows: Array, values: Array, weights: Array) -> LeastSquares:
    """The objective with weights^2 |rows C - values|^2 added, for the basis's coefficients C.

    `rows`, shape (m, basis.size), may be complex. `weights` has shape (m,), or that of the values.
    """
    rows, offsets = space.affine(rows)
    return extended(objective, *_real_rows(rows, values - offsets, _shared_if_equal(weights)), space.symmetric)


def around(objective: LeastSquares, stack: Array, floor: float) -> LeastSquares:
    """The distance from `stack` in the objective's norm, above this floor."""
    return LeastSquares(objective.factor, applied(objective.factor, stack), floor)


def extended(
    objective: LeastSquares, design: Array, values: Array, weights: Array, symmetric: Array, triangular: bool = False
) -> LeastSquares:
    """The objective with weights^2 |design X - values|^2 added, for real rows on the unknowns.

    The rows may differ between the entries, as the factor may. `triangular` says that they are a factor themselves.
    """
    ports = values.shape[-1]
    if not len(symmetric) or not len(values):
        added = np.linalg.norm(values * _as_stack(weights))
        return LeastSquares(objective.factor, objective.target, float(np.hypot(objective.floor, added)))
    if weights.ndim == 1 and objective.factor.ndim == design.ndim == 2:
        both = _updated(objective, weights[:, None] * design, weights[:, None, None] * values, triangular)
        target = symmetrised(both.target, symmetric)
        return LeastSquares(both.factor, target, float(np.hypot(both.floor, np.linalg.norm(both.target - target))))
    weights = np.broadcast_to(_as_stack(weights), values.shape)
    values, weights, floor = _by_entry(values, weights, symmetric)
    parts, count = [], len(values)
    factors, designs = (np.broadcast_to(one, (count, *one.shape[-2:])) for one in (objective.factor, design))
    for entry, (i, j) in enumerate(zip(*entry_places(count, ports), strict=True)):
        own, weight = LeastSquares(factors[entry], objective.target[:, i, j, None, None]), weights[entry]
        parts.append(
            _updated(own, weight[:, None] * designs[entry], (weight * values[entry])[:, None, None], triangular)
        )
    return _joined(parts, symmetric, float(np.hypot(floor, objective.floor)))


def _updated(objective: LeastSquares, design: Array, values: Array, triangular: bool) -> LeastSquares:
    """One factor with more rows, by a QR factorisation that keeps to its triangle."""
    n, shape = len(objective.factor), objective.target.shape
    height = n * triangular
    factor, reflectors, blocks, _ = lapack.dtpqrt(height, min(n, QR_BLOCK), objective.factor, design)
    flat = objective.target.reshape(n, -1), values.reshape(len(values), -1)
    target, left, _ = lapack.dtpmqrt(height, reflectors, blocks, *flat, trans="T")
    return LeastSquares(factor, target.reshape(shape), float(np.hypot(objective.floor, np.linalg.norm(left))))


def _as_stack(weights: Array) -> Array:
    return weights if weights.ndim > 1 else weights[:, None, None]


def _shared_if_equal(weights: Array) -> Array:
    return weights[:, 0, 0] if weights.ndim > 1 and (weights == weights[:, :1, :1]).all() else weights


def _real_rows(rows: Array, values: Array, weights: Array) -> tuple[Array, Array, Array]:
    if np.isrealobj(rows) and np.isrealobj(values):
        return rows, values, weights
    return stacked(rows), stacked(values), np.concatenate([weights, weights])


def _by_entry(values: Array, weights: Array, symmetric: Array) -> tuple[Array, Array, float]:
    """The values and weights of each distinct entry, shape (entries, m), and the error that symmetry leaves."""
    ports, floor = values.shape[-1], 0.0
    if symmetric.all():
        values, weights, floor = _pooled(values, weights)
    row, column = entry_places(ports * (ports + 1) // 2 if symmetric.all() else ports**2, ports)
    return values[:, row, column].T, weights[:, row, column].T, floor


def _pooled(values: Array, weights: Array) -> tuple[Array, Array, float]:
    """Symmetric values and weights, and a floor, that give every symmetric matrix the same error as these do."""
    squares = weights**2 + weights.mT**2
    share = np.divide(weights**2, squares, out=np.zeros(squares.shape), where=squares > 0)
    mean = share * values + (share * values).mT
    return mean, np.sqrt(squares / 2), float(np.linalg.norm(weights * (values - mean)))


def _joined(parts: list[LeastSquares], symmetric: Array, floor: float) -> LeastSquares:
    """One objective from that of each distinct entry."""
    ports = math.isqrt(2 * len(parts)) if symmetric.all() else math.isqrt(len(parts))
    factor, target = np.array([part.factor for part in parts]), np.array([part.target[:, 0, 0] for part in parts])
    floors = np.array([part.floor for part in parts])[entry_numbers(len(parts), ports)]
    target, floor = at_places(target, ports), float(np.hypot(floor, np.linalg.norm(floors)))
    if symmetric[-1] and not symmetric.all():
        # The proportional term alone ties an entry to its transpose. It is the last unknown, so it has one row.
        pivots = factor[:, -1, -1].reshape(ports, ports)
        best = np.divide(target[-1], pivots, out=np.zeros_like(pivots), where=pivots != 0)
        best, pooled, _ = _pooled(best, pivots)
        floor = float(np.hypot(floor, np.linalg.norm(pivots * best - target[-1])))
        factor[:, -1, -1], target[-1] = pooled.ravel(), pooled * best
    return LeastSquares(factor, target, floor)
