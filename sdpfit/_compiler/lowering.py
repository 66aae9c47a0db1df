"""Lowering a ResidueProblem to a standard-form SDP, and mapping solutions between the two."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._sdp.form import SDP
from .._types import Array
from .duality import column_sizes
from .embedding import Embedding
from .entries import applied
from .layout import Layout
from .objective import symmetrised
from .problem import Constraints, ResidueProblem, ResidueSolution
from .program import Form, Objective, Program, minimising, require_room, schur_vectors

# Directions in which R is weaker than this, relative to its columns, would only magnify the multipliers' rounding.
BALANCE_RANK = 1e-9


def lower(objective: Objective, constraints: Constraints, layout: Layout, form: Form) -> Program:
    """The program with one block for each constraint, followed by the blocks of the objective."""
    embedding = Embedding.smallest(constraints, layout)
    require_room(objective, layout, embedding.entries)
    return minimising(objective, layout, [embedding.blocks()], layout.count, form)


@dataclass(frozen=True, eq=False)
class Lowering:
    """A ResidueProblem with its objective in one form. It is the origin of the SDP that it makes."""

    problem: ResidueProblem
    form: Form

    @cached_property
    def layout(self) -> Layout:
        return Layout(self.problem.symmetric, self.problem.objective.target.shape[-1])

    @cached_property
    def _embedding(self) -> Embedding:
        return Embedding.smallest(self.problem.constraints, self.layout)

    def program(self) -> Program:
        return lower(self.problem.objective, self.problem.constraints, self.layout, self.form)

    def sdp(self) -> SDP:
        """The whole problem as an SDP, for the two Schur forms."""
        return replace(self.program().sdp, _origin=self)

    def lift(self, solution: ResidueSolution) -> tuple[Array, Sequence[Array]]:
        """The SDP's x and dual blocks that stand for a solution of the problem."""
        objective, single = self.problem.objective, self.form == "single"
        residual = applied(objective.factor, solution.stack) - objective.target
        squares = np.sum(schur_vectors(objective, self.layout, residual, self.form) ** 2, axis=1)
        x = np.r_[self.layout.variables(solution.stack), np.sqrt(squares) if single else squares]
        dual = schur_vectors(objective, self.layout, self._balanced(residual, solution.multipliers), self.form)
        slope = (float(np.linalg.norm(dual)) or 1.0) if single else 1.0
        null = np.column_stack([-dual / slope, np.ones(len(dual))])
        blocks = null[:, :, None] * null[:, None, :] / 2
        if single and not dual.any():  # no constraint is active, and any block of trace 1 without a border will do
            blocks *= 2
        return x, [*self._embedding.duals(solution.multipliers / slope), *blocks]

    def solution(self, x: Array, duals: Sequence[Array]) -> ResidueSolution:
        """The inverse of `lift`."""
        stack = self.layout.stack(x)
        multipliers = self._embedding.multipliers(np.array(duals[: len(self.problem.constraints)]))
        if self.form in ("single", "cone"):  # these minimise the norm, whose gradient is a unit vector
            multipliers *= replace(self.problem.objective, floor=0.0).error(stack)
        return ResidueSolution(stack, multipliers)

    def _balanced(self, residual: Array, multipliers: Array) -> Array:
        """The residual, corrected to balance the multipliers exactly, which makes the dual point feasible."""
        factor = self.problem.objective.factor
        force = applied(factor.mT, residual) + applied(self.problem.constraints.rows.conj().mT, multipliers).real
        sizes = column_sizes(factor)[..., None, :]
        inverse = np.linalg.pinv((factor / sizes).mT, rtol=BALANCE_RANK) / sizes
        return residual - applied(inverse, symmetrised(force, self.problem.symmetric))
