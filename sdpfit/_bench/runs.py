"""One run of a benchmark: what it is, what happens in its process, and the row that records it."""

import hashlib
import platform
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from importlib import metadata
from typing import Any, NamedTuple

from .._errors import CrashError, MemoryLimitError, SolverError, TimeLimitError
from .._fitting.compiled import Compiled
from .._fitting.compiling import compile
from .._methods import METHODS
from .._samples.reading import read
from .._sdp.form import SDP
from .._solving.backend import SolverOptions
from .._solving.probing import obstacle
from .._solving.registry import declared_backend, find_backend, solver_version
from .._solving.solution import Solution
from .._solving.solving import solve_conic
from .._version import __version__
from .catalogue import Task, all_problems
from .sources import Source
from .workers import Finished

# An objective matches within this share of 1 + |reference|, the size against which solvers state their gaps.
MATCH = 1e-4  # SDPLIB gives some optima to only five digits
FAULTS: dict[type, str] = {TimeLimitError: "timeout", MemoryLimitError: "memory", CrashError: "crashed"}


class Formulation(NamedTuple):
    """The choices given to `sdpfit.compile`."""

    method: str
    objective: str
    schur: str
    precondition: str

    @property
    def structured(self) -> bool:
        return METHODS[self.method].structured and self.objective == "least-squares"


@dataclass(frozen=True)
class Run:
    """A problem, a backend and, unless the problem is already an SDP, a formulation. Limits are seconds and bytes."""

    source: Source
    backend: str
    formulation: Formulation | None
    options: SolverOptions
    time_limit: float
    memory_limit: float

    def key(self) -> str:
        """What must be unchanged for an earlier row to stand for this run."""
        return hashlib.sha256(repr((self, versions(self.backend))).encode()).hexdigest()[:16]


@dataclass(frozen=True, kw_only=True)
class Row:
    """The record of a run. `errors` are the DIMACS ones, and docs/benchmarking.md describes others."""

    problem: str
    backend: str
    formulation: dict[str, str] | None = None
    status: str
    solved: bool = False
    objective: float | None = None
    reference: float | str | None = None
    model_error: float | None = None
    errors: list[float] | None = None
    iterations: int | None = None
    compile_time: float | None = None
    build_time: float | None = None
    solve_time: float | None = None
    total_time: float
    peak_memory: int
    poles: int | None = None
    dc: str | None = None
    limits: Sequence[str] = ()
    variables: int | None = None
    size: int | None = None
    message: str
    settings: dict[str, float | None]
    versions: dict[str, str | None]
    key: str


def versions(backend: str) -> dict[str, str | None]:
    return {**_common_versions(), backend: solver_version(declared_backend(backend))}


@cache
def _common_versions() -> dict[str, str]:
    packages = {name: metadata.version(name) for name in ("numpy", "scipy")}
    return {"sdpfit": __version__, "python": platform.python_version(), **packages}


def measure(run: Run) -> dict[str, Any]:
    """Do the run, in a process that exists for it alone, and give the fields of its row that are found there."""
    backend = replace(find_backend(run.backend), in_process=True)
    obstacle(backend)  # imports the solver, so that no clock below counts that
    problem, compile_time = _load(run)
    sdp = problem if isinstance(problem, SDP) else problem.sdp
    solution = solve_conic(sdp, backend, run.options)
    kept = ("status", "objective", "iterations", "build_time", "solve_time", "message")
    return {
        **{name: getattr(solution, name) for name in kept},
        "model_error": None if isinstance(problem, SDP) else _model_error(problem, solution),
        "errors": solution.errors and list(solution.errors),
        "compile_time": compile_time,
        "variables": len(sdp.cost),
        "size": sum(map(abs, sdp.sizes)),
        "versions": versions(run.backend),
    }


def _model_error(problem: Compiled, solution: Solution) -> float | None:
    """The error of the certified model. Unlike the SDP's objective it does not depend on the scaling."""
    try:
        return float(problem.recover(solution).metadata["report"]["objective"])
    except SolverError:
        return None


def _load(run: Run) -> tuple[SDP | Compiled, float | None]:
    source = run.source
    if run.formulation is None or source.task is None:
        return SDP.read(source.location), None
    samples = all_problems()[source.location].samples() if source.kind == "suite" else read(source.location)
    choices = source.task.keywords() | run.formulation._asdict()
    began = time.perf_counter()
    return compile(samples, source.poles, **choices), time.perf_counter() - began


def is_solved(status: str, objective: float | None, reference: float | str | None) -> bool:
    """Whether the run reached the reference or, where there is none, proved its own answer."""
    if reference is None:
        return status in ("optimal", "infeasible", "unbounded")
    if isinstance(reference, str):
        return status == reference
    usable = status in ("optimal", "inaccurate")
    return usable and objective is not None and abs(objective - reference) <= MATCH * (1 + abs(reference))


def record(run: Run, finished: Finished) -> Row:
    found = finished.value or {
        "status": FAULTS.get(type(finished.error), "error"),
        "message": str(finished.error),
        "versions": versions(run.backend),
    }
    task = run.source.task or Task()
    return Row(
        **found,
        problem=run.source.name,
        backend=run.backend,
        formulation=run.formulation._asdict() if run.formulation else None,
        solved=is_solved(found["status"], found.get("objective"), run.source.reference),
        reference=run.source.reference,
        total_time=finished.seconds,
        peak_memory=finished.peak_memory,
        poles=run.source.poles,
        dc=task.dc,
        limits=list(task.limits),
        settings={
            "tolerance": run.options.tolerance,
            "max_iterations": run.options.max_iterations,
            "time_limit": run.time_limit,
            "memory_limit": run.memory_limit,
        },
        key=run.key(),
    )
