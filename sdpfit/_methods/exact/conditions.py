"""The true passivity condition at a finite set of frequencies, and what its multipliers prove."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..._compiler.entries import applied, at_places
from ..._compiler.objective import symmetrised
from ..._compiler.problem import Conditions, Constraints
from ..._compiler.space import ModelSpace
from ..._passivity.sweep import excess
from ..._types import Array
from .delays_ripple import allowed_gains

# The working "frequency" that stands for the condition on the proportional term.
SLOPE = -1.0
# A multiplier this much smaller than the largest is what an interior-point solver leaves of zero.
IDLE_MULTIPLIER = 1e-6
# Rounds for which an idle frequency is kept, since a peak that was just pressed down often comes back.
IDLE_ROUNDS = 2


@dataclass(frozen=True, eq=False)
class WorkingSet:
    """Frequencies in rad/s, their multipliers (m, ports, ports) for half the squared error, and rounds left idle."""

    omega: Array
    multipliers: Array
    idle: Array

    @classmethod
    def empty(cls, ports: int) -> "WorkingSet":
        return cls(np.zeros(0), np.zeros((0, ports, ports)), np.zeros(0, int))

    def select(self, chosen: Array) -> "WorkingSet":
        return WorkingSet(self.omega[chosen], self.multipliers[chosen], self.idle[chosen])

    def exchanged(self, violated: Array) -> "WorkingSet":
        """Without the frequencies that have long been idle, and with the `violated` ones."""
        kept = self.select(self.idle < IDLE_ROUNDS)
        new = np.setdiff1d(violated, kept.omega)
        multipliers = np.concatenate([kept.multipliers, np.zeros((len(new), *kept.multipliers.shape[1:]))])
        return WorkingSet(np.append(kept.omega, new), multipliers, np.append(kept.idle, np.zeros(len(new), int)))

    def updated(self, multipliers: Array, row_norms: Array) -> "WorkingSet":
        sizes = np.linalg.norm(multipliers, axis=(1, 2)) * row_norms
        idle = np.where(sizes > IDLE_MULTIPLIER * sizes.max(initial=0), 0, self.idle + 1)
        return WorkingSet(self.omega, multipliers, idle)


class KnownConditions:
    """The passivity conditions of one space. Whitened rows are dear, so those of the last call are used again."""

    def __init__(self, space: ModelSpace) -> None:
        self.space, self._omega = space, np.zeros(0)
        self._known = passivity_conditions(space, self._omega)

    def at(self, omega: Array) -> Constraints:
        if not np.array_equal(omega, self._omega):
            added = np.setdiff1d(omega, self._omega)
            old, new, both = self._known, passivity_conditions(self.space, added), np.append(self._omega, added)
            order = np.argsort(both)
            chosen = order[np.searchsorted(both[order], omega)]
            rows = np.concatenate([old.rows, new.rows], axis=-2)[..., chosen, :]
            offsets = np.concatenate([old.offsets, new.offsets])[chosen]
            self._omega, self._known = (
                omega,
                Constraints(rows, offsets, None if old.radii is None else allowed_gains(self.space.basis, omega)),
            )
        return self._known


def passivity_conditions(space: ModelSpace, omega: Array) -> Constraints:
    """sigma_max(S) <= 1, or H + H' >= 0, at each of `omega`. At SLOPE, the proportional term is semidefinite."""
    basis = space.basis
    rows = basis.evaluate(omega)
    if space.parameter == "S":
        return Constraints(*space.affine(rows), allowed_gains(basis, omega))
    # A symmetric proportional term adds nothing to the Hermitian part, which in a reciprocal model is real.
    rows[:, basis.order + 1 :] = 0
    rows[omega == SLOPE] = np.eye(basis.size)[-1]
    return Constraints(*space.affine(rows.real if space.symmetric.all() else rows))


def reaches(conditions: Constraints, unknowns: Array) -> tuple[Array, Array]:
    """How far a unit step from these unknowns can change each condition's excess, and how far by its real rows alone.

    Where the entries have rows of their own, that depends on the singular vectors or the eigenvector of the excess.
    """
    squares = [np.einsum("...i,...i", part, part) for part in (conditions.rows.real, conditions.rows.imag)]
    if conditions.rows.ndim > 2:
        matrices = conditions.matrices(unknowns)
        if conditions.radii is None:
            left = right = np.linalg.eigh(matrices + matrices.conj().mT).eigenvectors[:, :, 0]
        else:
            vectors = np.linalg.svd(matrices)
            left, right = vectors.U[:, :, 0], vectors.Vh[:, 0]
        shares = abs(left[:, :, None] * right[:, None]) ** 2
        squares = [np.sum(shares * at_places(part, matrices.shape[-1]), axis=(1, 2)) for part in squares]
    return np.sqrt(sum(squares)), np.sqrt(squares[0])


def furthest(space: ModelSpace, conditions: Constraints) -> float:
    """The length of the least step of the unknowns from zero that could meet the worst of the conditions."""
    reach, _ = reaches(conditions, np.zeros((len(space.symmetric), space.ports, space.ports)))
    return float((excess(space.parameter, conditions.offsets) / np.where(reach > 0, reach, np.inf)).max(initial=0))


def tightened(conditions: Constraints, margins: Array, row_norms: Array) -> Constraints:
    """The conditions moved inwards by `margins`, and divided by `row_norms`."""
    rows, offsets = conditions.rows / row_norms[:, None], conditions.offsets
    allowed = margins / row_norms / 2
    if conditions.radii is not None:
        return Constraints(rows, offsets / row_norms[:, None, None], (conditions.radii - margins) / row_norms, allowed)
    inside = offsets - margins[:, None, None] * np.eye(offsets.shape[1])
    return Constraints(rows, inside / row_norms[:, None, None], None, allowed)


def least_distance(
    conditions: Constraints, multipliers: Array, symmetric: Array, limits: Iterable[tuple[Conditions, Array]] = ()
) -> float:
    """A lower bound on |U| over all U that meet the conditions, from any multipliers L at all.

    Every such U has <L, C U + O> <= sup <L, G> over the feasible G. That is one half-space, and the bound is
    its distance from the origin. Each family of `limits` adds its own, by duals that are in the dual cone.
    """
    if conditions.radii is None:
        values, vectors = np.linalg.eigh((multipliers + multipliers.conj().swapaxes(1, 2)) / 2)
        multipliers = (vectors * np.minimum(values, 0)[:, None]) @ vectors.conj().swapaxes(1, 2)
        support = 0.0
    else:
        used = multipliers.any(axis=(1, 2))
        support = float(conditions.radii[used] @ np.linalg.svd(multipliers[used], compute_uv=False).sum(axis=1))
    # Beside a pinned point, large multipliers would otherwise prove something from the offsets' rounding.
    support += conditions.offsets.shape[-1] * np.finfo(float).eps * np.vdot(abs(multipliers), abs(conditions.offsets))
    force = applied(conditions.rows.conj().mT, multipliers).real
    for family, duals in limits:
        force = force + applied(family.rows.conj().mT, family.multipliers(duals)).real
        support += np.vdot(duals, family.offsets)
    normal = np.linalg.norm(symmetrised(force, symmetric))
    return float(max(np.vdot(multipliers, conditions.offsets).real - support, 0) / normal) if normal else 0.0
