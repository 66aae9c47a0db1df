"""The frequencies at which a response crosses a level of excess, as eigenvalues of its Hamiltonian pencil.

The crossings are the zeros on the imaginary axis of a square rational matrix G. The change of variable
s = shift + 1/mu turns its pencil into an ordinary eigenproblem that inverts only G(shift). So a singular constant
term or a proportional term needs no case of its own, and rounding is relative to the shift, not to the largest pole.
"""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.linalg

from .._errors import SolverError
from .._limits import require_at_most
from .._model.basis import combine
from .._threads import blas_threads
from .._types import Array
from .sweep import ExcessCurve, pole_distance, probe_grid, thinned

# The dense eigenproblem of this size takes about 4 GB and some tens of minutes.
MAX_SIZE = 12_000
# Decades of the eigenvalue that one shift resolves: at their ends it still has nine digits.
DECADES_PER_SHIFT = 14
# The same for a model so nearly lossless that G is almost singular at every shift.
DECADES_PER_POOR_SHIFT = 5
# Shifts to try, as multiples of the centre of their decades. They are irregular, to miss round-numbered poles.
SHIFT_FACTORS = (1.07, 0.61, 1.83, 0.29, 3.7, 0.113, 8.9)
# A shift at which the matrix is no larger than this, beside the eigenvalues sought, is taken at once.
GOOD_GROWTH = 1e4
# Rounding moves the eigenvalues by up to eps growth^2. The QZ algorithm avoids that at ten times the cost, so it is
# used past GOOD_GROWTH up to CHEAP_SIZE rows, and for larger matrices once only four digits would be left.
CHEAP_SIZE = 200
BAD_GROWTH = 1e6
# An eigenvalue this near the axis, in distances to the nearest pole, may be a crossing moved by rounding.
NEAR_AXIS = 0.1
# The relative asymmetry that rounding leaves in a reciprocal model.
ASYMMETRY = 1e-13
# Probes closer than this, in distances to the nearest pole, can hide a peak of about 1e-12 only.
RESOLUTION = 1e-6


@dataclass(frozen=True, eq=False)
class _System:
    """G(z) = c (z I - a x I)^-1 (b x I) + d + z e, with x the Kronecker product and z = s^power."""

    a: Array
    b: Array
    c: Array
    d: Array
    e: Array | None = None
    power: int = 1


@dataclass(frozen=True, eq=False)
class _Pencil:
    """G = value - right (mu I - t x I)^-1 left, in the variable mu = shift / (z - shift)."""

    shift: float
    t: Array
    left: Array
    right: Array
    value: Array

    @cached_property
    def _feedback(self) -> Array:
        return np.linalg.solve(self.value, self.right)

    @cached_property
    def growth(self) -> float:
        """The size of t x I + left value^-1 right, measured in a way that no scaling of the states changes."""
        return float(abs(self.t).max() + np.einsum("ij,ji->i", abs(self.left), abs(self._feedback)).max())

    @property
    def poor(self) -> bool:
        return self.growth > (GOOD_GROWTH if len(self.left) <= CHEAP_SIZE else BAD_GROWTH)

    def eigenvalues(self) -> Array:
        """The mu at which G is singular."""
        matrix = np.kron(self.t, np.eye(len(self.left) // len(self.t)))
        if not self.poor:
            matrix += self.left @ self._feedback
            return scipy.linalg.eigvals(matrix.T, overwrite_a=True, check_finite=False)
        bordered = np.block([[matrix, self.left], [-self.right, self.value]])
        balanced = scipy.linalg.lapack.dgebal(bordered, scale=True, overwrite_a=True)[0]
        states = np.diag(1.0 * (np.arange(len(bordered)) < len(matrix)))
        return scipy.linalg.eigvals(balanced, states, overwrite_a=True, check_finite=False)


def is_symmetric(stack: Array) -> bool:
    """Whether every matrix of a stack equals its transpose, up to rounding."""
    asymmetry = abs(stack - stack.swapaxes(1, 2)).max(axis=(1, 2))
    return bool((asymmetry <= ASYMMETRY * abs(stack).max(axis=(1, 2))).all())


def matrix_size(curve: ExcessCurve) -> int:
    """The rows of the Hamiltonian matrix, which an exactly reciprocal model halves."""
    halved = np.array_equal(curve.stack, curve.stack.mT) and not curve.basis.proportional
    return curve.basis.order * curve.stack.shape[1] * (1 if halved else 2)


def sampled(curve: ExcessCurve, edges: Array) -> tuple[Array, Array]:
    """Frequencies and the excess there: the probe grid, the rising `edges`, and a point between each two of them."""
    poles = curve.basis.poles
    omega = probe_grid(poles)
    if len(edges):
        between = np.concatenate([edges[:1] / 2, (edges[:-1] + edges[1:]) / 2, edges[-1:] * 2])
        added = thinned(poles, np.concatenate([edges, between]), RESOLUTION)
        omega = np.union1d(omega, added)
    with blas_threads(curve.stack.shape[1]):
        values = curve(omega)
    if curve.basis.proportional:
        values[-1] = np.inf
    return omega, values


def crossings(curve: ExcessCurve, level: float) -> Array:
    """Rising frequencies in rad/s, among them all at which the curve equals `level`.

    The eigenvalues near the axis are included, so that rounding cannot hide a crossing: the caller evaluates.
    """
    poles = curve.basis.poles
    if not len(poles):
        return np.empty(0)
    size = matrix_size(curve)
    halved = size == curve.basis.order * curve.stack.shape[1]
    require_at_most(size, MAX_SIZE, "rows in the Hamiltonian matrix")
    with blas_threads(size):
        system = _half_size(curve, level) if halved else _full_size(curve, level)
        zeros = _zeros(system, float(abs(poles).min()), float(abs(poles).max()))
    omega = abs(zeros.imag)
    return np.unique(omega[abs(zeros.real) <= NEAR_AXIS * pole_distance(poles, omega)])


def _side_by_side(stack: Array) -> Array:
    return stack.transpose(1, 0, 2).reshape(stack.shape[1], -1)


def _full_size(curve: ExcessCurve, level: float) -> _System:
    """G = [[-g I, H(s)], [H(-s)', -g I]] with g = 1 + level for S, and H(s) + H(-s)' + 2 level I for Y and Z."""
    order, stack = curve.basis.order, curve.stack
    a, b = curve.basis.realisation()
    a, b = scipy.linalg.block_diag(a, -a), b[:, None]
    c, mirrored = _side_by_side(stack[:order]), -_side_by_side(stack[:order].swapaxes(1, 2))
    d, e, eye = stack[order], stack[-1], np.eye(stack.shape[1])
    if curve.parameter != "S":
        slope = e - e.T if curve.basis.proportional else None
        return _System(a, np.vstack([b, b]), np.hstack([c, mirrored]), d + d.T + 2 * level * eye, slope)
    gain = (1 + level) * eye
    return _System(
        a,
        np.block([[0 * b, b], [b, 0 * b]]),
        scipy.linalg.block_diag(c, mirrored),
        np.block([[-gain, d], [d.T, -gain]]),
        np.block([[0 * e, e], [-e.T, 0 * e]]) if curve.basis.proportional else None,
    )


def _half_size(curve: ExcessCurve, level: float) -> _System:
    """G in z = s^2, for a symmetric H = E(z) + s F(z).

    For Y and Z it is E + level I. For S it is [[E - g I, z F], [F, E + g I]] with g = 1 + level, since g is a
    singular value of a symmetric H exactly when H v = g conj(v) for some v.
    """
    order, stack = curve.basis.order, curve.stack
    a, b = curve.basis.realisation()
    c, ca = _side_by_side(stack[:order]), _side_by_side(combine(a.T, stack[:order]))
    d, eye = stack[order], np.eye(stack.shape[1])
    if curve.parameter != "S":
        return _System(a @ a, b[:, None], ca, d + level * eye, power=2)
    gain, cb = (1 + level) * eye, combine(b[None], stack[:order])[0]
    feedthrough = np.block([[d - gain, cb], [0 * d, d + gain]])
    return _System(a @ a, np.column_stack([b, a @ b]), np.vstack([ca, c]), feedthrough, power=2)


def _zeros(system: _System, low: float, high: float) -> Array:
    """The finite zeros of G in s, accurate where |s| is between `low` and `high`."""
    decades, middle = system.power * np.log10(high / low), np.sqrt(low * high)
    pencil = _best_pencil(system, middle)
    if decades > (DECADES_PER_POOR_SHIFT if pencil.poor else DECADES_PER_SHIFT):
        return np.concatenate([_zeros(system, low, middle), _zeros(system, middle, high)])
    mu = pencil.eigenvalues()
    z = pencil.shift * (1 + 1 / mu[np.isfinite(mu) & (abs(mu) > np.finfo(float).eps ** 2)])
    return z if system.power == 1 else np.sqrt(z)


def _best_pencil(system: _System, centre: float) -> _Pencil:
    """The pencil at a real shift near centre^power that is close to neither a pole nor a zero of G."""
    best = None
    for factor in SHIFT_FACTORS:
        with suppress(np.linalg.LinAlgError):
            pencil = _shifted(system, (factor * centre) ** system.power)
            if pencil.growth <= GOOD_GROWTH:
                return pencil
            best = pencil if best is None or pencil.growth < best.growth else best
    if best is None:
        raise SolverError("the Hamiltonian pencil is singular at every shift, so passivity cannot be decided")
    return best


def _shifted(system: _System, shift: float) -> _Pencil:
    inputs = system.b.shape[1]
    ports = len(system.d) // inputs
    t = np.linalg.inv(system.a / shift - np.eye(len(system.a)))
    tb = t @ system.b / shift
    right = (t.T @ system.c.reshape(len(system.c), len(t), ports)).reshape(system.c.shape)
    value = system.d - system.c @ np.kron(tb, np.eye(ports))
    if system.e is not None:
        t, tb = np.pad(t, (0, inputs)), np.vstack([tb, np.eye(inputs)])
        right, value = np.hstack([right, -shift * system.e]), value + shift * system.e
    return _Pencil(shift, t, np.kron(tb, np.eye(ports)), right, value)
