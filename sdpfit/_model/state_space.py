"""Real state-space forms of a sum of partial fractions."""

from typing import NamedTuple

import numpy as np
import scipy.linalg

from .._types import Array
from .basis import Basis

# A proportional term becomes a resonator this many times faster than the rest of the model, and with this Q. Up to the
# model's own speed it is then right to 1e-9, and its ringing dies out in a thousandth of a period there.
RESONATOR_SPEED, RESONATOR_Q = 1e6, 1e3


class System(NamedTuple):
    """H(s) = c (sI - a)^-1 b + d."""

    a: Array
    b: Array
    c: Array
    d: Array

    def plus(self, other: "System") -> "System":
        a = scipy.linalg.block_diag(self.a, other.a)
        return System(a, np.vstack([self.b, other.b]), np.hstack([self.c, other.c]), self.d + other.d)

    def in_time_unit(self, seconds: float) -> "System":
        root = np.sqrt(seconds)
        return System(self.a * seconds, self.b * root, self.c * root, self.d)


def modal(basis: Basis, coefficients: Array) -> System:
    """A block for each pole and port. b is near sqrt(-Re p), and so is c for a term with a peak gain of 1."""
    (a, b), poles, eye = basis.realisation(), basis.term_poles, np.eye(coefficients.shape[1])
    scales = np.ldexp(1.0, np.frexp(np.where(poles.real, poles.real, poles.imag))[1] // 2)
    c = (coefficients[: basis.order] / scales[:, None, None]).transpose(1, 0, 2).reshape(len(eye), len(a) * len(eye))
    return System(np.kron(a, eye), np.kron((b * scales)[:, None], eye), c, coefficients[basis.order].copy())


def resonator(proportional: Array, speed: float) -> System:
    """s E / (1 + s / (Q w) + (s / w)^2), which is s E up to `speed` in rad/s, and passive if s E is.

    A single pole would need a constant term that cancels it, and lose half the digits.
    """
    omega, root, eye = RESONATOR_SPEED * speed, np.sqrt(abs(proportional).max()), np.eye(len(proportional))
    a = omega * np.kron([[0, 1], [-1, -1 / RESONATOR_Q]], eye)
    return System(a, np.kron([[0], [omega * root]], eye), np.kron([[0, omega / root]], proportional), 0 * eye)


def orthonormal(poles: Array, residues: Array, constant: Array, negligible: float) -> System:
    """A form of stable poles whose states are orthonormal: a + a' + b b' = 0. Residues that cancel do not harm it.

    It is a chain of lossless sections, one for each pole, so a is block lower triangular. A pole gets a state for each
    singular value of its residue whose peak response is more than `negligible`.
    """
    ports = len(constant)
    left, values, rows = np.linalg.svd(residues)
    ranks = np.count_nonzero(values > negligible * -poles.real[:, None], axis=1)
    columns = left * (values * (np.arange(ports) < ranks[:, None]) * (1 + (poles.imag[:, None] > 0)))[:, None]
    system = System(np.zeros((0, 0)), np.zeros((0, ports)), np.zeros((ports, 0)), constant)
    for k in np.flatnonzero(ranks):
        a, b = _section(poles[k], rows[k, : ranks[k]])
        # A term's states are `shares` of this section's, plus `rows` / (s - p) of the wave that it passes on.
        shares = -np.linalg.solve(poles[k:, None, None] * np.eye(len(a)) + a, b @ rows[k:].mT).mT
        rows[k:] -= shares @ b
        coupling = -b @ system.b.T
        system = system.plus(System(a, b, (columns[k:] @ shares).sum(axis=0).real, 0 * constant))
        system.a[-len(a) :, : -len(a)] = coupling
    return system


def _section(pole: complex, rows: Array) -> tuple[Array, Array]:
    """Real (a, b) with a + a' + b b' = 0, whose states span rows / (s - pole) and its conjugate."""
    gain, eye = np.sqrt(-2 * pole.real), np.eye(len(rows))
    if not pole.imag:
        parts = np.vstack([rows.real, rows.imag])
        return pole.real * eye, gain * np.linalg.svd(parts)[2][: len(rows)]
    first = np.linalg.qr(rows.T)[0].T
    passed = first.conj() - pole.real / pole.conjugate() * first.conj() @ first.conj().T @ first
    second = np.linalg.qr(passed.T)[0].T
    a = np.block([[pole * eye, 0 * eye], [-(gain**2) * second @ first.conj().T, pole.conjugate() * eye]])
    b = gain * np.vstack([first, second])
    # This complex form is a real one in unitary axes. Those axes make its Krylov matrix real, and so follow from that.
    krylov = np.hstack([b, a @ b / abs(pole)])
    _, values, directions = np.linalg.svd(np.vstack([krylov.real, krylov.imag]))
    axes = krylov @ directions[: len(a)].T / values[: len(a)]
    a, b = (axes.conj().T @ a @ axes).real, (axes.conj().T @ b).real
    return (a - a.T - b @ b.T) / 2, b
