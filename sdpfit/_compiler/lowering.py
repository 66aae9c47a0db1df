"""Lowering a ResidueProblem to a standard-form SDP, and mapping solutions between the two."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._sdp.form import SDP
from .._types import Array
from .cone_blocks import ConeBlocks
from .congruence import Congruence
from .duality import column_sizes
from .embedding import Embedding
from .entries import applied
from .layout import Layout
from .objective import symmetrised
from .problem import Conditions, Constraints, ResidueProblem, ResidueSolution
from .program import Form, Objective, Program, minimising, require_room, schur_vectors

# Directions in which R is weaker than this, relative to its columns, would only magnify the multipliers' rounding.
BALANCE_RANK = 1e-9


def lower(
    objective: Objective, constraints: Constraints, layout: Layout, form: Form, conditions: Sequence[Conditions] = ()
) -> Program:
    """The program with one block for each constraint, one for each further condition, and those of the objective."""
    families: list[Embedding | ConeBlocks] = [Embedding.smallest(constraints, layout)]
    families += [ConeBlocks(family, layout) for family in conditions]
    require_room(objective, layout, sum(family.entries for family in families))
    return minimising(objective, layout, [family.blocks() for family in families], layout.count, form)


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

    @cached_property
    def _cones(self) -> list[ConeBlocks]:
        return [ConeBlocks(family, self.layout) for family in self.problem.conditions]

    @cached_property
    def _scaled(self) -> tuple[Program, Congruence]:
        problem = self.problem
        program = lower(problem.objective, problem.constraints, self.layout, self.form, problem.conditions)
        # A block that holds one unknown alone would fill in for nothing: such unknowns are scaled themselves.
        rows, further = problem.constraints.rows, sum(map(len, problem.conditions))
        per_pole = rows.ndim == 2 and np.array_equal(rows[: rows.shape[1]] != 0, np.eye(rows.shape[1]))
        places = range(per_pole * rows.shape[1], len(problem.constraints) + further)
        congruence = Congruence.of(program.sdp, places)
        return replace(program, sdp=congruence.scaled(program.sdp)), congruence

    def program(self) -> Program:
        return self._scaled[0]

    def sdp(self) -> SDP:
        """The whole problem as an SDP, for the two Schur forms. Its inequalities are to be met in full."""
        problem = self.problem
        conditions = tuple(one if one.cone == "zero" else replace(one, allowed=None) for one in problem.conditions)
        strict = replace(problem, constraints=replace(problem.constraints, allowed=None), conditions=conditions)
        origin = Lowering(strict, self.form)
        return replace(origin.program().sdp, _origin=origin)

    def lift(self, solution: ResidueSolution) -> tuple[Array, Sequence[Array]]:
        """The SDP's x and dual blocks that stand for a solution of the problem."""
        objective, single = self.problem.objective, self.form == "single"
        residual = applied(objective.factor, solution.stack) - objective.target
        squares = np.sum(schur_vectors(objective, self.layout, residual, self.form) ** 2, axis=1)
        x = np.r_[self.layout.variables(solution.stack), np.sqrt(squares) if single else squares]
        dual = schur_vectors(objective, self.layout, self._balanced(residual, solution), self.form)
        slope = (float(np.linalg.norm(dual)) or 1.0) if single else 1.0
        null = np.column_stack([-dual / slope, np.ones(len(dual))])
        blocks = null[:, :, None] * null[:, None, :] / 2
        if single and not dual.any():  # no constraint is active, and any block of trace 1 without a border will do
            blocks *= 2
        further = [
            block for cones, own in zip(self._cones, solution.duals, strict=True) for block in cones.duals(own / slope)
        ]
        return x, self._scaled[1].scaled_duals(
            [*self._embedding.duals(solution.multipliers / slope), *further, *blocks]
        )

    def solution(self, x: Array, duals: Sequence[Array]) -> ResidueSolution:
        """The inverse of `lift`."""
        stack, duals, slope = self.layout.stack(x), self._scaled[1].original(duals), 1.0
        if self.form in ("single", "cone"):  # these minimise the norm, whose gradient is a unit vector
            slope = replace(self.problem.objective, floor=0.0).error(stack)
        ends = np.cumsum([len(self.problem.constraints), *map(len, self.problem.conditions)])
        further = (slope * cones.vectors(duals[ends[k] : ends[k + 1]]) for k, cones in enumerate(self._cones))
        multipliers = slope * self._embedding.multipliers(np.array(duals[: ends[0]]))
        return ResidueSolution(stack, multipliers, duals=tuple(further))

    def _balanced(self, residual: Array, solution: ResidueSolution) -> Array:
        """The residual, corrected to balance the multipliers exactly, which makes the dual point feasible."""
        factor = self.problem.objective.factor
        force = applied(factor.mT, residual) + self.problem.force(solution)
        sizes = column_sizes(factor)[..., None, :]
        inverse = np.linalg.pinv((factor / sizes).mT, rtol=BALANCE_RANK) / sizes
        return residual - applied(inverse, symmetrised(force, self.problem.symmetric))
