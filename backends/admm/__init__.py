"""The built-in solver for the structured residue problem."""

from sdpfit.plugin import Backend, InputError, ResidueProblem, ResidueSolution, SolverOptions

from .cuts import solve_by_cuts
from .product import is_product, solve_product
from .working_set import solve_working_set, suits


def _solve(problem: ResidueProblem, options: SolverOptions, start: ResidueSolution | None) -> ResidueSolution:
    if options.native:
        raise InputError(f"admm has no native options, so it cannot take {', '.join(options.native)}")
    if problem.is_basic:
        solver = solve_product if is_product(problem) else solve_working_set
    else:
        solver = solve_working_set if suits(problem) else solve_by_cuts
    return solver(problem, options, start)


BACKEND = Backend(
    name="admm",
    summary="built in, for the problems that sdpfit compiles",
    licence="part of sdpfit",
    solve_residues=_solve,
    extended=True,
    in_process=True,
)
