"""Clarabel: an interior-point solver that factors the whole sparse KKT system."""

import time
from typing import Any

import numpy as np
from scipy import sparse

from sdpfit.plugin import Backend, ConicProblem, ConicSolution, InputError, SolverOptions

SHARED = {
    "tol_gap_abs": "tolerance",
    "tol_gap_rel": "tolerance",
    "tol_feas": "tolerance",
    "max_iter": "max_iterations",
    "time_limit": "time_limit",
    "verbose": "verbose",
}
# Each pair of entries of one cone has a place in the KKT matrix, its permuted copy and its factor.
BYTES_PER_PAIR = 60
RETRY_PAIRS = 3e7  # one block of about 100 rows


def _settings(options: SolverOptions) -> Any:
    import clarabel

    settings = clarabel.DefaultSettings()
    for key, value in options.translate(SHARED).items():
        try:
            setattr(settings, key, value)
        except (AttributeError, TypeError, OverflowError) as error:
            raise InputError(f"bad native option {key}={value!r}: {error}") from error
    return settings


def solve(problem: ConicProblem, options: SolverOptions) -> ConicSolution:
    """Clarabel asks for b - A x in the cones, so A and b change sign. Its triangles are ordered as ours are."""
    import clarabel

    cones = [
        clarabel.NonnegativeConeT(problem.cones.linear),
        *map(clarabel.SecondOrderConeT, problem.cones.second_order),
        *map(clarabel.PSDTriangleConeT, problem.cones.semidefinite),
    ]
    count = len(problem.cost)
    upper = sparse.csc_array((count, count)) if problem.quadratic is None else sparse.triu(problem.quadratic, 0, "csc")
    settings, began = _settings(options), time.perf_counter()
    try:
        solver = clarabel.DefaultSolver(upper, problem.cost, -problem.matrix, -problem.offset, cones, settings)
    except Exception as error:
        if "settings" not in str(error):  # Clarabel has no exception classes of its own
            raise
        raise InputError(f"bad native option: {error}") from error
    found = solver.solve()
    seconds = time.perf_counter() - began
    return ConicSolution(np.array(found.x), np.array(found.z), found.iterations, str(found.status), seconds)


def memory(problem: ConicProblem) -> float:
    """A sparse block is split into cliques, taken here to be as large as the entries in its average row."""
    sizes = np.array(problem.cones.semidefinite, dtype=float)
    starts = problem.cones.first_semidefinite + np.r_[0, np.cumsum(sizes * (sizes + 1) / 2)]
    filled = np.diff(np.searchsorted(np.union1d(problem.matrix.indices, np.flatnonzero(problem.offset)), starts))
    clique = np.clip(2 * filled / sizes, 1, sizes)
    return BYTES_PER_PAIR * float(np.sum(sizes / clique * (clique * (clique + 1) / 2) ** 2))


def retries(problem: ConicProblem) -> list[dict[str, Any]]:
    """Splitting blocks into cliques can lose most digits of the dual, so small problems are solved again whole.

    Equilibration can break down on a problem that is scaled already, and has coefficients that are tiny on purpose.
    """
    pairs = sum((size * (size + 1) // 2) ** 2 for size in problem.cones.semidefinite)
    return [{"chordal_decomposition_enable": False}] * (pairs <= RETRY_PAIRS) + [{"equilibrate_enable": False}]


BACKEND = Backend(
    name="clarabel",
    summary="interior point, sparse; best with many small blocks",
    licence="Apache-2.0",
    solve=solve,
    quadratic=True,
    second_order=True,
    package="clarabel",
    memory=memory,
    retries=retries,
)
