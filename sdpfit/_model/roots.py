"""Between the partial fractions of a scalar function and its roots. Arrays of roots list both members of a pair."""

import numpy as np
import scipy.linalg

from .._types import Array
from .basis import Basis

# The eigenvalues are good to several digits, and each step of Aberth's iteration triples that.
POLISHING_STEPS = 4


def with_conjugates(roots: Array) -> Array:
    return np.concatenate([roots, roots[roots.imag > 0].conj()])


def zeros_of(basis: Basis, terms: Array, constant: float) -> Array:
    """The `basis.order` zeros of constant + sum of terms[k] phi_k(s), for a constant other than 0.

    They are the finite eigenvalues of the system pencil, polished on the partial fractions so that a slow zero
    keeps its digits beside fast ones.
    """
    if not basis.order:
        return np.zeros(0, complex)
    a, b = basis.realisation()
    sizes = abs(basis.term_poles)
    unit = float(np.sqrt(sizes.min() * sizes.max()))
    root = np.sqrt(sizes / unit)
    pencil = np.block([[a / unit, (b * root)[:, None]], [terms / (unit * root), constant]])
    pencil[-1] /= abs(pencil[-1]).max()
    alpha, beta = scipy.linalg.eigvals(pencil, np.diag([*np.ones(basis.order), 0]), homogeneous_eigvals=True)
    finite = np.argsort(-np.arctan2(abs(beta), abs(alpha)))[:-1]
    zeros = unit * alpha[finite] / np.maximum(beta[finite].real, np.finfo(float).eps ** 2)

    residues = basis.split(np.append(terms, constant))[0]
    poles, residues = with_conjugates(basis.poles), np.concatenate([residues, residues[basis.pairs].conj()])
    zeros = zeros[zeros.imag >= 0]
    for _ in range(POLISHING_STEPS):
        zeros = _aberth_step(zeros, poles, residues, constant)
    return with_conjugates(zeros)


def _aberth_step(zeros: Array, poles: Array, residues: Array, constant: float) -> Array:
    """Newton's step on the numerator with its other zeros divided out. A zero that cancels a pole stays."""
    with np.errstate(all="ignore"):
        fractions = 1 / (zeros[:, None] - poles)
        others = 1 / (zeros[:, None] - with_conjugates(zeros))
        np.fill_diagonal(others, 0)
        slope = -(fractions**2 @ residues) / (fractions @ residues + constant) + fractions.sum(axis=1)
        moved = zeros - 1 / (slope - others.sum(axis=1))
    moved = np.where(zeros.imag > 0, moved, moved.real)
    return np.where(np.isfinite(moved) & ((moved.imag > 0) == (zeros.imag > 0)), moved, zeros)


def partial_fractions(gain: float, zeros: Array, poles: Array) -> tuple[Array, Array]:
    """The poles, a pair listed once, and the residues of gain prod(s - zeros) / prod(s - poles), of equal degrees."""
    listed = np.flatnonzero(poles.imag >= 0)
    apart = poles[listed, None] - poles
    apart[np.arange(len(listed)), listed] = 1
    residues = gain * np.prod((poles[listed, None] - zeros) / apart, axis=1)
    return poles[listed], np.where(poles[listed].imag > 0, residues, residues.real)
