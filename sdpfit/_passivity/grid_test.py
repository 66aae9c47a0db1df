"""The grid test of Anderson, Mansour and Kraus, after Coelho, Phillips and Silveira (2002), for one-ports.

Let p and q be Hurwitz polynomials of one degree with positive leading coefficients, so that their phases P and Q on
the imaginary axis rise from 0. Then p / q is strictly positive real exactly when there is a grid from 0 to infinity
on whose every interval [a, b]

    P(b) - P(a) <= pi / 4,   Q(b) - Q(a) <= pi / 4,   P(b) - Q(a) < pi / 2,   Q(b) - P(a) < pi / 2.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from .._errors import InputError
from .._model.rational import Model, as_model
from .._model.roots import with_conjugates, zeros_of
from .._types import Array, FilePath
from .as_stored import lossless_doubt
from .assessment import excess_curve, tolerated_excess
from .sweep import ExcessCurve, probe_grid

# A step in phase can be no larger than the margin to +-pi/2, so a nearly lossless part needs a grid without end.
MAX_GRID = 500_000
# More halvings than this would split an interval below the resolution of a double.
MAX_HALVINGS = 80


@dataclass(frozen=True, eq=False)
class GridResult:
    """The answer of `grid_test`, in Hz. `passive` is None if the test gave up, and `reason` says why it is not True."""

    passive: bool | None
    grid: Array | None = None  # the proof of a passive model, from 0 to infinity
    counterexample: float | None = None  # a frequency at which the model is active
    reason: str = ""


@dataclass(frozen=True, eq=False)
class Ratio:
    """gain p / q for monic p and q of one degree, by their roots in rad/s with both members of each pair."""

    gain: float
    zeros: Array
    poles: Array

    @classmethod
    def of(cls, curve: ExcessCurve, shift: float) -> "Ratio":
        """The function that is positive real if the curve stays below `shift`.

        That is H + shift for Y or Z, and (1 + shift - S) / (1 + shift + S) for S.
        """
        basis, terms, constant = curve.basis, curve.stack[:-1, 0, 0], float(curve.stack[-1, 0, 0])
        if curve.parameter != "S":
            return cls(constant + shift, zeros_of(basis, terms, constant + shift), with_conjugates(basis.poles))
        upper, lower = 1 + shift - constant, 1 + shift + constant
        return cls(upper / lower, zeros_of(basis, -terms, upper), zeros_of(basis, terms, lower))

    @property
    def hurwitz(self) -> bool:
        return bool(self.gain > 0 and (self.zeros.real < 0).all() and (self.poles.real < 0).all())

    def phases(self, omega: Array) -> Array:
        """P and Q, shape (2, points), as if any root in the right half-plane were mirrored."""
        phases = np.zeros((2, len(omega)))
        for phase, roots in zip(phases, (self.zeros, self.poles), strict=True):
            for root in roots:
                phase += np.arctan2(omega - root.imag, abs(root.real))
        return phases


def grid_test(model: Model | FilePath) -> GridResult:
    """Prove a one-port passive by a finite grid of phase conditions, or find a frequency at which it is active.

    The tolerance is that of `check`. Lossless terms of a Y or Z model do not change its real part and are left out.
    """
    model = as_model(model)
    if model.ports != 1:
        raise InputError(f"the grid test is for one-ports, but the model has {model.ports} ports: use check")
    if model.delayed:
        raise InputError("the grid test is for rational models, but this one has delayed parts: use check")
    curve, faults = excess_curve(model)
    if faults:
        return GridResult(False, reason=faults[0])
    if doubt := lossless_doubt(model):
        return GridResult(None, reason=doubt)
    level = tolerated_excess(curve)
    if active := _counterexample(curve, level, probe_grid(curve.basis.poles)):
        return active

    ratio = Ratio.of(curve, level)
    for added, omega, phases in refinements(ratio):
        if active := _counterexample(curve, level, added):
            return active
        if ratio.hurwitz and not too_wide(phases).any():
            grid = omega[pruned(phases)]
            if _roots_hold(curve, level, ratio, grid):
                return GridResult(True, grid=grid / (2 * np.pi))
    return GridResult(None, reason=f"the model is too close to lossless for a grid of {MAX_GRID:,} points: use check")


def _counterexample(curve: ExcessCurve, level: float, omega: Array) -> GridResult | None:
    """Judged on the model itself, not on its computed roots."""
    values = curve(omega)
    if values.max() <= level:
        return None
    hertz = float(omega[values.argmax()] / (2 * np.pi))
    return GridResult(False, counterexample=hertz, reason=f"it is active at {hertz:.6g} Hz")


def _roots_hold(curve: ExcessCurve, level: float, ratio: Ratio, omega: Array) -> bool:
    """Whether the phase that the roots give is that of the model, to within half the margin at each grid point."""
    response = curve.response(omega)[:, 0, 0]
    values = (1 + level - response) / (1 + level + response) if curve.parameter == "S" else response + level
    phase = np.subtract(*ratio.phases(omega))
    return bool((abs(phase - np.angle(values)) <= (np.pi / 2 - abs(phase)) / 2).all())


def _all_of(room: Array) -> Array:
    return room


def _limits(phases: Array, step: Callable[[Array], Array]) -> Array:
    """How far P and Q may rise in an interval that starts at each point, if they may take step(room) of the room."""
    room = phases[::-1] + np.pi / 2 - phases
    return phases + step(np.minimum(room, np.pi / 4))


def too_wide(phases: Array, step: Callable[[Array], Array] = _all_of) -> Array:
    """Which intervals break a condition."""
    p, q = phases[:, 1:] >= _limits(phases, step)[:, :-1]
    return p | q


def refinements(
    ratio: Ratio, step: Callable[[Array], Array] = _all_of, most: int = MAX_GRID
) -> Iterator[tuple[Array, Array, Array]]:
    """Ever finer grids as (the points added, all points, their phases), until none is needed or `most` is passed.

    The first resolves every root. Each later one halves the intervals that break a condition.
    """
    roots = np.concatenate([ratio.zeros, ratio.poles])
    roots = roots[(roots.imag >= 0) & (roots.real != 0)]
    added = omega = probe_grid(1j * roots.imag - abs(roots.real))
    phases = ratio.phases(omega)
    for _ in range(MAX_HALVINGS):
        yield added, omega, phases
        wide = np.flatnonzero(too_wide(phases, step))
        if not len(wide) or len(omega) + len(wide) > most:
            return
        added = np.where(np.isinf(omega[wide + 1]), 10 * omega[wide], (omega[wide] + omega[wide + 1]) / 2)
        omega, phases = np.insert(omega, wide + 1, added), np.insert(phases, wide + 1, ratio.phases(added), axis=1)


def pruned(phases: Array, step: Callable[[Array], Array] = _all_of) -> list[int]:
    """The points left of a grid that meets the conditions when each interval reaches as far as it may."""
    (p, q), (p_limits, q_limits) = np.maximum.accumulate(phases, axis=1), _limits(phases, step)
    reach = np.minimum(np.searchsorted(p, p_limits), np.searchsorted(q, q_limits)) - 1
    kept = [0]
    while kept[-1] < phases.shape[1] - 1:
        kept.append(max(int(reach[kept[-1]]), kept[-1] + 1))
    return kept
