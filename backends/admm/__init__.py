"""The built-in solver for the structured residue problem."""

from sdpfit.plugin import Backend, InputError, ResidueProblem, ResidueSolution, SolverOptions

from .cuts import solve_by_cuts
from .product import is_product, solve_product
from .working_set import solve_working_set


def _solve(problem: ResidueProblem, options: SolverOptions, start: ResidueSolution | None) -> ResidueSolution:
    if options.native:
        raise InputError(f"admm has no native options, so it cannot take {', '.join(options.native)}")
    if not problem.is_basic:
        return solve_by_cuts(problem, options, start)
    solver = solve_product if is_product(problem) else solve_working_set
    return solver(problem, options, start)


BACKEND = Backend(
    name="admm",
    summary="built in, for the problems that sdpfit compiles",
    licence="part of sdpfit",
    solve_residues=_solve,
    extended=True,
    in_process=True,
)
