"""Lowering a ResidueProblem to a standard-form SDP, and mapping solutions between the two."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._sdp.form import SDP
from .._types import Array
from .embedding import Embedding
from .layout import Layout
from .problem import Constraints, ResidueProblem, ResidueSolution
from .program import Form, Objective, Program, minimising, objective_duals, require_room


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
        bounds, blocks = objective_duals(self.problem.objective, self.layout, solution.stack, self.form)
        duals = self._embedding.duals(solution.multipliers / (self._slope(solution.stack) or 1.0))
        return np.r_[self.layout.variables(solution.stack), bounds], [*duals, *blocks]

    def solution(self, x: Array, duals: Sequence[Array]) -> ResidueSolution:
        """The inverse of `lift`."""
        stack = self.layout.stack(x)
        multipliers = self._embedding.multipliers(np.array(duals[: len(self.problem.constraints.rows)]))
        return ResidueSolution(stack, multipliers * self._slope(stack))

    def _slope(self, stack: Array) -> float:
        """The derivative of |R X - B|^2 / 2 with respect to the value that this form minimises."""
        return replace(self.problem.objective, floor=0.0).error(stack) if self.form in ("single", "cone") else 1.0
