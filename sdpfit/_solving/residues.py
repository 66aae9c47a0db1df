"""Solving a ResidueProblem with any backend, in the least-lowered form that the backend takes."""

from dataclasses import replace

import numpy as np

from .._compiler.entries import applied
from .._compiler.lowering import Lowering
from .._compiler.problem import Minimax, ResidueProblem, ResidueSolution
from .._compiler.program import Form, Objective, Program
from .._errors import InputError, SolverError
from .._types import Array
from .backend import Backend, SolverOptions
from .registry import find_backend
from .running import run_structured
from .solution import Solution
from .solving import solve_conic

BUILT_IN = "admm"


def solve_residues(
    problem: ResidueProblem,
    backend: str | None,
    options: SolverOptions | None,
    start: ResidueSolution | None = None,
    schur: Form = "entry",
) -> ResidueSolution:
    """The answer of `backend`, by default the built-in one. Only a structured backend uses the warm start.

    A general backend needs a problem whose target, offsets and optimal value are of moderate size.
    """
    chosen, options = find_backend(backend or BUILT_IN), options or SolverOptions()
    if takes_whole(chosen, problem):
        return run_structured(chosen, problem, options, start)
    if not len(problem.constraints) and not problem.conditions:
        return _unconstrained(problem)
    lowering = Lowering(problem, native_form(chosen, problem.objective, schur))
    x, solution = solve_program(lowering.program(), chosen, options)
    found = lowering.solution(x, solution.duals or ())
    return replace(found, iterations=solution.iterations, converged=solution.status == "optimal")


def takes_whole(backend: Backend, problem: ResidueProblem) -> bool:
    """Whether the backend takes the problem as it is. If not, it must be one that takes it lowered."""
    if backend.solve_residues is not None and (backend.extended or problem.is_basic):
        return True
    if backend.solve is None:
        raise InputError(
            f"the backend {backend.name} takes neither limits nor weights that differ between the entries: "
            f"use {BUILT_IN} or a general SDP solver, or give one weight for each frequency"
        )
    return False


def native_form(backend: Backend, objective: Objective, schur: Form) -> Form:
    """The form of the objective for a general backend. The paper's single block is never replaced by another."""
    if schur == "entry" and backend.quadratic and not isinstance(objective, Minimax):
        return "quadratic"
    return "cone" if schur == "entry" and backend.second_order else schur


def general_backend(name: str | None, preferred: tuple[str, ...], task: str) -> Backend:
    """The backend of this name, or the first of `preferred` that is installed, for a task that needs a general one."""
    for candidate in preferred[:-1] if name is None else ():
        try:
            return find_backend(candidate)
        except SolverError:
            continue
    backend = find_backend(name or preferred[-1])
    if backend.solve is None:
        raise InputError(
            f"{task} needs a general SDP solver, which {backend.name} is not: use {' or '.join(preferred)}"
        )
    return backend


def solve_program(program: Program, backend: Backend, options: SolverOptions | None) -> tuple[Array, Solution]:
    """The x of a program that has an optimum, and the whole solution."""
    native = {"quadratic": program.quadratic, "second_order": program.second_order}
    solution = solve_conic(program.sdp, backend, options or SolverOptions(), **native)
    return usable_x(solution), solution


def usable_x(solution: Solution) -> Array:
    if solution.x is None or solution.status not in ("optimal", "inaccurate"):
        said = f" (it said: {solution.message})" if solution.message else ""
        raise SolverError(f"{solution.backend} found no solution: the status is {solution.status}{said}")
    return solution.x


def _unconstrained(problem: ResidueProblem) -> ResidueSolution:
    stack = applied(np.linalg.pinv(problem.objective.factor), problem.objective.target)
    return ResidueSolution(stack, np.zeros_like(problem.constraints.offsets))
