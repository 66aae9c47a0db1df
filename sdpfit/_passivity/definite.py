"""Tests of definiteness that no scaling of the ports can change, so that a large entry cannot hide a small one."""

from fractions import Fraction

import numpy as np
import scipy.linalg

from .._types import Array
from .sweep import hermitian_part

# What rounding can leave of a zero eigenvalue, or of a zero asymmetry, in a matrix scaled to a unit diagonal.
ROUNDING = 2e-13
# A bound on an error is itself rounded, by far less than this.
SAFETY = 1.001
# NumPy's long double has 11 more bits on x86. Where it has none, the bounds say so, and fewer models are decided.
EXTENDED: type = np.clongdouble
# Up to this size, eliminating a column of all matrices at once is faster than a call to LAPACK for each.
BATCHED_PORTS = 8
# The most matrices times the cube of their size that rational arithmetic is tried on: about a second.
EXACT_WORK = 200_000
# A solver's matrix is scaled, blended and scaled back before it is stored, which rounds it less often than this.
LATER_ROUNDINGS = 16


def unit_roundoff(values: Array) -> float:
    return float(np.finfo(values.dtype).eps) / 2


def diagonal(matrices: Array) -> Array:
    """A view of the diagonals that can be written to."""
    return np.einsum("...ii->...i", matrices)


def row_sums(matrices: Array) -> Array:
    """Upper bounds r on the rows' sums of magnitudes. A Hermitian matrix lies between -diag(r) and diag(r)."""
    parts = abs(np.ascontiguousarray(matrices).view(matrices.real.dtype))
    return np.asarray(parts @ np.ones(parts.shape[-1], parts.dtype), float)


def cholesky_rounding(matrices: Array) -> float:
    """The fraction of its diagonal by which a matrix may be indefinite, and still get a Cholesky factor.

    The factor is exact for a matrix whose entries differ by at most 3 (n + 1) u sqrt(a_ii a_jj).
    """
    ports = matrices.shape[-1]
    return 3 * ports * (ports + 1) * unit_roundoff(matrices)


def surely_definite(matrices: Array, error: Array) -> Array:
    """For each row of Hermitian `matrices` (rows, m, n, n), whether all exceed diag(error), with `error` (rows, n).

    True is a proof: it allows for the rounding of the test itself.
    """
    shifted = matrices.copy()
    entries = diagonal(shifted)
    entries -= error[:, None] + cholesky_rounding(matrices) * abs(entries.real)
    return have_cholesky_factors(shifted)


def have_cholesky_factors(matrices: Array) -> Array:
    """For each row of Hermitian `matrices` (rows, m, n, n), whether all can be factored. Overwrites them."""
    if matrices.shape[-1] <= BATCHED_PORTS or matrices.dtype.char not in "dD":
        return np.asarray(_eliminated(np.ascontiguousarray(matrices.transpose(2, 3, 0, 1))).all(axis=1))
    (potrf,) = scipy.linalg.get_lapack_funcs(("potrf",), (matrices,))

    def has_factor(matrix: Array) -> bool:
        factor, failed = potrf(matrix.T, lower=True, overwrite_a=True, clean=False)
        return not failed and bool(np.isfinite(factor.trace()))

    return np.array([all(map(has_factor, row)) for row in matrices], bool)


def _eliminated(a: Array) -> Array:
    """Whether Cholesky's elimination meets only positive pivots, for matrices along the first two axes."""
    with np.errstate(all="ignore"):
        for k in range(len(a) - 1):
            column = a[k + 1 :, k] * (1 / np.sqrt(a[k, k].real))
            a[k + 1 :, k + 1 :] -= column[:, None] * column.conj()
    pivots = np.einsum("ii...->i...", a).real
    return ((pivots > 0) & (pivots < np.inf)).all(axis=0)


def exactly_semidefinite(matrix: Array) -> bool:
    """Whether a symmetric matrix of fractions is positive semidefinite, by elimination without rounding."""
    while len(matrix):
        pivot, column, matrix = matrix[0, 0], matrix[1:, 0], matrix[1:, 1:]
        if pivot < 0 or (pivot == 0 and any(column)):
            return False
        if pivot:
            matrix = matrix - np.outer(column, column / pivot)
    return True


def is_nearly_hermitian(matrix: Array) -> bool:
    """Up to rounding, which for each entry is relative to itself or to the diagonal entries of its row and column."""
    roots = np.sqrt(abs(matrix.diagonal()))
    return bool((abs(matrix - hermitian_part(matrix)) <= ROUNDING * (np.outer(roots, roots) + abs(matrix))).all())


def is_nearly_semidefinite(matrix: Array) -> bool:
    """Whether a matrix is Hermitian positive semidefinite up to rounding, once scaled to a unit diagonal."""
    if (scaled := _equilibrated(matrix)) is None or not is_nearly_hermitian(matrix):
        return False
    values = np.linalg.eigvalsh(_unit_diagonal(scaled))
    return bool(values.min(initial=0) >= -ROUNDING * values.max(initial=0))


def is_semidefinite(matrix: Array) -> bool:
    """Whether a matrix is exactly Hermitian, and so far from indefinite that a few more roundings cannot make it so."""
    if (scaled := _equilibrated(matrix)) is None or (matrix != matrix.conj().T).any():
        return False
    room = _room(scaled) * scaled.diagonal().real
    return not len(scaled) or bool(surely_definite(scaled[None, None], room[None])[0])


def is_semidefinite_as_stored(matrix: Array) -> bool:
    """Whether the very numbers of a matrix are proved to be Hermitian positive semidefinite, singular or not."""
    if is_semidefinite(matrix):
        return True
    if (matrix != matrix.conj().T).any():
        return False
    real = np.block([[matrix.real, -matrix.imag], [matrix.imag, matrix.real]]) if matrix.imag.any() else matrix.real
    return len(real) ** 3 <= EXACT_WORK and exactly_semidefinite(np.frompyfunc(Fraction, 1, 1)(real))


def semidefinite_part(matrix: Array) -> Array:
    """The nearest Hermitian semidefinite matrix, with its diagonal raised by just enough for `is_semidefinite`."""
    if not is_nearly_semidefinite(matrix):
        values, vectors = np.linalg.eigh(hermitian_part(matrix))
        factor = vectors * np.sqrt(np.maximum(values, 0))
        matrix = factor @ factor.conj().T  # in a product, the rounding suits each diagonal entry
    matrix = hermitian_part(matrix)
    if (scaled := _equilibrated(matrix)) is not None:
        diagonal(matrix)[:] *= 1 + 3 * _room(scaled) - np.linalg.eigvalsh(_unit_diagonal(scaled)).min(initial=0)
    return matrix


def _room(matrix: Array) -> float:
    """The fraction of its diagonal that covers Cholesky's test, and LATER_ROUNDINGS of every entry."""
    return cholesky_rounding(matrix) + LATER_ROUNDINGS * len(matrix) * unit_roundoff(matrix)


def _equilibrated(matrix: Array) -> Array | None:
    """The rows in use, scaled by powers of two to a diagonal near 1. None if that shows the matrix to be indefinite."""
    used = matrix.diagonal().real > 0
    scales = np.ldexp(1.0, -(np.frexp(matrix.diagonal().real[used])[1] // 2))
    with np.errstate(all="ignore"):
        scaled = matrix[np.ix_(used, used)] * scales * scales[:, None]
    # The diagonal is now below 2, and no entry of a semidefinite matrix exceeds the largest on its diagonal.
    return scaled if not matrix[~used].any() and (abs(scaled) < 4).all() else None


def _unit_diagonal(matrix: Array) -> Array:
    roots = np.sqrt(matrix.diagonal().real)
    return hermitian_part(matrix) / np.outer(roots, roots)
