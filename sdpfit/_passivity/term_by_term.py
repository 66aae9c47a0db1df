"""The per-pole certificate: a Y or Z model is passive if each of its terms is, whose matrices are semidefinite."""

from fractions import Fraction

import numpy as np

from .._model.basis import Basis
from .._types import Array
from .assessment import ImmittanceCurve, stack_in
from .definite import EXACT_WORK, EXTENDED, SAFETY, exactly_semidefinite, row_sums, surely_definite, unit_roundoff
from .sweep import hermitian_part

# Matrices that are indefinite by more than this fraction of their size are not worth more precision.
NEAR_MISS = 1e-9


def passive_by_terms(curve: ImmittanceCurve, level: float) -> bool:
    """Whether the per-pole conditions hold so nearly that the excess is below `level`, rounding included.

    A pole's matrix enters the Hermitian part with a weight between 0 and 2 / -Re p, and the constant with 1. Each may
    use up a share of the level in proportion to its size. Cholesky's test judges each port on its own scale. What it
    cannot settle is a huge singular matrix, such as that of a microohm in series, and that is tested exactly.
    """
    basis, given, unit = curve.basis, curve.given, np.outer(curve.scales, curve.scales)
    weights = SAFETY * np.append(2 / -basis.term_poles.real, 1)
    spare = level - row_sums((given[:-1] - given[:-1].swapaxes(1, 2)) * unit).max(axis=1) @ weights[:-1]
    if not spare > 0:
        return False

    def failing(dtype: type, terms: Array, leniency: float = 0.0) -> Array:
        stack = stack_in(curve, np.finfo(dtype).dtype)
        matrices, sizes = _matrices(basis, stack)
        shares = sizes.max(axis=1) + np.finfo(float).eps * level / weights
        error = 8 * unit_roundoff(stack) * sizes - (shares * (spare / (shares @ weights) + leniency))[:, None]
        return terms[~surely_definite(matrices[terms, None], error[terms])]

    if not len(doubtful := failing(complex, np.arange(basis.size))):
        return True
    if len(failing(complex, doubtful, NEAR_MISS)):
        return False
    doubtful = failing(EXTENDED, doubtful)
    affordable = len(doubtful) * len(unit) ** 3 <= EXACT_WORK
    return affordable and all(exactly_semidefinite(_exact_matrix(basis, given, term)) for term in doubtful)


def _matrices(basis: Basis, stack: Array) -> tuple[Array, Array]:
    """The symmetric parts of the matrices of `per_pole_rows`, and the row sums of what was added up in each."""
    pairs, twins = basis.pairs, np.arange(len(basis.poles), basis.order)
    matrices = hermitian_part(stack)
    sizes = row_sums(matrices)
    sizes[-1] = row_sums(abs(stack[-1]) + abs(stack[-1].T))
    q = basis.poles[pairs].imag.astype(stack.dtype) / -basis.poles[pairs].real
    turned = q[:, None, None] * matrices[twins]
    matrices[pairs], matrices[twins] = matrices[pairs] - turned, matrices[pairs] + turned
    sizes[pairs] = sizes[twins] = sizes[pairs] + q.astype(float)[:, None] * sizes[twins]
    return matrices, sizes


def _exact_matrix(basis: Basis, stack: Array, term: int) -> Array:
    """Twice one of those matrices, in fractions."""
    exact, count = np.frompyfunc(Fraction, 1, 1), len(basis.poles)
    matrix = exact(stack[term])
    for twin, first in enumerate(basis.pairs, count):
        if term in (first, twin):
            q = Fraction(basis.poles[first].imag) / Fraction(-basis.poles[first].real)
            matrix = exact(stack[first]) + (q if term == twin else -q) * exact(stack[twin])
    return matrix + matrix.T
