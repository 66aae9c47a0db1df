"""The step of Sanathanan and Koerner: least squares in (N - S D) / D', where D' is the last denominator.

Each file is first reduced to a Gram matrix over the basis. The size of what follows does not depend on the
frequencies, and leaving files out costs no new pass over the data.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import cho_solve, lapack, solve_triangular

from .._compiler.objective import stacked, triangle
from .._model.basis import Basis
from .._types import Array
from .aims import Digest

# A gain of 1 at all frequencies outside the band costs this share of the error. Without it, a fit buys accuracy with
# a gain that no passive model can have.
GUARD = 0.2
# The rounding of a Gram matrix, as a share of its diagonal.
ROUNDING = 1e-13
ALL = slice(None)


def outside(omega: Array, poles: Array) -> Array:
    """Frequencies in rad/s above the band of `omega`, and below it unless it starts at 0, that show all the poles."""
    low, high = omega.min(), omega.max()
    steps = np.array([1.1, 1.25, 1.5, 2, 3, 5, 10, 30, 100])
    steps = np.append(1 + (steps[:3] - 1) * (1 - low / high), steps[3:])
    found = np.concatenate([high * steps, low / steps, abs(poles), [0, np.inf]])
    return np.unique(found[(found > high * steps[0] * 0.999) | (found < low / steps[0] * 1.001)])


@dataclass(frozen=True, eq=False)
class Frame:
    """The basis in functions psi = phi `change` that are orthonormal over the band and the frequencies outside it.

    `inside` holds them at the digest's frequencies, and `guard` outside. The constant 1 has the coefficients `one`.
    """

    data: Digest
    basis: Basis
    change: Array
    inside: Array
    guard: Array
    one: Array

    @classmethod
    def of(cls, data: Digest, poles: Array) -> "Frame":
        basis, omega = Basis(poles), np.unique(data.omega)
        some = omega[:: len(omega) // 1000 + 1]
        band, guard = basis.evaluate(some), basis.evaluate(outside(omega, poles))
        rows = np.vstack([band / np.sqrt(2 * len(band)), guard / np.sqrt(2 * len(guard))])
        sizes = np.linalg.norm(rows, axis=0)
        factor = triangle(np.vstack([stacked(rows), np.diag(np.sqrt(ROUNDING) * sizes)]))
        change = solve_triangular(factor, np.eye(basis.size))
        inside = (basis.evaluate(data.omega.ravel()) @ change).reshape(*data.omega.shape, basis.size)
        return cls(data, basis, change, inside, guard @ change, factor[:, -1])

    @cached_property
    def size(self) -> float:
        """The error of a model that is 0."""
        return float(np.sqrt(self.data.misfit(0 * self.data.values).sum(axis=1).mean()))

    def grams(self, last: Array, error: float) -> Array:
        """For each file and entry, the Gram matrix of [psi, -S psi] / D'. `last` is D' of each file, on psi."""
        files, entries, _ = self.data.values.shape
        size = self.basis.size
        grams = np.empty((files, entries, 2 * size, 2 * size))
        for file, (psi, values, weights) in enumerate(
            zip(self.inside, self.data.values, self.data.weights, strict=True)
        ):
            rows = np.empty((entries, 2 * size, len(psi)), complex)
            np.multiply(weights[:, None], psi.T / (psi @ last[file]), out=rows[:, :size])
            np.multiply(rows[:, :size], -values[:, None], out=rows[:, size:])
            grams[file] = rows.view(float) @ rows.view(float).swapaxes(1, 2)
        guard = self.guard / (last @ self.guard.T)[:, :, None] * (GUARD * error / np.sqrt(entries * len(self.guard)))
        grams[:, :, :size, :size] += (guard.conj().swapaxes(1, 2) @ guard).real[:, None]
        return grams

    def response(self, numerators: Array, denominators: Array, files: Array | slice = ALL) -> Array:
        """N / D for some files, from their coefficients on psi: (files, entries, size) and (files, size)."""
        psi = self.inside[files].swapaxes(1, 2)
        return (numerators @ psi) / (denominators[:, None] @ psi)


@dataclass(frozen=True, eq=False)
class Step:
    """The least squares with N eliminated. The error is d' `schur` d, and entry e has N = -factors[e]^-T coupled[e] d.

    Unknowns are ordered by polynomial, and within each by psi.
    """

    factors: list[Array]
    coupled: list[Array]
    schur: Array
    one: Array

    @classmethod
    def of(cls, frame: Frame, grams: Array, polynomials: Array, moving: bool) -> "Step":
        """`polynomials` is (files, terms), with the constant first. Unless the poles are `moving`, D has only that."""
        size, lower = frame.basis.size, polynomials if moving else polynomials[:, :1]
        factors, coupled = [], []
        schur = _summed(grams[:, :, size:, size:].sum(axis=1), lower, lower) / len(grams)
        for gram in grams.swapaxes(0, 1):
            factors.append(_cholesky(_summed(gram[:, :size, :size], polynomials, polynomials) / len(grams)))
            cross = _summed(gram[:, :size, size:], polynomials, lower) / len(grams)
            coupled.append(solve_triangular(factors[-1], cross, lower=True, check_finite=False))
            schur -= coupled[-1].T @ coupled[-1]
        return cls(factors, coupled, schur, np.pad(frame.one, (0, len(schur) - size)))

    def numerators(self, denominator: Array) -> Array:
        """The best N of each entry for this D, shape (entries, unknowns)."""
        pairs = zip(self.factors, self.coupled, strict=True)
        return -np.array([lapack.dtrtrs(factor, link @ denominator, lower=1, trans=1)[0] for factor, link in pairs])


def denominator_of(schur: Array, one: Array, ridge: float) -> Array:
    """The d with a mean of 1 that minimises d' schur d + ridge^2 |d - one|^2."""
    solved = cho_solve((_cholesky(schur + ridge**2 * np.eye(len(one))), True), one, check_finite=False)
    return solved * (one @ one) / (one @ solved)


def _summed(blocks: Array, left: Array, right: Array) -> Array:
    """The sum over the files of kron(outer(left, right), block)."""
    files, size, _ = blocks.shape
    sums = (left[:, :, None] * right[:, None]).reshape(files, -1).T @ blocks.reshape(files, -1)
    return sums.reshape(left.shape[1], right.shape[1], size, size).swapaxes(1, 2).reshape(left.shape[1] * size, -1)


def _cholesky(gram: Array) -> Array:
    """The lower factor, with the least ridge that covers the rounding. Overwrites the matrix's diagonal."""
    diagonal, share = abs(gram.diagonal()), ROUNDING
    while share < 1e3:
        np.fill_diagonal(gram, diagonal + share * (diagonal + diagonal.mean()))
        factor, failed = lapack.dpotrf(gram.T, lower=1)
        if not failed:
            return factor
        share *= 100
    raise np.linalg.LinAlgError("a Gram matrix is not finite")
