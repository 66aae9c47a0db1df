"""What the tests of passivity work on, a model's excess over frequency, and what they find."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from .._data.conversions import convert, port_units
from .._errors import InputError
from .._model.basis import Basis
from .._model.rational import Model
from .._types import Array
from .definite import ROUNDING, is_nearly_hermitian, is_nearly_semidefinite
from .sweep import NOISE, ExcessCurve, excess

# A gain this far above 1 counts as passive. It is well above the rounding of a lossless model's response, and
# leaves as much again for the rounding of whoever evaluates the model next and expects at most 1 + 1e-9.
GAIN_TOLERANCE = 5e-10
# The damping given to a pole on the axis that is not lossless, so that the response there can be evaluated.
LEAST_DAMPING = 1e-12
# A band's edge takes about six steps. This many place it to the last digit even if each is no better than halving.
EDGE_STEPS = 60
# The bounds on rounding leave out underflow and overflow. With the model's numbers within this factor of 1, and a
# tolerance for a model no smaller than that, the one is far too small to matter and the square of a response is finite.
RANGE = 1e50

Test = Literal["per-pole", "interval", "hamiltonian"]


@dataclass(frozen=True, eq=False)
class Assessment:
    """Where a model is active. Frequencies are in rad/s; an excess of Y or Z is in units of the model's z0.

    `peaks` and `excesses` give every local maximum of the excess above `level`: one or more in each violation
    band. `faults` are the reasons against passivity that lie in the poles or the proportional term.

    If the model could be neither proved passive nor shown active, `decided` is False and the one fault says why.
    The peaks are then the frequencies in doubt, and the excesses are as large as they may be.
    """

    curve: ExcessCurve
    level: float
    omega: Array
    values: Array
    peaks: Array
    excesses: Array
    faults: tuple[str, ...]
    test: Test
    decided: bool = True

    @property
    def passive(self) -> bool:
        return not self.faults and not len(self.peaks)

    @cached_property
    def bands(self) -> Array:
        """The edges of the violation bands, shape (bands, 2)."""
        if not self.decided:
            return np.empty((0, 2))
        omega, first = np.unique(np.concatenate([self.peaks, self.omega]), return_index=True)
        heights = np.concatenate([self.excesses, self.values])[first] - self.level
        active = heights > 0
        brackets: Array = np.flatnonzero(active[:-1] != active[1:])[:, None] + [0, 1]
        edges = self._edges(omega[brackets], heights[brackets])
        return np.concatenate([omega[:1][active[:1]], edges, omega[-1:][active[-1:]]]).reshape(-1, 2)

    def _edges(self, x: Array, y: Array) -> Array:
        """Where the excess meets the level in each bracket, by the Illinois form of the rule of false position."""
        edges, rows, last = x[:, 0].copy(), np.arange(len(x)), np.full(len(x), -1)
        for _ in range(EDGE_STEPS):
            if not len(rows):
                break
            (low, high), (before, after) = x[rows].T, y[rows].T
            with np.errstate(all="ignore"):
                share = np.clip(np.nan_to_num(before / (before - after), nan=0.5), 1e-3, 1 - 1e-3)
            edges[rows] = np.where(np.isinf(high), 100 * low + 1, low + share * (high - low))
            heights = self.curve(edges[rows]) - self.level
            moved = ((heights > 0) != (before > 0)).astype(int)
            y[rows, 1 - moved] /= np.where(moved == last[rows], 2, 1)
            x[rows, moved], y[rows, moved], last[rows] = edges[rows], heights, moved
            unsettled = abs(heights) > NOISE * self.level / GAIN_TOLERANCE
            rows = rows[unsettled & (x[rows, 1] - x[rows, 0] > 4 * np.spacing(x[rows, 0]))]
        return edges


@dataclass(frozen=True, eq=False)
class ImmittanceCurve(ExcessCurve):
    """The excess of a Y or Z matrix in units of z0.

    Where the matrix is so large that its excess may be rounding, the gain of its S matrix decides.
    """

    given: Array  # the stack in the model's own units, before its scaling was rounded
    scales: Array  # the factor of each row and column

    def _excess(self, matrices: Array) -> Array:
        values = excess(self.parameter, matrices)
        doubtful = (values > GAIN_TOLERANCE / 2) & (values < ROUNDING * abs(matrices).max(axis=(1, 2)))
        if doubtful.any():
            with suppress(np.linalg.LinAlgError):  # beside a vast singular matrix, the references are lost in rounding
                scattering = convert(matrices[doubtful], self.parameter, "S", np.ones(matrices.shape[1]))
                values[doubtful] = np.minimum(values[doubtful], excess("S", scattering) / 2)
        return values


def stack_in(curve: ExcessCurve, real: np.dtype) -> Array:
    """The curve's stack, with no rounding coarser than that of the type `real`."""
    if isinstance(curve, ImmittanceCurve) and real != curve.stack.dtype:
        return curve.given * np.outer(curve.scales.astype(real), curve.scales)
    return curve.stack.astype(real, copy=False)


def tolerated_excess(curve: ExcessCurve) -> float:
    """The excess that counts as zero. For Y and Z it keeps the gain in z0 within GAIN_TOLERANCE of 1.

    A model much smaller than z0 is held to the same fraction of its own size.
    """
    if curve.parameter == "S":
        return GAIN_TOLERANCE
    order = curve.basis.order
    with np.errstate(over="ignore"):
        sizes = abs(curve.stack[: order + 1]).max(axis=(1, 2)) / np.append(abs(curve.basis.term_poles.real), 1)
    return GAIN_TOLERANCE / 2 * max(float(min(sizes.max(), 1) or 1), 1 / RANGE)


def excess_curve(model: Model) -> tuple[ExcessCurve, tuple[str, ...]]:
    """The model's excess, with Y and Z in units of z0 and without their lossless terms, and its faults.

    A term that is lossless up to rounding is left out as well, so a proof also needs `lossless_doubt`.
    """
    _require_in_range(model)
    faults = []
    poles, delays = model._basis.poles, model._basis.delays
    lossless = np.zeros(len(poles), bool)
    on_axis, slope = poles.real == 0, model.proportional
    if unstable := np.count_nonzero(poles.real > 0):
        faults.append(f"it is unstable: {unstable} of its poles or pole pairs lie in the right half-plane")
    if model.parameter == "S":
        if on_axis.any():
            faults.append("it has a pole on the imaginary axis, where the gain has no bound")
        if slope.any():
            faults.append("it has a proportional term, so the gain grows without bound")
    else:
        lossless[on_axis] = [is_nearly_semidefinite(residue) for residue in model.residues[on_axis]]
        if (on_axis & ~lossless).any():
            faults.append("the residue of a pole on the imaginary axis is not Hermitian positive semidefinite")
        if slope.any() and not is_nearly_semidefinite(slope):
            faults.append("the proportional term is not symmetric positive semidefinite")
        slope = np.zeros_like(slope) if is_nearly_hermitian(slope) else (slope - slope.T) / 2

    sizes = np.where(poles == 0, abs(poles[poles != 0]).min(initial=1), abs(poles))
    basis = Basis((poles - on_axis * LEAST_DAMPING * sizes)[~lossless], bool(slope.any()), delays)
    if model.parameter == "S":
        return ExcessCurve("S", basis, model._coefficients), tuple(faults)
    stack, scales = basis.join(model.residues[~lossless], model.constant, slope), port_units(model.parameter, model.z0)
    return ImmittanceCurve(model.parameter, basis, stack * np.outer(scales, scales), stack, scales), tuple(faults)


def _require_in_range(model: Model) -> None:
    poles, largest = model._basis.poles, abs(model._coefficients).max(axis=(1, 2))
    given = {
        "a pole": abs(poles),
        "the real part of a pole": abs(poles.real),
        "a reference": model.z0,
        "a residue or another term": largest[largest > 1],
    }
    for name, sizes in given.items():
        if (outside := (sizes > RANGE) | ((sizes > 0) & (sizes < 1 / RANGE))).any():
            raise InputError(
                f"{name} has the size {sizes[outside][0]:.3g}, but passivity can be tested only for sizes from "
                f"{1 / RANGE:g} to {RANGE:g}: check the model's units"
            )


def normalisation(model: Model) -> Array:
    """The factors, shape (ports, ports), that put the model's parameter in units of its z0."""
    units = port_units(model.parameter, model.z0)
    return np.outer(units, units)
