"""The numbers of a family: S(s, t) = N(s, t) / D(s, t), for t in the unit box."""

from dataclasses import dataclass

import numpy as np

from .._model.basis import Basis
from .._model.roots import with_conjugates, zeros_of
from .._types import Array
from .bernstein import products

# Two poles that meet have no residues. Set this far apart, relative to their size, the response moves by its square,
# and the rounding of the residues is eps divided by it.
LEAST_SEPARATION = 5e-6


@dataclass(frozen=True, eq=False)
class Denominator:
    """D(s, t) = sum of phi_k(s) b_l(t) coefficients[k, l], with b_l the Bernstein products of these `degrees`."""

    basis: Basis
    degrees: tuple[int, ...]
    coefficients: Array

    @classmethod
    def one(cls, basis: Basis, degrees: tuple[int, ...]) -> "Denominator":
        coefficients = np.zeros((basis.size, int(np.prod(np.add(degrees, 1)))))
        coefficients[-1] = 1
        return cls(basis, degrees, coefficients)

    @property
    def moves(self) -> bool:
        """Whether its zeros, the family's poles, are other than the poles of the basis."""
        return bool(self.coefficients[:-1].any())

    def at(self, points: Array) -> Array:
        """The coefficients of phi_k, shape (points, basis.size)."""
        return products(self.degrees, points) @ self.coefficients.T

    def fractions(self, omega: Array, points: Array) -> Array:
        """phi_k(j omega) / D(j omega, t), shape (points, frequencies, basis.size), for omega (points, frequencies)."""
        phi = self.basis.evaluate(omega.ravel()).reshape(*omega.shape, self.basis.size)
        return phi / (phi @ self.at(points)[:, :, None])

    def response(self, omega: Array, points: Array) -> Array:
        """D(j omega, t), for omega (points, frequencies)."""
        return 1 / self.fractions(omega, points)[..., -1]

    def zeros(self, points: Array) -> Array:
        """The zeros at many points, shape (points, order), with both members of a pair. D(inf) must not be 0."""
        (a, b), terms = self.basis.realisation(), self.at(points)
        return np.linalg.eigvals(a - b[:, None] * (terms[:, None, :-1] / terms[:, None, -1:])).astype(complex)


@dataclass(frozen=True, eq=False)
class Quotient:
    """N / D, where N has the coefficients `numerator`, shape (basis.size, products, ports, ports)."""

    numerator: Array
    denominator: Denominator

    @property
    def ports(self) -> int:
        return self.numerator.shape[-1]

    def response(self, omega: Array, points: Array) -> Array:
        """S, shape (points, frequencies, ports, ports), for omega (points, frequencies) in rad/s."""
        return self.combined(self.denominator.fractions(omega, points), points)

    def combined(self, fractions: Array, points: Array) -> Array:
        terms = self._at(points).reshape(len(points), len(self.numerator), self.ports**2)
        return (fractions @ terms).reshape(*fractions.shape[:2], self.ports, self.ports)

    def gains(self, omega: Array, points: Array) -> Array:
        """The largest singular value of S at one frequency for each point. It is infinite where D is 0."""
        with np.errstate(all="ignore"):
            return largest_gain(self.response(omega[:, None], points)[:, 0])

    def _at(self, points: Array) -> Array:
        return np.tensordot(products(self.denominator.degrees, points), self.numerator, (1, 1))

    def partial_fractions(self, point: Array) -> tuple[Array, Array, Array]:
        """The poles (a pair listed once), residues and constant term at one point, where D(inf) is not 0."""
        basis, terms = self.denominator.basis, self.denominator.at(point[None])[0]
        residues, constant, _ = basis.split(self._at(point[None])[0] / terms[-1])
        if not terms[:-1].any():
            return basis.poles, residues, constant
        fixed, residues = with_conjugates(basis.poles), np.concatenate([residues, residues[basis.pairs].conj()])
        listed = _apart(zeros_of(basis, terms[:-1], terms[-1]), self.denominator.zeros(point[None])[0])
        poles = with_conjugates(listed)
        # The residue at z is N(z) prod(z - fixed) / prod(z - other poles). Multiplied out term by term, it stays finite
        # where a pole has not moved.
        own, unit = np.eye(len(poles), dtype=bool), abs(listed[:, None]) + abs(fixed)
        to_fixed = (listed[:, None] - fixed) / unit
        to_others = np.where(own[: len(listed)], 1, listed[:, None] - poles) / unit
        without_one = np.where(own, 1 / unit[:, None], to_fixed[:, None]) / to_others[:, None]
        moved = np.tensordot(without_one.prod(axis=2), residues, 1)
        moved += (to_fixed / to_others).prod(axis=1)[:, None, None] * constant
        return listed, np.where((listed.imag > 0)[:, None, None], moved, moved.real), constant


def _apart(zeros: Array, eigenvalues: Array) -> Array:
    """The zeros, a pair listed once, with any two that meet on the real axis set apart about their middle.

    Polishing loses half the digits of that middle, so it comes from the plain `eigenvalues`.
    """
    meeting = abs(zeros.imag) < LEAST_SEPARATION * abs(zeros)
    real = np.sort(zeros[meeting].real)
    for k in np.flatnonzero(np.diff(real) < 2 * LEAST_SEPARATION * abs(real[1:])):
        middle = eigenvalues[np.argsort(abs(eigenvalues - real[k]))[:2]].real.mean()
        real[k : k + 2] = middle + LEAST_SEPARATION * abs(middle) * np.array([-1, 1])
    return np.append(real, zeros[~meeting & (zeros.imag > 0)])


def largest_gain(matrices: Array) -> Array:
    """The largest singular value of each matrix, and infinity for one that is not finite."""
    with np.errstate(all="ignore"):
        squares = np.einsum("...ki,...kj->...ij", matrices.conj(), matrices)
    finite = np.isfinite(squares).all(axis=(-2, -1))
    squares[~finite] = 0
    if matrices.shape[-1] == 2:  # ten times as fast as LAPACK
        first, second = squares[..., 0, 0].real, squares[..., 1, 1].real
        largest = (first + second) / 2 + np.hypot((first - second) / 2, abs(squares[..., 0, 1]))
    else:
        largest = np.linalg.eigvalsh(squares)[..., -1]
    return np.where(finite, np.sqrt(abs(largest)), np.inf)
