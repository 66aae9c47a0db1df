"""Moving poles a block at a time, while all others keep their residues: block coordinate descent.

A block is a few dozen neighbouring poles of one part. It is fitted to what the others leave of the data, pooled in
cells that are fine near its poles and coarse far from them. So the work does not grow with the samples, and grows
only in proportion to the order. A move counts only if the error on all samples falls.
"""

from dataclasses import dataclass, replace

import numpy as np

from .._model.basis import Basis
from .._types import Array
from .pole_set import BLOCK, Part, PoleSet
from .projection import project
from .relocation import Confine, descend, vector_fit
from .responses import Responses

# Among a block's poles there are so many cells for each, and no cell is wider than this share of its distance from one.
CELLS_PER_POLE, CELL_WIDTH = 3, 0.5
# The most relocations in one move. One of several blocks takes a single step, as the others soon move too.
STEPS = 4
# The multiple of the band's top that stands for infinity.
FAR = 1e6


@dataclass(frozen=True, eq=False)
class Share:
    """One part with its `residues` (poles, responses), and what all parts leave of the responses, without its delay.

    The first `points` of `left` are samples, in rising order. The rest guard the outside of the band.
    """

    part: Part
    residues: Array
    left: Responses
    points: int
    proportional: bool

    @classmethod
    def of(cls, pole_set: PoleSet, index: int, residual: Array) -> "Share":
        part, data, guard = pole_set.parts[index], pole_set.responses, pole_set.guard
        own = np.where((pole_set.owners == index)[:, None], pole_set.coefficients, 0)
        left = replace(data, values=residual * np.exp(1j * part.delay * data.omega)).extended(
            guard.omega, -_response(replace(pole_set.basis, delays=None), own, guard.omega), guard.weights
        )
        residues = pole_set.basis.split(own)[0][pole_set.owners[: len(pole_set.basis.poles)] == index]
        return cls(part, residues, left, len(data.omega), pole_set.proportional)

    @property
    def residual(self) -> Array:
        """What is left at the samples, with the delay again."""
        return self.left.values[:, : self.points] * np.exp(-1j * self.part.delay * self.left.omega[: self.points])

    @property
    def misfit(self) -> Array:
        """At each sample, the squared weighted error that is slow enough for the part to remove."""
        edges = np.append(_cells(self, self.part.poles, whole=True), self.points)
        pooled = _pooled(self, edges[:-1]).weighted[:, : len(edges) - 1]
        return np.repeat(np.linalg.norm(pooled, axis=0) ** 2 / np.diff(edges), np.diff(edges))

    def with_poles(self, new: Array) -> "Share":
        """With more poles, whose residues are zero."""
        part = replace(self.part, poles=np.append(self.part.poles, new))
        return replace(self, part=part, residues=np.pad(self.residues, ((0, len(new)), (0, 0))))

    def delayed_by(self, seconds: float) -> "Share":
        """The same poles after a longer delay, with residues of zero."""
        omega, turn = (
            self.left.omega,
            np.exp(1j * seconds * self.left.omega * (np.arange(len(self.left.omega)) < self.points)),
        )
        left = replace(self.left, values=(self.left.values + _pole_terms(self.part.poles, self.residues, omega)) * turn)
        part = replace(self.part, delay=self.part.delay + seconds)
        return replace(self, part=part, residues=0 * self.residues, left=left)


def swept(share: Share, confine: Confine, descent_only: bool = False) -> Share:
    """After each block of the part was moved once, from the lowest up. Each overlaps the one before by a third."""
    order = np.argsort(share.part.poles.imag, kind="stable")
    poles, residues, done = share.part.poles[order], share.residues[order], 0
    while done < len(poles):
        orders = np.cumsum(np.where(poles[done:].imag, 2, 1))
        last = orders[-1] <= BLOCK
        end = len(poles) if last else done + int(np.searchsorted(orders, 3 * BLOCK // 4))
        moved, moved_residues, left = _moved(
            share, poles[done:end], residues[done:end], confine, last and not done, descent_only
        )
        order = np.argsort(moved.imag, kind="stable")
        poles = np.concatenate([poles[:done], moved[order], poles[end:]])
        residues = np.concatenate([residues[:done], moved_residues[order], residues[end:]])
        share, done = replace(share, left=left), done + (len(moved) if last else 2 * len(moved) // 3)
    return replace(share, part=replace(share.part, poles=poles), residues=residues)


def _moved(
    share: Share, poles: Array, residues: Array, confine: Confine, whole: bool, descent_only: bool
) -> tuple[Array, Array, Responses]:
    """A block's poles, its residues and what is left, after the move if that lowers the error."""
    left, pooled = share.left, _pooled(share, _cells(share, poles, whole))
    target = replace(pooled, values=pooled.values + _pole_terms(poles, residues, pooled.omega))
    if share.part.delay:  # it has no constant term, which a heavy sample far above its poles holds at zero
        far = np.array([FAR * left.omega[share.points - 1]])
        target = target.extended(far, 0 * target.values[:, :1], np.linalg.norm(target.weights, axis=-1, keepdims=True))
    basis = Basis(poles, share.proportional)
    fit = project(basis, target.leading(pooled.size / 10, basis.size))
    if descent_only:
        fit = descend(fit, confine, STEPS - 1)
    else:
        fit = descend(vector_fit(fit, confine, STEPS if whole else 1), confine, 2 if whole else 1)
    coefficients = (fit if fit.responses is target else project(fit.basis, target)).coefficients
    coefficients[fit.basis.order :] *= not share.part.delay
    change = _pole_terms(poles, residues, left.omega) - _response(fit.basis, coefficients, left.omega)
    moved = replace(left, values=left.values + change)
    return (
        (fit.basis.poles, fit.basis.split(coefficients)[0], moved)
        if moved.size < left.size
        else (poles, residues, left)
    )


def _cells(share: Share, poles: Array, whole: bool) -> Array:
    """The first sample of each cell. A cell is narrow beside its distance from the poles and from 0 Hz."""
    omega = share.left.omega[: share.points]
    steps = np.diff(omega, prepend=omega[0])
    distances = abs(1j * omega[:, None] - poles).min(axis=1, initial=np.inf)
    density = steps / (CELL_WIDTH * np.minimum(distances, np.where(omega > 0, omega, np.inf)))
    low, high = (0, len(omega)) if whole else np.searchsorted(omega, [poles.imag.min(), poles.imag.max()])
    among = CELLS_PER_POLE * max(Basis(poles).order, BLOCK // 2) / max(high - low, 1)
    density[low:high] = np.maximum(density[low:high], among)
    return np.flatnonzero(np.diff(np.floor(np.cumsum(np.minimum(density, 1))), prepend=-1))


def _pooled(share: Share, starts: Array) -> Responses:
    """The weighted mean of what is left in each cell, and then the guard as it is."""
    left = share.left
    starts, squares = np.append(starts, np.arange(share.points, len(left.omega))), left.weights**2
    totals = np.add.reduceat(squares, starts, axis=-1)
    centres = np.add.reduceat(left.omega, starts) / np.diff(starts, append=len(left.omega))
    return Responses(centres, np.add.reduceat(left.values * squares, starts, axis=1) / totals, np.sqrt(totals))


def _pole_terms(poles: Array, residues: Array, omega: Array) -> Array:
    basis, zero = Basis(poles), np.zeros(residues.shape[1])
    return _response(basis, basis.join(residues, zero, zero), omega)


def _response(basis: Basis, coefficients: Array, omega: Array) -> Array:
    return (coefficients.T @ basis.evaluate(omega).T.view(float)).view(complex)
