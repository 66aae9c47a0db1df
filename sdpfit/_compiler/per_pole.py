"""Method `per-pole`: each term of the model is passive by itself (Mahmood, Suaya and Daniel, 2012, equation 7)."""

import numpy as np

from .._model.basis import combine
from .._passivity.certificate import certify
from .._solving.backend import Backend, SolverOptions
from .._solving.registry import find_backend
from .._solving.residues import BUILT_IN, general_backend, native_form, solve_program, solve_residues
from .._threads import blas_threads
from .._types import Array
from .duality import lower_bound
from .embedding import positive_part
from .layout import Layout
from .lowering import lower
from .minimax import Minimax
from .outcome import Outcome
from .precondition import require_preconditioner, scaling_for
from .problem import LeastSquares, ResidueProblem
from .program import Objective, schur_form
from .space import ModelSpace
from .terms import Terms

# For the minimax objective, from the fastest: it has thousands of small cones.
MINIMAX_BACKENDS = ("clarabel",)


def solve_per_pole(
    space: ModelSpace,
    objective: Objective,
    *,
    backend: str | None = None,
    options: SolverOptions | None = None,
    schur: str = "entry",
    precondition: str = "residue",
) -> Outcome:
    """The certified model in `space` whose terms are each passive and whose error is least."""
    schur_form(schur)
    require_preconditioner(precondition)
    with blas_threads(space.ports):
        terms = Terms.of(space)
        objective = terms.restated(objective)
    if isinstance(objective, Minimax):
        chosen = general_backend(backend, MINIMAX_BACKENDS, "the minimax objective")
        stack, bound, iterations = _minimax(terms, objective, chosen, options, schur, precondition)
    else:
        chosen = find_backend(backend or BUILT_IN)
        stack, bound, iterations = _least_squares(terms, objective, chosen, options, schur, precondition)
    with blas_threads(space.ports):
        matrices = terms.repaired(stack)
        model, error = terms.model(matrices), objective.error(matrices[: len(stack)])
    return Outcome(model, certify(model), error, None if bound is None else min(bound, error), chosen.name, iterations)


def _least_squares(
    terms: Terms,
    objective: LeastSquares,
    backend: Backend,
    options: SolverOptions | None,
    schur: str,
    precondition: str,
) -> tuple[Array, float | None, int]:
    """The optimal matrices, a lower bound on their error, and the solver's iterations."""
    constraints, n = terms.constraints(), terms.count
    if backend.solve_residues is not None:  # it sees the structure, and scales for itself
        found = solve_residues(ResidueProblem(objective, constraints, terms.space.symmetric), backend.name, options)
        stack, multipliers = found.stack, found.multipliers
    else:
        scaling = scaling_for(terms, objective, precondition)
        problem = ResidueProblem(scaling.objective(objective), scaling.constraints(constraints), terms.space.symmetric)
        found = solve_residues(problem, backend.name, options, schur=schur)
        stack, multipliers = scaling.matrices(found.stack), scaling.multipliers(found.multipliers)
    with blas_threads(terms.space.ports):
        closing = positive_part(-multipliers[n:])
        pull, loss = combine(constraints.rows[n:].T, closing), float(np.vdot(closing, constraints.offsets[n:]))
        return stack, lower_bound(objective, stack, -multipliers[:n], pull, loss), found.iterations


def _minimax(
    terms: Terms, objective: Minimax, backend: Backend, options: SolverOptions | None, schur: str, precondition: str
) -> tuple[Array, float | None, int]:
    """The same. The bound is the dual objective, if the core has found the dual point feasible."""
    scaling, layout = scaling_for(terms, objective, precondition), Layout(terms.space.symmetric, terms.space.ports)
    form = native_form(backend, objective, schur)
    program = lower(scaling.objective(objective), scaling.constraints(terms.constraints()), layout, form)
    x, solution = solve_program(program, backend, options)
    bound = max(solution.dual_objective or 0.0, 0.0) * scaling.error if solution.status == "optimal" else None
    return scaling.matrices(layout.stack(x)), bound, solution.iterations
