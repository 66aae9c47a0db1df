"""What the exact method makes of a set of poles in the search for the order."""

import numpy as np

from ..._poles.pole_set import PoleSet
from ..._search.pole_problem import PoleProblem
from ..._search.results import ResidueFit
from ..._search.weighted_data import ROUNDING
from ..._types import Array
from .active_set import ActiveSetIteration
from .refinement import ESTIMATE_GAP, estimate, refinements, with_outer_pair
from .solver import MAX_ROUNDS

# Poles are moved for the sake of passivity if it raises the error by this factor, and while two attempts gain as much.
# A pair is added for its sake if that gains the second factor.
WORTH_MOVING, WORTH_ADDING = 1.1, 1.4
# Past so many poles x ports^2 a round takes a good part of a second, and any model within the budget will do.
# At a fixed order, which has no budget, so will one with this error.
DEAR, AMPLE = 2500, 1e-4


def fit_residues(problem: PoleProblem, pole_set: PoleSet) -> ResidueFit:
    """The passive fit. If passivity costs much and an aim is missed, poles are added outside the band, and moved."""
    iteration = ActiveSetIteration(*problem.posed(pole_set.basis, pole_set.error))
    found, budget = decided(problem, iteration), problem.data.budget
    least = max(problem.bound(pole_set), ROUNDING * pole_set.responses.size)
    while 1 < budget.spent(found.errors) < np.inf and found.value > WORTH_ADDING * least:
        if found.order + 2 > problem.most_poles or not (wider := with_outer_pair(problem, pole_set, iteration)):
            break
        relieved = decided(problem, wider[1])
        if WORTH_ADDING * relieved.value > found.value and budget.spent(relieved.errors) > 1:
            break
        found, (pole_set, iteration) = relieved, wider
    if budget.tolerance is None and is_dear(iteration) and found.error <= AMPLE:
        return found
    values, attempts = [found.value], refinements(problem, pole_set, iteration)
    while pole_set.order and problem.spent(found.errors) > 1 and values[-1] > WORTH_MOVING * least:
        if (moved := next(attempts)) is not found.state:
            found = decided(problem, moved)
        values.append(found.value)
        if len(values) > 2 and WORTH_MOVING * values[-1] > values[-3]:
            break
    return found


def decided(problem: PoleProblem, iteration: ActiveSetIteration) -> ResidueFit:
    """The rounds until it is known whether the passive fit is within the budget. If it is, the model is passive."""
    if not is_dear(iteration):
        estimate(iteration)
    while True:
        found = _fit(problem, iteration, iteration.stack)
        if problem.spent(found.errors) > 1:
            rounds, value = iteration.rounds, estimate(iteration)
            if iteration.rounds == rounds:
                return found if value <= found.value else _fit(problem, iteration, iteration.stack, value)
            continue
        stack, error = iteration.retreated()
        gap = ESTIMATE_GAP * (1 + iteration.rounds)  # it widens, and the margins with it, so that the rounds end
        if error <= (1 + gap) * iteration.lower_bound + iteration.resolution or iteration.rounds >= MAX_ROUNDS:
            return _fit(problem, iteration, stack)
        if is_dear(iteration) and problem.spent((found := _fit(problem, iteration, stack)).errors) <= 1:
            return found
        iteration.step(gap / 3)


def is_dear(iteration: ActiveSetIteration) -> bool:
    """Entries with weights of their own need cutting planes, which take several times as long."""
    space = iteration.space
    return space.basis.order * space.ports**2 > DEAR / (space.ports if iteration.objective.factor.ndim > 2 else 1)


def _fit(problem: PoleProblem, iteration: ActiveSetIteration, stack: Array, value: float = 0.0) -> ResidueFit:
    space, objective = iteration.space, iteration.objective
    model = space.model(stack)
    return ResidueFit(space, objective, model, value or objective.error(stack), problem.data.errors(model), iteration)
