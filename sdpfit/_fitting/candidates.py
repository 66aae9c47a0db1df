"""What each method makes of a set of poles, in a form that the search for the order can compare."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .._compiler.exchange import TINY, Exchange
from .._compiler.frame import Frame
from .._compiler.outcome import Outcome
from .._compiler.per_pole import solve_per_pole
from .._compiler.problem import LeastSquares
from .._compiler.space import ModelSpace
from .._model.rational import Model
from .._poles.ladder import Rung
from .refinement import estimate, refinements
from .target import ROUNDING, Target
from .terrain import Terrain

# Poles are moved for the sake of passivity if it raises the error by this factor.
WORTH_MOVING = 1.1
# The work of an attempt to move them grows as poles x ports^2, and takes about a second at DEAR. Past that, an error
# of AMPLE is left alone unless a tolerance asks for less. All attempts together get WORK_BUDGET, but one at least.
DEAR, AMPLE, WORK_BUDGET = 2500, 1e-4, 200_000


@dataclass(frozen=True)
class Patience:
    """Refinement ends after `attempts`, or once `window` attempts in a row gained less than `least_gain` in all."""

    attempts: int
    window: int
    least_gain: float


BRIEF, THOROUGH = Patience(8, 2, 0.05), Patience(150, 8, 0.005)


@dataclass(frozen=True, eq=False)
class Candidate:
    """A fit on fixed poles. `error` is as the target judges it, and `value` is that of `objective`.

    `state` is what the method has to show for it: a certified outcome, or rounds that can go on to one.
    """

    target: Target
    space: ModelSpace
    objective: LeastSquares
    model: Model
    value: float
    error: float
    state: Exchange | Outcome | None = None

    @property
    def order(self) -> int:
        return self.model.order


# The last argument is the value of the objective that is good enough.
Evaluate = Callable[[Terrain, Rung, float], Candidate]


def unconstrained(terrain: Terrain, rung: Rung, enough: float = 0.0) -> Candidate:
    target = terrain.target
    return unconstrained_on(
        target, *target.posed(terrain.ladder.relocated(rung).poles, target.is_reciprocal(rung.error))
    )


def unconstrained_on(target: Target, space: ModelSpace, objective: LeastSquares) -> Candidate:
    stack = Frame.around(space, objective, objective.floor or TINY, guard_share=0).centre
    model = space.model(stack)
    return Candidate(target, space, objective, model, objective.error(stack), target.judge(model))


def per_pole(terrain: Terrain, rung: Rung, enough: float = 0.0) -> Candidate:
    return per_pole_on(terrain.target, *terrain.target.posed(terrain.ladder.relocated(rung).poles, reciprocal=True))


def per_pole_on(target: Target, space: ModelSpace, objective: LeastSquares) -> Candidate:
    outcome = solve_per_pole(space, objective)
    return Candidate(target, space, objective, outcome.model, outcome.error, target.judge(outcome.model), outcome)


def exact(terrain: Terrain, rung: Rung, enough: float = 0.0) -> Candidate:
    target, rung = terrain.target, terrain.ladder.relocated(rung)
    exchange = Exchange(*target.posed(rung.poles, target.is_reciprocal(rung.error)))
    errors = [estimate(exchange)]
    attempts = refinements(terrain, rung, exchange)
    work = max(rung.order, 1) * target.samples.ports**2
    patience = replace(BRIEF, attempts=min(BRIEF.attempts, max(WORK_BUDGET // work, 1)))
    if work > DEAR and enough <= 0:
        enough = AMPLE * target.unit
    enough = max(enough, WORTH_MOVING * terrain.bound(rung), ROUNDING * target.size)
    while rung.order and errors[-1] > enough and pays(errors, patience):
        exchange = next(attempts)
        errors.append(estimate(exchange))
    return from_rounds(target, exchange)


def from_rounds(target: Target, exchange: Exchange) -> Candidate:
    model, value = exchange.space.model(exchange.stack), estimate(exchange)
    # Until the rounds end their answer may still lie below the lower bound.
    error = target.judge(model) * max(value / (exchange.error or np.inf), 1)
    return Candidate(target, exchange.space, exchange.objective, model, value, error, exchange)


def pays(errors: list[float], patience: Patience) -> bool:
    """Whether to make another attempt, given the least error before the first and after each."""
    if len(errors) > patience.attempts:
        return False
    return len(errors) <= patience.window or errors[-1] < (1 - patience.least_gain) * errors[-1 - patience.window]
