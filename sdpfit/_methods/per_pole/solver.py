"""Solving, lowering and recovering the problem under the per-pole conditions."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..._compiler.duality import lower_bound
from ..._compiler.embedding import positive_part
from ..._compiler.imposed import MARGIN, Imposed, Statement, farthest_error
from ..._compiler.labels import BESIDE_DC
from ..._compiler.layout import Layout
from ..._compiler.lowering import Lowering, lower
from ..._compiler.objective import around, extended
from ..._compiler.precondition import Scaling, squares_of
from ..._compiler.problem import Conditions, Constraints, LeastSquares, ResidueProblem
from ..._compiler.program import Form, Objective, Program, distance
from ..._compiler.space import ModelSpace
from ..._compiler.whitening import term_sizes, whitened
from ..._model.basis import combine
from ..._passivity.certificate import certify
from ..._search.method import Lowered
from ..._search.results import MethodResult
from ..._search.settings import Settings
from ..._solving.backend import Backend
from ..._solving.registry import find_backend
from ..._solving.residues import BUILT_IN, general_backend, native_form, solve_program, solve_residues
from ..._threads import blas_threads
from ..._types import Array
from ..exact.conditions import least_distance
from .terms import Terms

# For the minimax objective, from the fastest: it has thousands of small cones.
MINIMAX_BACKENDS = ("clarabel",)
# Under further conditions the built-in solver inverts the objective, which few samples leave singular. So a term that
# is as large as the data costs this share of the error.
RIDGE = 1e-3
# Each round adds the samples where a limit fails and linearises it again, which takes three to six.
MAX_ROUNDS = 30
Found = tuple[Array, float | None, int]


@dataclass(frozen=True, eq=False)
class _Scaled:
    """The problem in scaled unknowns, with the limits as they are imposed now."""

    objective: Objective
    constraints: Constraints
    conditions: tuple[Conditions, ...]
    layout: Layout
    scaling: Scaling
    limits: Statement

    @classmethod
    def of(cls, terms: Terms, objective: Objective, scaling: Scaling, imposed: Imposed) -> "_Scaled":
        limits = imposed.stated(scaling.space(terms.models()) if imposed.limits else terms.space)
        layout, constraints = Layout(terms.space.symmetric, terms.space.ports), scaling.constraints(terms.constraints())
        conditions = (*limits.tightened(MARGIN), *terms.equations(scaling))
        scaled = scaling.objective(objective)
        if isinstance(scaled, LeastSquares) and (conditions or scaled.factor.ndim > 2):
            ridge = np.diag(RIDGE * scaling.units / term_sizes(squares_of(objective, layout.symmetric), scaling.error))
            scaled = extended(scaled, ridge, np.zeros_like(scaled.target), np.ones(len(ridge)), layout.symmetric, True)
        return cls(scaled, constraints, conditions, layout, scaling, limits)

    @property
    def problem(self) -> ResidueProblem:
        assert isinstance(self.objective, LeastSquares)
        return ResidueProblem(self.objective, self.constraints, self.layout.symmetric, self.conditions)

    def program(self, form: Form) -> Program:
        return lower(self.objective, self.constraints, self.layout, form, self.conditions)


def solve_per_pole(space: ModelSpace, objective: Objective, settings: Settings) -> MethodResult:
    """The certified model in `space` whose terms are each passive and whose error is least."""
    with blas_threads(space.ports):
        terms = Terms.of(space)
        objective = terms.restated(objective)
    if isinstance(objective, LeastSquares):
        chosen, solve = find_backend(settings.backend or BUILT_IN), _least_squares
    else:
        chosen, solve = general_backend(settings.backend, MINIMAX_BACKENDS, "the minimax objective"), _minimax
    imposed, least = Imposed(space), 0.0
    binding = imposed.binding
    if space.limits or (chosen.solve_residues is None and objective.factor.ndim > 2):
        first, _ = _built_in(terms, objective, imposed)
        binding, least = first.binding, first.error
        if settings.usual_solver and isinstance(objective, LeastSquares):
            return replace(first, backend=BUILT_IN)
    found, _ = _settled(terms, objective, imposed, partial(solve, terms, objective, imposed, chosen, settings), least)
    return replace(found, backend=chosen.name, binding=binding)


def recover(space: ModelSpace, objective: LeastSquares, stack: Array) -> tuple[MethodResult, float]:
    """The certified model for an outside solver's answer, or the nearest that meets the limits, and its own error."""
    with blas_threads(space.ports):
        terms = Terms.of(space)
        objective = terms.restated(objective)
    found, imposed = _certified(terms, objective, stack), Imposed(space)
    if not imposed.proved(found.model):
        found, matrices = _built_in(terms, around(objective, stack, 0.0), imposed)
        found = replace(found, error=objective.error(matrices))
    return replace(found, lower_bound=None), objective.error(stack)


def per_pole_sdp(space: ModelSpace, objective: Objective, settings: Settings) -> Lowered:
    terms, imposed = Terms.of(space), Imposed(space)
    objective = terms.restated(objective)
    least = _built_in(terms, objective, imposed)[0].error if space.limits or objective.factor.ndim > 2 else 0.0
    imposed.widen(everywhere=True)
    scaled = _Scaled.of(terms, objective, terms.scaling(objective, settings.precondition, least), imposed)
    if isinstance(objective, LeastSquares):
        sdp = Lowering(scaled.problem, settings.schur).sdp()
    else:
        sdp = scaled.program(settings.schur).sdp
    pinned = sum(map(len, terms.equations(scaled.scaling)))
    labels = (*terms.labels(), *scaled.limits.labels(), *[BESIDE_DC] * pinned)
    return Lowered(sdp, scaled.scaling.centre, np.diag(scaled.scaling.units), labels)


def _built_in(terms: Terms, objective: Objective, imposed: Imposed) -> tuple[MethodResult, Array]:
    """The built-in solver's least-squares answer. It shows the size of the error, and where limits bind."""
    squares = squares_of(objective, terms.space.symmetric)
    solve = partial(_least_squares, terms, squares, imposed, find_backend(BUILT_IN), Settings())
    return _settled(terms, squares, imposed, solve, 0.0)


def _settled(
    terms: Terms, objective: Objective, imposed: Imposed, solve: Callable[[float], Found], least: float
) -> tuple[MethodResult, Array]:
    """The certified model once it meets the limits, and its matrices. `solve` is told about how large the error is."""
    for _ in range(MAX_ROUNDS):
        stack, bound, iterations = solve(least)
        found = _certified(terms, objective, stack)
        if imposed.limits:
            imposed.observe(terms.coefficients(terms.repaired(stack)))
        if imposed.proved(found.model):
            bound = bound and min(bound, found.error)
            return replace(found, lower_bound=bound, iterations=iterations, binding=imposed.binding), stack
        least = max(least, found.error)
        imposed.widen()
        if imposed.diverges:
            break
    raise imposed.refusal()


def _certified(terms: Terms, objective: Objective, stack: Array) -> MethodResult:
    with blas_threads(terms.space.ports):
        matrices = terms.repaired(stack)
        model, error = terms.space.model_of(terms.coefficients(matrices)), objective.error(matrices[: len(stack)])
    return MethodResult(model, certify(model), error, None, None)


def _least_squares(
    terms: Terms, objective: Objective, imposed: Imposed, backend: Backend, settings: Settings, least: float
) -> Found:
    """The optimal matrices, a lower bound on their error, and the solver's iterations. `least` is about that error."""
    assert isinstance(objective, LeastSquares)
    constraints, n, options = terms.constraints(), terms.count, settings.options
    basic = objective.factor.ndim == 2 and not any(map(len, imposed.omega))
    if basic and backend.solve_residues is not None:  # it sees the structure, and scales for itself
        found = solve_residues(ResidueProblem(objective, constraints, terms.space.symmetric), backend.name, options)
        stack, multipliers = found.stack, found.multipliers
    else:
        scaled = _Scaled.of(
            terms, objective, scaling := terms.scaling(objective, settings.precondition, least), imposed
        )
        if scaled.limits.furthest() == np.inf:
            raise imposed.refusal()
        found = solve_residues(scaled.problem, backend.name, options, schur=settings.schur)
        stack, multipliers = scaling.matrices(found.stack), scaling.multipliers(found.multipliers)
        scaled.limits.keep(found.duals[: len(scaled.limits.families)], scaling.error)
        if not basic or scaled.conditions:
            plain, _ = whitened(scaled.problem)
            further = zip(plain.conditions, found.duals, strict=True)
            moved = scaling.error * least_distance(plain.constraints, found.multipliers, plain.symmetric, further)
            if imposed.limits and not moved <= farthest_error(terms.space, objective):
                raise imposed.refusal()
            return stack, float(np.hypot(moved, objective.floor)), found.iterations
    with blas_threads(terms.space.ports):
        closing = positive_part(-multipliers[n:])
        pull, loss = combine(constraints.rows[n:].T, closing), float(np.vdot(closing, constraints.offsets[n:]))
        return stack, lower_bound(objective, stack, -multipliers[:n], pull, loss), found.iterations


def _minimax(
    terms: Terms, objective: Objective, imposed: Imposed, backend: Backend, settings: Settings, least: float
) -> Found:
    """The same. The bound is the dual objective, if the core has found the dual point feasible."""
    scaled = _Scaled.of(terms, objective, terms.scaling(objective, settings.precondition, least), imposed)
    form = native_form(backend, objective, settings.schur)
    x, solution = solve_program(scaled.program(form), backend, settings.options)
    bound = scaled.scaling.error * distance(objective, form, solution.dual_objective or 0.0)
    stack = scaled.scaling.matrices(scaled.layout.stack(x))
    return stack, bound if solution.status == "optimal" else None, solution.iterations
