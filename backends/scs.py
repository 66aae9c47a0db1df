"""SCS: a first-order solver, by operator splitting."""

import time

import numpy as np
from scipy import sparse

from sdpfit.plugin import Backend, ConicProblem, ConicSolution, InputError, SolverOptions

SHARED = {
    "eps_abs": "tolerance",
    "eps_rel": "tolerance",
    "max_iters": "max_iterations",
    "time_limit_secs": "time_limit",
    "verbose": "verbose",
}
# SCS's own 1e-4 is too coarse for the status "optimal".
DEFAULTS = {"eps_abs": 1e-7, "eps_rel": 1e-7}
BYTES_PER_ROW = 600  # the iterates, and their history for Anderson acceleration
BYTES_PER_COEFFICIENT = 150  # copies of A, and the KKT factor with moderate fill


def solve(problem: ConicProblem, options: SolverOptions) -> ConicSolution:
    """SCS asks for b - A x in the cones, so A and b change sign. It lists lower triangles column by column."""
    import scs

    cones, order = problem.cones, problem.cones.by_rows()
    data = {"A": sparse.csc_matrix(-problem.matrix[order]), "b": -problem.offset[order], "c": problem.cost}
    if problem.quadratic is not None:
        data["P"] = sparse.csc_matrix(sparse.triu(problem.quadratic))
    shape = {"l": cones.linear, "q": list(cones.second_order), "s": list(cones.semidefinite)}
    began = time.perf_counter()
    try:
        solver = scs.SCS(data, shape, **{**DEFAULTS, **options.translate(SHARED)})
    except (TypeError, ValueError) as error:
        if not options.native:
            raise
        raise InputError(f"bad native option among {dict(options.native)}: {error}") from error
    found = solver.solve()
    y = np.empty(len(order))
    y[order] = found["y"]
    return ConicSolution(found["x"], y, found["info"]["iter"], found["info"]["status"], time.perf_counter() - began)


def memory(problem: ConicProblem) -> float:
    return BYTES_PER_ROW * sum(problem.matrix.shape) + BYTES_PER_COEFFICIENT * problem.matrix.nnz


BACKEND = Backend(
    name="scs",
    summary="first order; large problems at modest accuracy",
    licence="MIT",
    solve=solve,
    quadratic=True,
    second_order=True,
    package="scs",
    extra="scs",
    memory=memory,
)
