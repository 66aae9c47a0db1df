"""Solving an SDP with any backend."""

import os
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .._data import packing
from .._errors import InputError, SolverError, TimeLimitError
from .._sdp.conic import ConicProblem, ConicSolution, SecondOrder, placement, to_conic
from .._sdp.form import SDP
from .._sdp.reduction import Reduction
from .._types import Array, FilePath
from .backend import Backend, SolverOptions
from .elimination import eliminate
from .file_terms import in_file_terms, with_native_cones
from .registry import find_backend
from .running import run_conic, run_structured
from .selection import default_backends, general_backends, require_room, require_room_for_blocks
from .solution import Solution
from .verdict import Verdict, judge

# No answer has numbers this large, and the product of two larger ones overflows.
LARGEST_NUMBER = 1e100
# A structured solver's usual gap suits a model. An SDP is judged as any other solver's, which needs more digits:
# the residual of the duals falls only as the root of the gap.
SDP_GAP = 1e-11


def solve(sdp: SDP | FilePath, backend: str | None = None, options: SolverOptions | None = None) -> Solution:
    """Solve an SDP or a .dat-s, .cbf or .mat file, with the named backend or the fastest installed one.

    A problem with no optimum, or a solver that does not converge, shows in the solution's status. A solver that is
    missing, crashes, or runs out of time or memory raises SolverError.
    """
    chosen = None if backend is None else find_backend(backend)
    if isinstance(sdp, str | os.PathLike):
        sdp = SDP.read(sdp)
    if not isinstance(sdp, SDP):
        raise InputError(f"solve takes an SDP or the path of a problem file, not a {type(sdp).__name__}")
    if not isinstance(options, SolverOptions | None):
        raise InputError(f"options must be a sdpfit.SolverOptions, not a {type(options).__name__}")
    return solve_conic(sdp, chosen, options)


def solve_conic(
    sdp: SDP,
    backend: Backend | None,
    options: SolverOptions | None = None,
    *,
    quadratic: sparse.csc_array | None = None,
    second_order: SecondOrder | None = None,
) -> Solution:
    """Solve an SDP, with x'Px / 2 added to its objective and with second-order cones if the backend takes them."""
    options, source = options or SolverOptions(), sdp._source
    if backend is None:
        return _solve_by_default(sdp, options, quadratic, second_order)
    if source is None:
        return _solve_standard(sdp, backend, options, quadratic, second_order)[0]
    rest, cones = with_native_cones(sdp, source)
    if not backend.second_order:
        rest, cones = sdp, None
    return in_file_terms(*_solve_standard(rest, backend, options, None, cones, source), source)


def _solve_by_default(
    sdp: SDP, options: SolverOptions, quadratic: sparse.csc_array | None, second_order: SecondOrder | None
) -> Solution:
    """The fastest backend's answer. If that falls short, the most dependable one has the time that is left."""
    rest, cones = with_native_cones(sdp, sdp._source) if sdp._source else (sdp, second_order)
    require_room_for_blocks(rest)
    first, *others = default_backends(to_conic(rest, quadratic, cones), options)
    attempt = partial(solve_conic, sdp, quadratic=quadratic, second_order=second_order)
    try:
        found = attempt(first, options)
    except SolverError as error:
        if not others or isinstance(error, TimeLimitError):
            raise
        return attempt(others[0], options)
    left = options.time_limit and options.time_limit - found.build_time - found.solve_time
    if others and _doubt(found) and (left is None or left > 0):
        with suppress(SolverError):  # the first answer still stands
            both = found, attempt(others[0], replace(options, time_limit=left))
            totals: dict[str, Any] = {
                name: sum(getattr(one, name) for one in both) for name in ("build_time", "solve_time")
            }
            return replace(min(both, key=_doubt), **totals)
    return found


def _doubt(solution: Solution) -> float:
    return Verdict(solution.status, errors=solution.errors).doubt


def _solve_standard(
    sdp: SDP,
    backend: Backend,
    options: SolverOptions,
    quadratic: sparse.csc_array | None,
    second_order: SecondOrder | None,
    source: Reduction | None = None,
) -> tuple[Solution, Array]:
    """The solution, and the duals of the second-order cones."""
    began = time.perf_counter()
    require_room_for_blocks(sdp)
    problem = to_conic(sdp, quadratic, second_order)
    conversion = time.perf_counter() - began
    if backend.solve is None or (backend.solve_residues and sdp._origin and not second_order and quadratic is None):
        attempts = [_judged(problem, options, *_solve_structured(sdp, problem, backend, options))]
    else:
        require_room(backend, problem, sdp)
        attempts = list(_attempts(problem, backend, options))
        if source and not (attempts[-1].verdict.settled or options.native or options.max_iterations):
            spent = sum(attempt.seconds for attempt in attempts)
            attempts += _eliminated_attempts(problem, source.equation_rows(), backend, options, spent)
    verdict, answer, *_ = min(attempts, key=lambda attempt: attempt.verdict.doubt)
    if verdict.status == "failed" and sum(attempt.seconds for attempt in attempts) >= (options.time_limit or np.inf):
        raise TimeLimitError(f"{backend.name}: stopped at the time limit of {options.time_limit:g} s")
    solution = Solution(
        **verdict._asdict(),
        x=None if verdict.status == "infeasible" else answer.x,
        duals=None if verdict.status == "unbounded" or answer.y is None else _dual_blocks(sdp, problem, answer.y),
        backend=backend.name,
        message=answer.message + (f" (the best of {len(attempts)} attempts)" if len(attempts) > 1 else ""),
        iterations=sum(int(attempt.answer.iterations) for attempt in attempts),
        build_time=conversion + sum(attempt.seconds - attempt.solve_time for attempt in attempts),
        solve_time=sum(attempt.solve_time for attempt in attempts),
    )
    return solution, np.zeros(0) if answer.y is None else answer.y[
        problem.cones.linear : problem.cones.first_semidefinite
    ]


class _Attempt(NamedTuple):
    verdict: Verdict
    answer: ConicSolution
    seconds: float
    solve_time: float


def _judged(problem: ConicProblem, options: SolverOptions, answer: ConicSolution, seconds: float) -> _Attempt:
    verdict = judge(problem, answer.x, answer.y, options.tolerance)
    return _Attempt(verdict, answer, seconds, min(seconds, answer.solve_time or seconds))


def _attempts(problem: ConicProblem, backend: Backend, options: SolverOptions) -> Iterator[_Attempt]:
    """The first attempt, then the backend's retries while they are needed, unless the caller steers the solver."""
    attempt = _judged(problem, options, *_solve_general(problem, backend, options))
    yield attempt
    if backend.retries is None or options.native or options.max_iterations:
        return
    for native in backend.retries(problem):
        left = options.time_limit and options.time_limit - attempt.seconds
        if attempt.verdict.settled or (left is not None and left <= 0):
            return
        options = replace(options, native=native, time_limit=left)
        try:
            attempt = _judged(problem, options, *_solve_general(problem, backend, options))
        except SolverError:
            return
        yield attempt


def _eliminated_attempts(
    problem: ConicProblem, pairs: Array, backend: Backend, options: SolverOptions, spent: float
) -> Iterator[_Attempt]:
    """Attempts without the equations and repeated variables that a file's problem may have, judged with them."""
    left = options.time_limit and options.time_limit - spent
    if (left is not None and left <= 0) or (elimination := eliminate(problem, pairs)) is None:
        return
    with suppress(SolverError):  # the earlier attempts still stand
        for attempt in _attempts(elimination.reduced, backend, replace(options, time_limit=left)):
            answer = elimination.restored(attempt.answer, ray=attempt.verdict.status in ("infeasible", "unbounded"))
            yield _judged(problem, options, answer, attempt.seconds)


def _solve_general(problem: ConicProblem, backend: Backend, options: SolverOptions) -> tuple[ConicSolution, float]:
    """Run the backend without the variables that nothing constrains, on which interior-point solvers give up."""
    used = np.diff(problem.matrix.indptr) > 0
    if problem.quadratic is not None:
        used |= np.diff(problem.quadratic.indptr) > 0
    if problem.cost[~used].any():
        return ConicSolution(np.where(used, 0.0, -problem.cost), None, message="a variable is in no constraint"), 0.0
    if not used.any():
        raise InputError("no variable appears in this SDP")
    if not used.all():
        quadratic = None if problem.quadratic is None else problem.quadratic[used][:, used]
        problem = replace(problem, cost=problem.cost[used], matrix=problem.matrix[:, used], quadratic=quadratic)
    answer, seconds = run_conic(backend, problem, options)
    answer = _checked(answer, problem, backend)
    if answer.x is None:
        return answer, seconds
    x = np.zeros(len(used))
    x[used] = answer.x
    return replace(answer, x=x), seconds


def _solve_structured(
    sdp: SDP, problem: ConicProblem, backend: Backend, options: SolverOptions
) -> tuple[ConicSolution, float]:
    if sdp._origin is None:
        raise InputError(
            f"{backend.name} solves only least-squares problems straight from sdpfit's compiler, not a plain SDP: "
            f"use {' or '.join(other.name for other in general_backends())}"
        )
    began = time.perf_counter()
    found = run_structured(backend, sdp._origin.problem, replace(options, tolerance=options.tolerance or SDP_GAP))
    seconds = time.perf_counter() - began
    x, duals = sdp._origin.lift(found)
    rows, factors = placement(sdp.sizes, problem.cones, np.arange(sdp.matrices.shape[0]))
    y = np.zeros(len(problem.offset))
    y[rows] = factors * packing.pack(duals)
    answer = ConicSolution(x, y, found.iterations, "converged" if found.converged else "not converged")
    return _checked(answer, problem, backend), seconds


def _checked(answer: ConicSolution, problem: ConicProblem, backend: Backend) -> ConicSolution:
    """The answer with flat arrays of the right lengths, and None in place of one that is not finite."""

    def vector(values: Array | None, name: str, length: int) -> Array | None:
        if values is None:
            return None
        flat = np.asarray(values, dtype=float).ravel()
        if len(flat) != length:
            raise SolverError(f"{backend.name}: its {name} has {len(flat)} entries, not {length}")
        return flat if (np.abs(flat) < LARGEST_NUMBER).all() else None

    return replace(answer, x=vector(answer.x, "x", len(problem.cost)), y=vector(answer.y, "y", len(problem.offset)))


def _dual_blocks(sdp: SDP, problem: ConicProblem, y: Array) -> tuple[Array, ...]:
    rows, factors = placement(sdp.sizes, problem.cones, np.arange(sdp.matrices.shape[0]))
    return packing.unpack(sdp.sizes, y[rows] / factors)
