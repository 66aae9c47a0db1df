"""Poles that some files share, each with residues of its own: the basis of a family, and a bound on its error."""

from dataclasses import dataclass, field

import numpy as np

from .._model.basis import order_of
from .._model.roots import zeros_of
from .._poles.placement import confined, new_poles
from .._types import Array, Progress
from .digest import Digest
from .linearised import ROUNDING, Frame, denominator_of

RELOCATIONS, LEAST_GAIN = 8, 0.02
# A pole that moves the denominator by 1 costs this share of the error, so that one that the data does not need stays.
RIDGE = 0.05


@dataclass(frozen=True, eq=False)
class CommonPoles:
    """Poles in rad/s, and the squared error at each (file, point). `square` is the mean square in S."""

    poles: Array
    misfit: Array
    square: float

    @property
    def error(self) -> float:
        return float(np.sqrt(self.misfit.sum(axis=1).mean()))


@dataclass(frozen=True, eq=False)
class Ladder:
    """The common poles at each of the rising `orders`, each set grown from the one before when it is first needed.

    If they are `wide`, no resonance can hide between two samples.
    """

    data: Digest
    orders: list[int]
    progress: Progress
    wide: bool
    found: list[CommonPoles] = field(default_factory=list, init=False)

    def __getitem__(self, rung: int) -> CommonPoles:
        while len(self.found) <= rung:
            self.progress(f"finding poles, to order {self.orders[len(self.found)]}")
            last = self.found[-1] if self.found else _step(self.data, np.zeros(0, complex), 0.0, self.wide)[0]
            self.found.append(_grown(self.data, last, self.orders[len(self.found)], self.wide))
        return self.found[rung]


def _grown(data: Digest, last: CommonPoles, order: int, wide: bool) -> CommonPoles:
    omega, places = np.unique(data.omega, return_inverse=True)
    misfit = np.bincount(places.ravel(), last.misfit.ravel()) + np.finfo(float).tiny
    poles, tried = np.append(last.poles, new_poles(order - order_of(last.poles), omega, misfit)), [last]
    for count in range(RELOCATIONS):
        fitted, poles = _step(data, poles, min(one.error for one in tried), wide)
        tried.append(fitted)
        if count > 1 and abs(fitted.error - tried[-2].error) <= LEAST_GAIN * fitted.error:
            break
    return min(tried[1:], key=lambda one: one.error)


def _step(data: Digest, poles: Array, error: float, wide: bool) -> tuple[CommonPoles, Array]:
    """The fit on these poles, and the poles to which one step of vector fitting moves them."""
    frame = Frame.of(data, poles)
    size, ones = frame.basis.size, np.tile(frame.one, (len(data.omega), 1))
    grams = frame.grams(np.ones_like(frame.omega), error)
    own, cross = grams[..., :size, :size], grams[..., :size, size:]
    solved = np.linalg.solve(own + ROUNDING * np.einsum("...ii", own)[..., None, None] * np.eye(size), cross)
    response = frame.response(-solved[..., :-1] @ frame.one, ones)
    fitted = CommonPoles(poles, data.misfit(response), float(data.mean_squares(response).mean()))
    if not len(poles) or not fitted.error:
        return fitted, poles
    schur = (grams[..., size:, size:] - cross.swapaxes(2, 3) @ solved).sum(axis=1).mean(axis=0)
    terms = frame.change @ denominator_of(schur, frame.one, np.array([RIDGE * fitted.error]))
    zeros = zeros_of(frame.basis, terms[:-1], terms[-1])
    return fitted, confined(zeros[zeros.imag >= 0], np.unique(data.omega), fitted.error / frame.size, wide)
