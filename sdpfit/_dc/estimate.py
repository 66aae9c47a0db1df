"""What a continuation says of S at 0 Hz, and how firmly."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._types import Array
from .continuation import DECADE, FALL, PRECISION, Continuation, second_octave


@dataclass(frozen=True, eq=False)
class Estimate:
    """S(0) and its errors.

    The noise gives each entry an error of its own, with these `variances`, and moves them together through the
    poles, by independent `shared` terms of shape (count, ports, ports). `drifts` are such terms for the extrapolation's
    own error. `hidden` is what a further pole, a decade below the samples, would add to S(0).
    """

    value: Array
    variances: Array
    shared: Array
    drifts: Array
    hidden: Array
    noise: float  # the standard deviation of a real or an imaginary part in the data

    @classmethod
    def of(cls, value: Array, variances: Array, noise: float) -> "Estimate":
        """With no errors but each entry's own."""
        none = np.zeros((0, *value.shape))
        return cls(value, variances, none, none, 0 * value, noise)

    @cached_property
    def deviations(self) -> Array:
        """The standard deviation of each entry."""
        return np.sqrt(self.variances + np.sum(self.shared**2, axis=0) + np.sum(self.drifts**2, axis=0))

    def mixed(self, rows: Array) -> "Estimate":
        """The estimate of rows' S(0) rows."""
        value, shared, drifts, hidden = (
            rows.T @ one @ rows for one in (self.value, self.shared, self.drifts, self.hidden)
        )
        return Estimate(value, rows.T**2 @ self.variances @ rows**2 + PRECISION**2, shared, drifts, hidden, self.noise)

    def with_block(self, modes: Array, block: "Estimate") -> "Estimate":
        """This estimate, with `block` in place of M S(0) M' for the orthonormal rows M of `modes`."""
        within = modes.T @ modes
        old, new = self.mixed(np.eye(len(within)) - within), block.mixed(modes)
        value = self.value - within @ self.value @ within + new.value
        shared, drifts = np.concatenate([old.shared, new.shared]), np.concatenate([old.drifts, new.drifts])
        return Estimate(value, old.variances + new.variances, shared, drifts, old.hidden + new.hidden, self.noise)


def estimate(fit: Continuation) -> Estimate:
    """S(0) with the errors that the noise gives it, and that of the extrapolation itself.

    What is true of DC depends neither on the lowest octave, nor on allowing for a dielectric's loss, which ends at
    0 Hz. The changes under those two are the drifts. They hold what no few poles follow, such as a skin effect.
    """
    start = second_octave(fit.omega)
    higher = replace(fit, omega=fit.omega[start:], values=fit.values[start:])
    found, *rivals = _linearised(fit), _linearised(higher), _linearised(fit, *_dielectric(fit))
    slower = _linearised(fit, fit.omega / (fit.omega - 1j * fit.omega[0] / DECADE))
    drifts = np.array([rival.value - found.value for rival in rivals])
    return replace(found, drifts=drifts, hidden=slower.value - found.value)


def _linearised(fit: Continuation, *further: Array) -> Estimate:
    """One Gauss-Newton step in the fit's numerator and denominator, and the covariance that comes with it.

    Each entry may also have the `further` functions of frequency in it, which vanish at 0 Hz.
    """
    omega, order, shape = fit.omega, fit.basis.order, fit.values.shape[1:]
    values, deciding = fit.values.reshape(len(omega), -1), fit.deciding.ravel()
    phi, at_dc = fit.basis.evaluate(omega), fit.basis.evaluate(np.zeros(1))[0].real
    sizes = np.linalg.norm(phi, axis=0)
    phi, at_dc = phi / sizes, at_dc / sizes

    span, triangle = np.linalg.qr(_real(np.column_stack([phi, *further])))
    to_dc = span @ np.linalg.lstsq(triangle.T, np.pad(at_dc, (0, len(further))))[0]  # the weight of each number in N(0)
    amplitudes = span.T @ _real(values)
    fitted = _complex(span @ amplitudes)

    def outside(columns: Array) -> Array:
        return _real(columns) - span @ (span.T @ _real(columns))

    # The denominator changes by a factor 1 + moves @ theta, whose mean is held since a scale moves no pole. The fit
    # times that change then joins the data. A few mixtures stand for all entries.
    means = phi[:, :order].real.mean(axis=0)
    moves, moves_at_dc = phi[:, :order] - means, at_dc[:order] - means
    mixtures = np.linalg.svd(amplitudes * deciding, full_matrices=False).Vh.T
    slopes = np.vstack([outside(response[:, None] * moves) for response in (fitted @ mixtures).T])
    left, gains, right = np.linalg.svd(slopes, full_matrices=False)
    factor = right.T / np.maximum(gains, np.finfo(float).eps)
    theta = -factor @ (left.T @ outside(values @ mixtures).T.ravel())
    values = values + fitted * (moves @ theta)[:, None]

    freedom = max(len(span) - span.shape[1] - order / deciding.sum(), 1)
    noises = np.sum(outside(values) ** 2, axis=0) / freedom + PRECISION**2
    noise = np.sqrt(noises[deciding].mean())
    scale = 1 + moves_at_dc @ theta
    numerators = ((_complex(to_dc).conj() * (moves @ factor).T) @ fitted).real
    value = to_dc @ _real(values) / scale
    variances = np.maximum(noises, noise**2) * (to_dc @ to_dc) / scale**2
    shared = (numerators - np.outer(moves_at_dc @ factor, value)) * deciding * noise / scale
    if fit.delays.any():
        # A line has no more loss at DC than at the lowest sample. Its reflections there are no larger than those in the
        # samples, nor than that loss.
        given = fit.values.reshape(len(omega), -1)
        lowest = abs(given[0])
        value = np.where((FALL * lowest < abs(value)) & (abs(value) < lowest), np.sign(value) * lowest, value)
        value = np.where(deciding, value, given.real.mean(axis=0))
        losses = 1 - lowest.reshape(shape).max(axis=0)
        largest = np.minimum(abs(given).max(axis=0), np.maximum.outer(losses, losses).ravel())
        variances = np.where(deciding, variances, largest**2 + noise**2)
    found = Estimate.of(value.reshape(shape), variances.reshape(shape), noise)
    return replace(found, shared=shared.reshape(-1, *shape))


def _dielectric(fit: Continuation) -> Array:
    """What a constant loss tangent adds to the slowest term. Its loss and its phase count apart, as in some solvers."""
    s, slowest = 1j * fit.omega / fit.omega[0], min(fit.slowest, fit.omega[-1]) / fit.omega[0]
    terms = np.array([abs(s), s * np.log(abs(s))]) / (s + slowest) ** 2
    return terms / np.linalg.norm(terms, axis=1, keepdims=True)


def _real(rows: Array) -> Array:
    return np.concatenate([rows.real, rows.imag])


def _complex(rows: Array) -> Array:
    return rows[: len(rows) // 2] + 1j * rows[len(rows) // 2 :]
