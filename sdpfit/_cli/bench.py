"""sdpfit bench: run problems against backends and formulations."""

import argparse
import math
from collections.abc import Sequence
from itertools import product
from pathlib import Path

from .._bench.benchmark import contenders, costs, plan, run_benchmark
from .._bench.ledger import CSV_NAME, JSON_NAME
from .._bench.runs import Formulation, Row
from .._bench.sources import DEFAULT_POLES, find_sources
from .._errors import HeldOpenError, InputError
from .._methods import SDP_FORMS
from .._search.settings import FORMULATIONS
from .._solving.backend import Backend, SolverOptions
from .._solving.probing import obstacle
from .._solving.registry import find_backend, installed_backends
from .console import Reply, progress_printer, table, warn
from .solver_flags import add_accuracy_flags, add_worker_flags

PROFILE_NAME = "profiles.png"
# The values of each field of a formulation, its default first.
CHOICES = {"method": tuple(dict.fromkeys(["per-pole", *SDP_FORMS])), **FORMULATIONS}


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def add_task_flags(group: argparse._ArgumentGroup) -> None:
    group.add_argument("--dc", metavar="auto|free|NETS", help="as for fit (default: the problem's own, or free)")
    text = "as for fit, beside the problem's own, such as 'Q1~2%%'; may be repeated"
    group.add_argument("--limit", action="append", default=[], metavar="SPEC", help=text)


def configure(parser: argparse.ArgumentParser) -> None:
    add, kinds = (
        parser.add_argument,
        "a name or pattern from the suite, a data file, an SDP (.dat-s, .cbf, .mat), or a folder",
    )
    add("problems", nargs="*", metavar="PROBLEM", help=f"{kinds} (default: the suite)")
    add("-o", "--output", default="sdpfit-bench", metavar="FOLDER", help="for the results (default: %(default)s)")
    add("--rerun", action="store_true", help="repeat the runs that the folder already holds")
    add = parser.add_argument_group("contenders", "Each takes a list with commas; every combination runs.").add_argument
    add("--backend", type=_names, action="extend", metavar="NAMES", help="default: all that work here")
    for name, values in CHOICES.items():
        text = f"of {', '.join(values)} (default: {'each problem has its own' if name == 'method' else 'the first'})"
        add(f"--{name}", type=_names, action="extend", metavar="LIST", help=text)
    group = parser.add_argument_group("each run")
    add = group.add_argument
    add("--poles", type=int, metavar="N", help=f"the order (default: the suite's own; {DEFAULT_POLES} for a data file)")
    add_task_flags(group)
    add("--time-limit", type=float, default=60.0, metavar="SECONDS", help="default: %(default)g")
    add("--memory-limit", type=float, default=4000.0, metavar="MB", help="default: %(default)g")
    add_accuracy_flags(group)
    add_worker_flags(parser, default="1, which keeps the times clean")


def _formulations(arguments: argparse.Namespace) -> list[Formulation]:
    chosen = []
    for name, values in CHOICES.items():
        given = getattr(arguments, name) or ()
        chosen.append(dict.fromkeys(given or ["" if name == "method" else values[0]]))
        if unknown := set(given) - set(values):
            raise InputError(f"--{name} takes {', '.join(values)}, not {min(unknown)!r}")
    return [Formulation(*choice) for choice in product(*chosen)]


def _backends(names: Sequence[str] | None) -> list[Backend]:
    if names:
        return [find_backend(name) for name in dict.fromkeys(names)]
    obstacles = {backend: obstacle(backend) for backend in installed_backends()}
    for problem in filter(None, obstacles.values()):
        warn(f"leaving out {problem}")
    return [backend for backend, problem in obstacles.items() if not problem]


def run(arguments: argparse.Namespace) -> Reply:
    for name in ("time_limit", "memory_limit", "poles", "jobs"):
        if (value := getattr(arguments, name)) is not None and not 0 < value < math.inf:
            raise InputError(f"--{name.replace('_', '-')} must be positive and finite, not {value:g}")
    options = SolverOptions(tolerance=arguments.solver_tol, max_iterations=arguments.max_iterations)
    sources = find_sources(arguments.problems, arguments.poles, arguments.dc, arguments.limit)
    limits = arguments.time_limit, 1e6 * arguments.memory_limit
    runs = plan(sources, _backends(arguments.backend), _formulations(arguments), options, *limits)
    if not runs:
        raise InputError("nothing to run: a structured backend takes no SDP file, and neither kyp nor minimax")
    folder = Path(arguments.output)
    where = {"workers": arguments.jobs or 1, "scheduler": arguments.scheduler}
    rows = run_benchmark(runs, folder, rerun=arguments.rerun, **where, progress=progress_printer(arguments))
    try:
        _draw(rows, folder / PROFILE_NAME)
    except HeldOpenError as error:
        warn(str(error))
    files = [str(folder / name) for name in (JSON_NAME, CSV_NAME, PROFILE_NAME)]
    parts = (_details(rows), _faults(rows), _totals(rows), f"wrote {', '.join(files)}")
    return Reply({"rows": list(map(vars, rows)), "files": files}, "\n\n".join(filter(None, parts)))


def _draw(rows: Sequence[Row], path: Path) -> None:
    from .._plots.profiles import draw_profiles

    draw_profiles({"Solve time": costs(rows, "solve_time"), "Peak memory": costs(rows, "peak_memory")}, path)


def _cell(value: float | str | None, style: str) -> str:
    return "" if value is None else value if isinstance(value, str) else format(value, style)


def _details(rows: Sequence[Row]) -> str:
    headings = ["problem", "solver", "status", "objective", "reference", "", "model error", "DIMACS", "iter"]
    cells = [
        [
            row.problem,
            contender,
            row.status,
            _cell(row.objective, ".7g"),
            _cell(row.reference, ".7g"),
            "ok" if row.solved else "MISS",
            _cell(row.model_error, ".4e"),
            _cell(max(map(abs, row.errors)) if row.errors else None, ".0e"),
            _cell(row.iterations, "d"),
            _cell(row.build_time, ".3f"),
            _cell(row.solve_time, ".3f"),
            _cell(row.peak_memory / 1e6, ".0f"),
        ]
        for contender, row in zip(contenders(rows), rows, strict=True)
    ]
    return table([*headings, "build s", "solve s", "MB"], cells)


def _faults(rows: Sequence[Row]) -> str:
    """Why each run without an answer has none, apart from the limits that its status names."""
    return "\n".join(
        f"{row.problem}, {contender}: {row.message}"
        for contender, row in zip(contenders(rows), rows, strict=True)
        if row.status in ("error", "crashed")
    )


def _totals(rows: Sequence[Row]) -> str:
    cells = []
    for contender, times in costs(rows, "solve_time").items():
        solved = [time for time in times.values() if time < math.inf]
        missed = [problem for problem, time in times.items() if time == math.inf]
        cells.append([contender, f"{len(solved)} of {len(times)}", f"{sum(solved):.2f}", ", ".join(missed)])
    return table(["solver", "solved", "solve s", "missed"], cells)
