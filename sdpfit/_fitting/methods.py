"""The last stage of a fit: the chosen method, on the chosen poles, with the chosen backend."""

from dataclasses import replace

import numpy as np

from .._compiler.exact import conclude
from .._compiler.exchange import Exchange
from .._compiler.kyp import solve_kyp
from .._compiler.minimax import minimax_objective
from .._compiler.outcome import Outcome
from .._compiler.per_pole import solve_per_pole
from .._compiler.program import Objective
from .._passivity.certificate import certify
from .._solving.backend import SolverOptions
from .._solving.residues import BUILT_IN
from .._threads import blas_threads
from .candidates import THOROUGH, from_rounds, pays
from .choosing import Choice
from .refinement import estimate, refinements
from .settings import Settings
from .target import ROUNDING
from .terrain import Terrain

# The certified error normally exceeds the search's estimate by about 1%.
SHORTFALL = 1.05


def objective_of(choice: Choice, settings: Settings) -> Objective:
    target = choice.target
    if settings.objective == "minimax":
        return minimax_objective(choice.space, target.omega, target.values, target.weights)
    return choice.objective


def solve_passive(choice: Choice, settings: Settings) -> Outcome:
    """The certified model. The search's own work is used if it was done the way that the settings ask."""
    usual = settings.backend in (None, BUILT_IN) and settings.options in (None, SolverOptions())
    state = choice.candidate.state if choice.candidate and usual else None
    if settings.method in ("exact", "phase-grid"):
        if not isinstance(state, Exchange):
            with blas_threads(choice.space.basis.size):
                state = Exchange(
                    choice.space, choice.objective, settings.backend, settings.options, schur=settings.schur
                )
        outcome = conclude(state, progress=settings.progress)
        return outcome if settings.method == "exact" else _phase_grid(choice, outcome, settings)
    if isinstance(state, Outcome) and (settings.objective, settings.precondition) == ("least-squares", "residue"):
        return state
    settings.progress(f"solving the {settings.method} problem")
    backend, options, schur = settings.backend, settings.options, settings.schur
    if settings.method == "kyp":
        return solve_kyp(choice.space, choice.objective, backend=backend, options=options, schur=schur)
    objective, precondition = objective_of(choice, settings), settings.precondition
    return solve_per_pole(
        choice.space, objective, backend=backend, options=options, schur=schur, precondition=precondition
    )


def best_certified(choice: Choice, settings: Settings) -> tuple[Choice, Outcome]:
    """The certified model. If it falls far short of what the search expected, other poles get their turn."""
    tried = [(choice, solve_passive(choice, settings))]
    while settings.method == "exact" and choice.search and choice.candidate:
        outcome = tried[-1][1]
        if outcome.error <= SHORTFALL * choice.candidate.value + ROUNDING * choice.target.size:
            break
        other = choice.search.revised(choice.candidate, outcome.error, choice.target.judge(outcome.model))
        if any(other.space is earlier.space for earlier, _ in tried):
            break
        choice = replace(choice, space=other.space, objective=other.objective, candidate=other)
        tried.append((choice, solve_passive(choice, settings)))
    return min(tried, key=lambda attempt: attempt[1].error)


def with_refined_poles(choice: Choice, outcome: Outcome, settings: Settings) -> tuple[Choice, Outcome]:
    """Move the poles for as long as that pays. A step is accepted only if its certified model is better."""
    target = choice.target
    if not outcome.model.order:
        return choice, outcome
    terrain = choice.search.terrain if choice.search else Terrain.of(target)
    state = choice.candidate.state if choice.candidate else None
    exchange = state if isinstance(state, Exchange) else Exchange(choice.space, choice.objective)
    errors, error = [estimate(exchange)], target.judge(outcome.model)
    for moved in refinements(terrain, terrain.ladder.rung(exchange.space.basis.poles), exchange):
        errors.append(estimate(moved))
        if moved is not exchange:
            exchange, candidate = moved, from_rounds(target, moved)
            step = replace(choice, space=moved.space, objective=moved.objective, candidate=candidate)
            certified = solve_passive(step, replace(settings, method="exact"))
            if certified.error < outcome.error and (judged := target.judge(certified.model)) < error:
                choice, outcome, error = step, certified, judged
        settings.progress(f"refining the poles, step {len(errors) - 1}: {error:.3e}")
        if not pays(errors, THOROUGH):
            break
    return choice, outcome


def _phase_grid(choice: Choice, start: Outcome, settings: Settings) -> Outcome:
    from .phase_grid import optimise  # SciPy's optimisers are slow to import

    target = choice.target
    weights = target.weights * target.port_scales[0] ** 2
    model = optimise(start.model, target.omega, target.samples.values, weights, settings.progress)
    if model is start.model:
        return start
    error = np.linalg.norm(weights * (model.response(target.samples.frequencies) - target.samples.values).ravel())
    return Outcome(model, certify(model), float(error), None, start.backend, start.iterations)
