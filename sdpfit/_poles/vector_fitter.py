"""Growing, moving and pruning sets of poles, plain or delayed."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .._types import Array
from .blocks import Share, swept
from .placement import confined, even_poles, new_poles, uncrowded
from .pole_set import BLOCK, Guard, Part, PoleSet
from .relocation import Confine
from .responses import Responses

# Each set has this many more poles than the last, as a fraction, and at least one more pair.
GROWTH = 0.35
# A response of the largest plausible size at all guard frequencies costs this fraction of the error. Without the
# guard, poles outside the band buy accuracy with a gain that no passive model can have.
GUARD = 0.3
# An error below this fraction of the data is rounding, which more poles do not improve.
EXACT_FIT = 1e-12
# Poles are moved again while that lowers the error by this share: in a growing set, and in one that is to be kept.
ROUGH, FINE = 0.3, 0.02
# While a delay keeps the error above this share of the data, poles bunch up where no block can free them again.
PLATEAU = 0.1


@dataclass(frozen=True, eq=False)
class VectorFitter:
    """The search for poles of `responses`, which stay within `guard_sizes` at `guard_omega`, outside the band.

    No pole lies much beyond `reach`, in rad/s, and no resonance below `smooth_below`. Past the order `crowded_above`,
    none is narrower than the samples resolve.
    """

    responses: Responses
    proportional: bool
    guard_omega: Array
    guard_sizes: Array
    reach: float = np.inf
    smooth_below: float = 0.0
    crowded_above: float = np.inf

    def with_weights(self, weights: Array) -> "VectorFitter":
        return replace(self, responses=replace(self.responses, weights=weights))

    def fit(self, parts: tuple[Part, ...], error: float) -> PoleSet:
        """The fit by these parts, under the guard that suits an error of about this size."""
        weights = GUARD * max(error, EXACT_FIT * self.responses.size) or 1.0
        guard = Guard(self.guard_omega, weights / (self.guard_sizes * np.sqrt(len(self.guard_omega))))
        return PoleSet(parts, self.responses, guard, self.proportional)

    def is_exact(self, pole_set: PoleSet) -> bool:
        return pole_set.error <= EXACT_FIT * pole_set.responses.size

    def grown(self, pole_set: PoleSet, limit: int) -> PoleSet:
        """With new poles where the error lies, up to the order `limit`, and all poles moved."""
        pole_set = self.refitted(pole_set)
        if len(pole_set.parts) > 1:
            return self.moved(self.fit(self._grown_parts(pole_set, limit), pole_set.error), ROUGH)
        omega, (part,) = self.responses.omega, pole_set.parts
        count = _growth(part, limit - part.order)
        if part.order + count > BLOCK and pole_set.error > PLATEAU * self.responses.size:
            even = self.fit((Part(even_poles(part.order + count, omega)),), pole_set.error)
            if even.error < PLATEAU * self.responses.size:
                return self.moved(even, ROUGH)
        misfit, confine = pole_set.causal_misfit, self.confine(pole_set, count)
        if part.order + count > BLOCK:  # a smaller set moves as a whole, and so spreads out by itself
            misfit = uncrowded(misfit, count, pole_set.basis.term_poles, omega)
        share = Share.of(pole_set, 0, pole_set.residual).with_poles(confine(new_poles(count, omega, misfit)))
        grown = self.fit((swept(share, confine).part,), pole_set.error)
        if grown.order <= BLOCK and grown.error < PLATEAU**2 * self.responses.size:
            return self.moved(grown, ROUGH / 3)  # the search may end on this set, and a sweep of it is cheap
        return self.moved(grown, ROUGH) if grown.error < (1 - ROUGH) * pole_set.error else grown

    def moved(self, pole_set: PoleSet, least_gain: float = FINE) -> PoleSet:
        """After as many sweeps over the poles as each lower the error by the share `least_gain`."""
        pole_set = self.refitted(pole_set)
        while pole_set.order and not self.is_exact(pole_set):
            before, moved = pole_set.error, self.fit(_swept(pole_set, self.confine(pole_set)), pole_set.error)
            pole_set = moved if moved.error < before else pole_set
            if pole_set.error >= (1 - least_gain) * before:
                break
        return pole_set

    def descended(self, pole_set: PoleSet, confine: Confine) -> PoleSet:
        """After Gauss-Newton steps alone, on the set's own responses. A plain model then needs no guard."""
        if len(pole_set.parts) == 1:
            pole_set = replace(pole_set, guard=Guard(np.zeros(0), np.zeros(0)))
        return replace(pole_set, parts=_swept(pole_set, confine, descent_only=True))

    def pruned(self, pole_set: PoleSet, order: int) -> PoleSet:
        """Without its least useful poles, down to `order` or just below, and with the others moved."""
        pole_set = self.refitted(pole_set)
        orders = np.where(pole_set.basis.poles.imag, 2, 1)
        ranking, kept = np.argsort(pole_set.usefulness() / orders), np.ones(len(orders), bool)
        kept[ranking[: np.searchsorted(np.cumsum(orders[ranking]), pole_set.order - order) + 1]] = False
        owners = pole_set.owners[: len(kept)]
        parts = (replace(part, poles=part.poles[kept[owners == index]]) for index, part in enumerate(pole_set.parts))
        return self.moved(self.fit(tuple(parts), pole_set.error), ROUGH)

    def confine(self, pole_set: PoleSet, added: int = 0) -> Confine:
        return partial(
            confined,
            omega=self.responses.omega,
            relative_error=pole_set.error / (self.responses.size or 1),
            crowded=pole_set.order + added > self.crowded_above or len(pole_set.parts) > 1,
            reach=self.reach,
            smooth_below=self.smooth_below,
        )

    def refitted(self, pole_set: PoleSet) -> PoleSet:
        """The same poles under this fitter's weights."""
        if pole_set.responses is self.responses:
            return pole_set
        return self.fit(pole_set.parts, float(np.linalg.norm(pole_set.residual * self.responses.weights)))

    def _grown_parts(self, pole_set: PoleSet, limit: int) -> tuple[Part, ...]:
        """Each part is offered new poles. Those keep them whose gain for each pole is at least half of the best.

        A pinned DC point counts as one sample here. Any part could reach it by a slow pole, however late its wave.
        """
        weights, confine = self.responses.weights, self.confine(pole_set)
        pole_set = self.with_weights(np.concatenate([weights[..., 1:2], weights[..., 1:]], axis=-1)).refitted(pole_set)
        offers, gains = [], np.zeros(len(pole_set.parts))
        for index, part in enumerate(pole_set.parts):
            share, count = Share.of(pole_set, index, pole_set.residual), _growth(part, limit - pole_set.order)
            offer = swept(share.with_poles(confine(new_poles(count, self.responses.omega, share.misfit))), confine)
            offers.append(offer.part)
            gains[index] = (share.left.size**2 - offer.left.size**2) / count
        parts, room = list(pole_set.parts), limit - pole_set.order
        for index in np.argsort(-gains):
            if 2 * gains[index] >= gains.max() and (added := offers[index].order - parts[index].order) <= room:
                parts[index], room = offers[index], room - added
        return tuple(parts)


def _swept(pole_set: PoleSet, confine: Confine, descent_only: bool = False) -> tuple[Part, ...]:
    """The parts after each was moved once, in turn."""
    residual, parts = pole_set.residual, []
    for index in range(len(pole_set.parts)):
        share = swept(Share.of(pole_set, index, residual), confine, descent_only)
        share = share if descent_only else _shifted(share, confine)
        residual = share.residual
        parts.append(share.part)
    return tuple(parts)


def _growth(part: Part, room: int) -> int:
    return min(2 * max(round(part.order * GROWTH / 2), 1), room)


def _shifted(share: Share, confine: Confine) -> Share:
    """With a free delay one step later or earlier, if that is better. Only a small part gains much by it."""
    part = share.part
    if not part.step or not 0 < part.order <= BLOCK:
        return share
    steps = [step for step in (part.step, -part.step) if part.step / 2 < part.delay + step <= part.latest]
    return min(share, *(swept(share.delayed_by(step), confine) for step in steps), key=lambda one: one.left.size)
