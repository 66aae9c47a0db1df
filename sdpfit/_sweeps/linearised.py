"""One step towards N / D = S: least squares in (N - H D) / D' + H - S, where D' is the last denominator.

With H = S that is the step of Sanathanan and Koerner, which needs no start. With the last response as H it is that of
Gauss and Newton, which noise does not bias towards a small D.

Each file is first reduced to a Gram matrix over the basis. The size of what follows does not depend on the
frequencies, and leaving files out costs no new pass over the data.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import lapack, solve_triangular
from scipy.optimize import nnls

from .._compiler.objective import stacked, triangle
from .._model.basis import Basis
from .._types import Array
from .digest import Digest

# A gain of 1 at all frequencies outside the band costs this many times the error. With less, a fit buys accuracy with
# a gain that no passive model can have.
GUARD = 1.0
# The rounding of a Gram matrix, as a share of its diagonal.
ROUNDING = 1e-13
# Where D is held from 0, its real part is at least this share of its mean. So many places are added at once, so often.
LEAST_D, HELD_AT_ONCE, HOLDING_ROUNDS = 0.1, 30, 12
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

    `omega` (files, points) holds the digest's frequencies and then those outside, and `psi` the functions there.
    The constant 1 has the coefficients `one`.
    """

    data: Digest
    basis: Basis
    change: Array
    omega: Array
    psi: Array
    one: Array

    @classmethod
    def of(cls, data: Digest, poles: Array) -> "Frame":
        basis, inside = Basis(poles), np.unique(data.omega)
        beyond = outside(inside, poles)
        band, guard = basis.evaluate(inside[:: len(inside) // 1000 + 1]), basis.evaluate(beyond)
        rows = np.vstack([band / np.sqrt(2 * len(band)), guard / np.sqrt(2 * len(guard))])
        sizes = np.linalg.norm(rows, axis=0)
        factor = triangle(np.vstack([stacked(rows), np.diag(np.sqrt(ROUNDING) * sizes)]))
        change = solve_triangular(factor, np.eye(basis.size))
        omega = np.hstack([data.omega, np.tile(beyond, (len(data.omega), 1))])
        distinct, places = np.unique(omega, return_inverse=True)
        return cls(data, basis, change, omega, (basis.evaluate(distinct) @ change)[places], factor[:, -1])

    @cached_property
    def size(self) -> float:
        """The error of a model that is 0."""
        return float(np.sqrt(self.data.misfit(0 * self.data.values).sum(axis=1).mean()))

    @property
    def guard(self) -> Array:
        """psi outside the band."""
        return self.psi[0, self.data.omega.shape[1] :]

    def grams(self, last: Array, error: float, numerators: Array | None = None) -> Array:
        """For each file and entry, the Gram matrix of [psi / D', -H psi / D', H - S].

        `last` is D' at `omega`. H is S, unless the last `numerators` are given. Outside the band, S is 0.
        """
        files, entries, _ = self.data.values.shape
        size, zeros = self.basis.size, np.zeros((entries, len(self.guard)))
        grams, guard = np.empty((files, entries, 2 * size + 1, 2 * size + 1)), GUARD * error / np.sqrt(zeros.size)
        for file, psi in enumerate(self.psi):
            values, weights = (
                np.hstack([self.data.values[file], zeros]),
                np.hstack([self.data.weights[file], zeros + guard]),
            )
            fractions = psi.T / last[file]
            fitted = values if numerators is None else numerators[file] @ fractions
            rows = np.empty((entries, 2 * size + 1, len(psi)), complex)
            np.multiply(weights[:, None], fractions, out=rows[:, :size])
            np.multiply(rows[:, :size], -fitted[:, None], out=rows[:, size:-1])
            rows[:, -1] = weights * (fitted - values)
            grams[file] = rows.view(float) @ rows.view(float).swapaxes(1, 2)
        return grams

    def response(self, numerators: Array, denominators: Array, files: Array | slice = ALL) -> Array:
        """N / D in the band for some files, from their coefficients on psi: (files, entries, size), (files, size)."""
        psi = self.psi[files, : self.data.omega.shape[1]].swapaxes(1, 2)
        return (numerators @ psi) / (denominators[:, None] @ psi)


@dataclass(frozen=True, eq=False)
class Step:
    """The least squares with N eliminated. The unknowns d of D are ordered by polynomial, and within each by psi.

    With z = [d, 1], the error is z' `schur` z, and entry e has N = -factors[e]^-T coupled[e] z.
    """

    factors: list[Array]
    coupled: list[Array]
    schur: Array
    one: Array
    roughness: Array

    @classmethod
    def of(cls, frame: Frame, grams: Array, polynomials: Array, roughness: Array, moving: bool) -> "Step":
        """`polynomials` is (files, terms), with the constant first. Unless the poles are `moving`, D has only that."""
        size, lower = frame.basis.size, polynomials if moving else polynomials[:, :1]

        def with_z(rows: Array, left: Array) -> Array:
            return np.hstack([_summed(rows[..., size:-1], left, lower), _summed(rows[..., -1:], left, lower[:, :1])])

        whole, factors, coupled = grams[:, :, size:].sum(axis=1), [], []
        schur = np.vstack([with_z(whole[:, :-1], lower), with_z(whole[:, -1:], lower[:, :1])])
        for gram in grams.swapaxes(0, 1):
            factors.append(_cholesky(_summed(gram[:, :size, :size], polynomials, polynomials)))
            coupled.append(_below(factors[-1], with_z(gram[:, :size], polynomials)))
            schur -= coupled[-1].T @ coupled[-1]
        return cls(factors, coupled, schur, np.pad(frame.one, (0, len(schur) - 1 - size)), roughness[: lower.shape[1]])

    def numerators(self, denominator: Array) -> Array:
        """The best N of each entry for this D, shape (entries, unknowns)."""
        z, pairs = np.append(denominator, 1), zip(self.factors, self.coupled, strict=True)
        return -np.array([_above(factor, link @ z) for factor, link in pairs])


def denominator_of(schur: Array, one: Array, ridges: Array, held: Array | None = None) -> Array:
    """The d with a mean of 1 that minimises z' schur z + |ridges (d - one)|^2, with a ridge for each polynomial.

    `held` d is kept from falling below LEAST_D. In u = L' d, that asks for the nearest point of a polyhedron.
    """
    factor = _cholesky(schur[:-1, :-1] + np.diag(np.repeat(ridges**2, len(one) // len(ridges))))
    mean, free = _below(factor, np.column_stack([one, -schur[:-1, -1]])).T
    best = free + mean * (one @ one - mean @ free) / (mean @ mean)
    d, chosen = _above(factor, best), np.zeros(0, int)
    for _ in range(HOLDING_ROUNDS):
        if held is None or (values := held @ d).min(initial=1) > LEAST_D / 2 or not np.isfinite(values).all():
            break
        low = np.flatnonzero(values < LEAST_D)
        chosen = np.union1d(chosen, low[np.argsort(values[low])][:: len(low) // HELD_AT_ONCE + 1])
        normals = _below(factor, held[chosen].T)
        short, normals = LEAST_D - best @ normals, normals - np.outer(mean, mean @ normals) / (mean @ mean)
        lengths = np.linalg.norm(normals, axis=0)
        move, active = _shortest(normals / lengths, short / lengths)
        d, chosen = _above(factor, best + move), chosen[active]
    return d


def _shortest(normals: Array, bounds: Array) -> tuple[Array, Array]:
    """The shortest u with u' normals >= bounds, and which of those bind (Lawson and Hanson, chapter 23)."""
    rows = np.vstack([normals, bounds / bounds.max()])
    multipliers, distance = nnls(rows, np.append(np.zeros(len(normals)), 1), maxiter=50 * len(bounds))
    return normals @ multipliers * bounds.max() / distance**2, multipliers > 0


def _below(factor: Array, sides: Array) -> Array:
    return lapack.dtrtrs(factor, sides, lower=1)[0]


def _above(factor: Array, sides: Array) -> Array:
    return lapack.dtrtrs(factor, sides, lower=1, trans=1)[0]


def _summed(blocks: Array, left: Array, right: Array) -> Array:
    """The mean over the files of kron(outer(left, right), block)."""
    files, rows, columns = blocks.shape
    sums = (left[:, :, None] * right[:, None] / files).reshape(files, -1).T @ blocks.reshape(files, -1)
    return sums.reshape(left.shape[1], right.shape[1], rows, columns).swapaxes(1, 2).reshape(left.shape[1] * rows, -1)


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
