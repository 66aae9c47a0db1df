"""The matrices of the per-pole conditions as the unknowns of a model."""

from dataclasses import dataclass, replace

import numpy as np

from ..._compiler.cone_blocks import SLAB
from ..._compiler.embedding import positive_part
from ..._compiler.entries import applied
from ..._compiler.labels import PROPORTIONAL
from ..._compiler.layout import symmetric_part
from ..._compiler.precondition import AnyObjective, Scaling, scaling_for
from ..._compiler.problem import Conditions, Constraints, LeastSquares
from ..._compiler.space import ModelSpace
from ..._errors import InputError
from ..._model.basis import combine
from ..._passivity.certificate import per_pole_rows
from ..._types import Array

# Each matrix is moved this far inside its cone, relative to its size, so that no rounding can put it outside.
MARGIN = 1e-14
# A pinned value that is indefinite by less than this, relative to its size, is semidefinite but for rounding.
PIN_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Terms:
    """The matrices that must be semidefinite: one for each real pole, two for each pair, and the two others.

    They are `rows` X + `offsets` for the unknowns X of `space`, and `order` gives their places among the basis's
    coefficients. The first n of them become the new unknowns U. Where the space is pinned there is one more: the
    constant term, which then follows from the rest.
    """

    space: ModelSpace
    order: Array
    rows: Array
    offsets: Array

    @classmethod
    def of(cls, space: ModelSpace) -> "Terms":
        if space.parameter == "S":
            raise InputError("the per-pole conditions hold for Y and Z models, not for S")
        if not space.symmetric.all():
            raise InputError("the per-pole conditions need a reciprocal model: use the method exact")
        order = np.arange(space.basis.size)
        if len(space.symmetric) < len(order):
            order = np.r_[np.delete(order, space.basis.order), space.basis.order]
        return cls(space, order, *space.affine(per_pole_rows(space.basis)[order]))

    @property
    def count(self) -> int:
        return len(self.space.symmetric)

    def restated(self, objective: AnyObjective) -> AnyObjective:
        """The objective as a function of U."""
        factor, target = self._on_matrices(objective.factor, objective.target)
        if isinstance(objective, LeastSquares):
            q, factor = np.linalg.qr(factor)
            target = applied(q.mT, target)
        return replace(objective, factor=factor, target=target)

    def constraints(self) -> Constraints:
        """The conditions on U: each is semidefinite, and so is a constant term that follows from them."""
        n, ports = self.count, self.space.ports
        own = Constraints(np.eye(n), np.zeros((n, ports, ports)))
        if len(self.order) == n:
            return own
        shares, value = self._pin()
        return Constraints(np.vstack([own.rows, -shares]), np.concatenate([own.offsets, [value]]))

    def equations(self, scaling: Scaling) -> tuple[Conditions, ...]:
        """On the scaled U: where the pinned value is singular, so is every matrix that has a share in it.

        The `constraints` imply that, but a solver breaks such a hidden equation by the root of its tolerance.
        """
        if len(self.order) == self.count:
            return ()
        (shares, value), ports = self._pin(), self.space.ports
        sizes, vectors = np.linalg.eigh(value)
        nullity, sharing = np.count_nonzero(sizes <= PIN_ROUNDING * sizes[-1]), np.flatnonzero(shares > 0)
        if not 0 < nullity < ports or not len(sharing):
            return ()
        pairs = np.einsum("ia,jb->abij", vectors[:, :nullity], vectors[:, nullity:]).reshape(-1, ports, ports)
        offsets = np.einsum("dij,mij->md", pairs, scaling.centre[sharing]) / scaling.units[sharing, None]
        maps = np.broadcast_to(pairs, (len(sharing), *pairs.shape))
        return (Conditions("zero", np.eye(self.count)[sharing], maps, offsets, np.full(len(sharing), SLAB)),)

    def scaling(self, objective: AnyObjective, name: str, least: float = 0.0) -> Scaling:
        return scaling_for(self.space, self.order[: self.count], self.constraints(), objective, name, least)

    def models(self) -> ModelSpace:
        """The models as a function of U."""
        directions, target = self._on_matrices(self.space.directions, -self.space.origin)
        return replace(self.space, directions=directions, origin=-target)

    def labels(self) -> list[str]:
        """One for each of the `constraints`."""
        poles = [f"passivity of the pole {pole:.9g} rad/s" for pole in self.space.basis.term_poles]
        return [[*poles, "passivity of the constant term", PROPORTIONAL][place] for place in self.order]

    def repaired(self, stack: Array) -> Array:
        """All the matrices for a nearly feasible U, made semidefinite with room for rounding."""
        matrices = positive_part(stack)
        if len(self.order) > self.count:
            matrices = _within_pin(matrices, *self._pin())
        # A pair's two matrices are stored as their sum and difference, so each feels the rounding of both.
        coupled = per_pole_rows(self.space.basis)[np.ix_(self.order, self.order)] != 0
        margins = MARGIN * (coupled @ np.linalg.norm(matrices, axis=(1, 2)))
        return symmetric_part(matrices) + margins[:, None, None] * np.eye(self.space.ports)

    def coefficients(self, matrices: Array) -> Array:
        return symmetric_part(combine(np.linalg.inv(per_pole_rows(self.space.basis)[self.order]), matrices))

    def _on_matrices(self, rows: Array, target: Array) -> tuple[Array, Array]:
        """(A, B) such that A U - B is rows X - target."""
        n = self.count
        changed = np.linalg.solve(self.rows[:n].T, rows.mT).mT
        return changed, target + applied(changed, self.offsets[:n]) if self.offsets.any() else target

    def _pin(self) -> tuple[Array, Array]:
        """Each matrix's share in the pinned response, and that response. The constant term is what is left of it."""
        (row,), (value,) = self._on_matrices(self.rows[-1:], -self.offsets[-1:])
        value = -symmetric_part(value)
        if np.linalg.eigvalsh(value)[0] < -PIN_ROUNDING * np.linalg.norm(value):
            raise InputError("the value that the model must take exactly is not passive, so no passive model has it")
        basis = self.space.basis
        row[len(basis.poles) : basis.order] = 0  # a pair's second matrix acts only above 0 Hz
        return -row, positive_part(value[None])[0]


def _within_pin(matrices: Array, shares: Array, value: Array) -> Array:
    """The matrices, shrunk by a congruence until they leave a semidefinite constant term, followed by that term."""
    used = combine(shares[None], matrices)[0]
    values, vectors = np.linalg.eigh([value, used + positive_part((value - used)[None])[0]])
    roots = np.sqrt(values.clip(0))
    inverse = np.divide(1, roots[1], out=np.zeros(len(value)), where=values[1] > MARGIN * values[1, -1])
    shrink = (vectors[0] * roots[0]) @ vectors[0].T @ (vectors[1] * inverse) @ vectors[1].T
    matrices = np.where(shares[:, None, None] > 0, shrink @ matrices @ shrink.T, matrices)
    return np.concatenate([matrices, positive_part(value - combine(shares[None], matrices))])
