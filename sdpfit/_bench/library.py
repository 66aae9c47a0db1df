"""Writing problems of the suite as SDP files, with an index of their sizes and optima that `bench` reads."""

import csv
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from .._errors import InputError, SolverError
from .._files import make_folder, read_text, require_writable, write_text
from .._fitting.compiling import compile
from .._formats.extensions import Kind, guard_output
from .._methods import METHODS
from .._sdp.files import SDPA, SEDUMI, sdp_format
from .._sdp.form import SDP
from .._solving.backend import SolverOptions
from .._solving.registry import find_backend
from .._solving.solving import solve
from .._types import Progress
from .catalogue import Problem, Task
from .sources import INDEX

COLUMNS = ("problem", "variables", "size", "optimum", "ports", "poles", "blocks", "solver", "dimacs_error")


def write_library(
    problems: Sequence[tuple[Problem, Task]],
    folder: Path,
    suffix: str,
    backend: str | None,
    options: SolverOptions,
    progress: Progress,
) -> Iterator[dict[str, Any]]:
    """Write each problem and yield its row. The index is complete after each, and keeps earlier rows."""
    if backend:
        find_backend(backend)
    make_folder(folder)
    lines = _earlier_lines(folder / INDEX)
    for number, (problem, task) in enumerate(problems, 1):
        progress(f"{problem.name} ({number} of {len(problems)})")
        row = write_one(problem, task, folder / f"{problem.name}{suffix}", backend, options)
        lines[row["problem"]] = ["" if row[column] is None else str(row[column]) for column in COLUMNS]
        write_text(folder / INDEX, "".join("\t".join(line) + "\n" for line in (COLUMNS, *lines.values())))
        yield row


def write_one(problem: Problem, task: Task, path: Path, backend: str | None, options: SolverOptions) -> dict[str, Any]:
    """Write a problem's SDP, and give its row. The optimum is the file's own, so SeDuMi's is negated."""
    guard_output(path, Kind.SDP)
    require_writable(path)
    sdp = compile(problem.samples(), problem.poles, **task.keywords()).sdp
    reference = _reference(sdp, backend or ("admm" if METHODS[task.method].structured else None), options)
    if sdp_format(path) == SEDUMI and reference["optimum"]:
        reference["optimum"] *= -1
    sdp.write(path)
    return {
        "problem": path.stem if sdp_format(path) == SDPA else path.name,
        "variables": len(sdp.cost),
        "size": sum(map(abs, sdp.sizes)),
        "ports": problem.ports,
        "poles": problem.poles,
        "blocks": len(sdp.sizes),
        **reference,
    }


def _reference(sdp: SDP, backend: str | None, options: SolverOptions) -> dict[str, Any]:
    """The optimum, only if the recomputed DIMACS errors confirm it. Otherwise `failure` says what happened."""
    unknown = {"solver": backend, "optimum": None, "dimacs_error": None}
    try:
        solution = solve(sdp, backend, options)
    except SolverError as error:
        return {**unknown, "failure": str(error)}
    if solution.status != "optimal" or solution.errors is None:
        return {**unknown, "failure": f"{solution.backend} ended with the status {solution.status}"}
    largest = float(f"{max(map(abs, solution.errors)):.1e}")
    return {"solver": solution.backend, "optimum": solution.objective, "dimacs_error": largest}


def _earlier_lines(index: Path) -> dict[str, list[str]]:
    if not index.exists():
        return {}
    header, *lines = [*filter(None, csv.reader(read_text(index).splitlines(), delimiter="\t"))] or [list(COLUMNS)]
    if tuple(header) != COLUMNS:
        raise InputError(f"{index} was not written by this command and would be lost: choose another folder")
    return {line[0]: line for line in lines}
