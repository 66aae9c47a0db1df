"""The passivity test of a model over all frequencies."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._data.conversions import convert
from .._model.basis import Basis
from .._model.rational import Model
from .._threads import blas_threads
from .._types import Array
from .hamiltonian import crossings
from .sweep import ExcessCurve, excess, hermitian_part, probe_grid, refined_peaks, thinned

# A gain this far above 1 counts as passive. It is well above the rounding of a lossless model's response, and
# leaves as much again for the rounding of whoever evaluates the model next and expects at most 1 + 1e-9.
GAIN_TOLERANCE = 5e-10
# What rounding can leave of a zero eigenvalue, or of a zero asymmetry, relative to the largest entry.
ROUNDING = 2e-13
# The damping given to a pole on the axis that is not lossless, so that the response there can be evaluated.
LEAST_DAMPING = 1e-12
# Probes closer than this, in distances to the nearest pole, can hide a peak of about 1e-12 only.
RESOLUTION = 1e-6
# Enough halvings to place a band edge to the last digit.
BISECTIONS = 60


@dataclass(frozen=True, eq=False)
class Assessment:
    """Where a model is active. Frequencies are in rad/s; an excess of Y or Z is in units of the model's z0.

    `peaks` and `excesses` give every local maximum of the excess above `level`: one or more in each violation
    band. `faults` are the reasons against passivity that lie in the poles or the proportional term.
    """

    curve: ExcessCurve
    level: float
    omega: Array
    values: Array
    peaks: Array
    excesses: Array
    faults: tuple[str, ...]

    @property
    def passive(self) -> bool:
        return not self.faults and not len(self.peaks)

    @cached_property
    def bands(self) -> Array:
        """The edges of the violation bands, shape (bands, 2)."""
        omega, first = np.unique(np.concatenate([self.peaks, self.omega]), return_index=True)
        active = np.concatenate([self.excesses, self.values])[first] > self.level
        changes = np.flatnonzero(active[:-1] != active[1:])
        low, high = omega[changes], omega[changes + 1]
        for _ in range(BISECTIONS):
            middle = np.where(np.isinf(high), 100 * low + 1, (low + high) / 2)
            as_low = (self.curve(middle) > self.level) == active[changes]
            low, high = np.where(as_low, middle, low), np.where(as_low, high, middle)
        return np.concatenate([omega[:1][active[:1]], low, omega[-1:][active[-1:]]]).reshape(-1, 2)


class _ImmittanceCurve(ExcessCurve):
    """The excess of a Y or Z matrix in units of z0.

    Where the matrix is so large that its excess may be rounding, the gain of its S matrix decides.
    """

    def _excess(self, matrices: Array) -> Array:
        values = excess(self.parameter, matrices)
        doubtful = (values > GAIN_TOLERANCE / 2) & (values < ROUNDING * abs(matrices).max(axis=(1, 2)))
        if doubtful.any():
            scattering = convert(matrices[doubtful], self.parameter, "S", np.ones(matrices.shape[1]))
            values[doubtful] = np.minimum(values[doubtful], excess("S", scattering) / 2)
        return values


def assess(model: Model) -> Assessment:
    """Decide passivity by evaluating the model between all the frequencies at which it may cross the boundary."""
    curve, faults = excess_curve(model)
    level = tolerated_excess(curve)
    omega, values = sampled(curve, crossings(curve, level))
    with blas_threads(model.ports):
        peaks, excesses = refined_peaks(curve, omega, values, level)
    return Assessment(curve, level, omega, values, peaks, excesses, faults)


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


def tolerated_excess(curve: ExcessCurve) -> float:
    """The excess that counts as zero. For Y and Z it keeps the gain in z0 within GAIN_TOLERANCE of 1.

    A model much smaller than z0 is held to the same fraction of its own size.
    """
    if curve.parameter == "S":
        return GAIN_TOLERANCE
    order = curve.basis.order
    sizes = abs(curve.stack[: order + 1]).max(axis=(1, 2)) / np.append(abs(curve.basis.term_poles.real), 1)
    return GAIN_TOLERANCE / 2 * float(min(sizes.max(), 1) or 1)


def excess_curve(model: Model) -> tuple[ExcessCurve, tuple[str, ...]]:
    """The model's excess, with Y and Z in units of z0 and without their lossless terms, and its faults."""
    faults = []
    lossless = np.zeros(len(model.poles), bool)
    on_axis, slope = model.poles.real == 0, model.proportional
    if unstable := np.count_nonzero(model.poles.real > 0):
        faults.append(f"it is unstable: {unstable} of its poles or pole pairs lie in the right half-plane")
    if model.parameter == "S":
        if on_axis.any():
            faults.append("it has a pole on the imaginary axis, where the gain has no bound")
        if slope.any():
            faults.append("it has a proportional term, so the gain grows without bound")
    else:
        lossless[on_axis] = [_is_semidefinite(residue) for residue in model.residues[on_axis]]
        if (on_axis & ~lossless).any():
            faults.append("the residue of a pole on the imaginary axis is not Hermitian positive semidefinite")
        if slope.any() and not _is_semidefinite(slope):
            faults.append("the proportional term is not symmetric positive semidefinite")
        slope = np.zeros_like(slope) if _is_hermitian(slope) else (slope - slope.T) / 2

    scales = np.where(model.poles == 0, abs(model.poles[model.poles != 0]).min(initial=1), abs(model.poles))
    basis = Basis((model.poles - on_axis * LEAST_DAMPING * scales)[~lossless], proportional=bool(slope.any()))
    stack = basis.join(model.residues[~lossless], model.constant, slope)
    kind = ExcessCurve if model.parameter == "S" else _ImmittanceCurve
    return kind(model.parameter, basis, stack * normalisation(model)), tuple(faults)


def normalisation(model: Model) -> Array:
    """The factors, shape (ports, ports), that put the model's parameter in units of its z0."""
    return np.outer(model.z0, model.z0) ** {"S": 0, "Y": 0.5, "Z": -0.5}[model.parameter]


def _is_hermitian(matrix: Array) -> bool:
    return bool(abs(matrix - hermitian_part(matrix)).max() <= ROUNDING * abs(matrix).max())


def _is_semidefinite(matrix: Array) -> bool:
    return _is_hermitian(matrix) and bool(excess("Y", matrix[None])[0] <= ROUNDING * abs(matrix).max())
