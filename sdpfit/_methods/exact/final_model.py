"""The last stage of an exact fit: the certified model on the chosen poles, with the chosen backend."""

from dataclasses import replace

from ..._errors import LimitError
from ..._poles.pole_set import Part
from ..._search.method import PosedFit, Solved
from ..._search.pole_problem import PoleProblem
from ..._search.results import MethodResult
from ..._search.settings import Settings
from ..._threads import blas_threads
from .active_set import ActiveSetIteration
from .refinement import estimate, refinements
from .search_step import decided, is_dear
from .solver import GAP, conclude

# The gap at which the rounds end where each is dear.
DEAR_GAP = 0.05
# Refinement ends once so many attempts in a row have gained less than the gap in all.
PATIENCE = 8


def certified(posed: PosedFit, settings: Settings) -> Solved:
    return posed, solve_passive(posed, settings)


def solve_passive(posed: PosedFit, settings: Settings) -> MethodResult:
    """Where rounds are dear, a model that the search found to be within the budget is certified as it is."""
    found, enough = posed.candidate, 0.0
    if not isinstance(state := posed.state(settings), ActiveSetIteration):
        with blas_threads(posed.space.basis.size):
            backend, options = settings.backend, settings.options
            state = ActiveSetIteration(posed.space, posed.objective, backend, options, schur=settings.schur)
    elif is_dear(state) and found and posed.search and posed.search.problem.spent(found.errors) <= 1:
        enough = found.value
    return conclude(state, DEAR_GAP if is_dear(state) else GAP, settings.progress, enough=enough)


def with_refined_poles(posed: PosedFit, result: MethodResult, settings: Settings) -> Solved:
    """Move the poles for as long as that pays. A step is accepted only if its certified model is better."""
    data = posed.data
    if not result.model.order:
        return posed, result
    problem = posed.search.problem if posed.search else PoleProblem.of(data)
    space, objective = problem.posed(posed.space.basis, result.error)
    iteration = ActiveSetIteration(replace(space, limits=data.limits), objective)
    values, error = [estimate(iteration)], data.errors(result.model).error
    for moved in refinements(problem, problem.fitter.fit((Part(posed.space.basis.poles),), result.error), iteration):
        values.append(estimate(moved))
        if moved is not iteration:
            iteration = moved
            step = replace(posed, space=moved.space, objective=moved.objective, candidate=decided(problem, moved))
            try:
                better = solve_passive(step, settings)
            except LimitError:  # the last poles met them, and these just fail to
                break
            if (judged := data.errors(better.model).error) < error:
                posed, result, error = step, better, judged
        settings.progress(f"refining the poles, step {len(values) - 1}: {error:.3e}")
        if len(values) > PATIENCE and values[-1] >= (1 - GAP) * values[-1 - PATIENCE]:
            break
    return posed, result
