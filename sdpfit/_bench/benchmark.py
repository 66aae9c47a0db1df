"""Planning a benchmark, running what is left of it, and comparing its contenders."""

import logging
import math
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from .._solving.backend import Backend, SolverOptions
from .._types import Progress, silent
from .ledger import open_ledger, save_ledger
from .runs import Formulation, Row, Run, measure, record
from .sources import Source
from .workers import run_jobs

log = logging.getLogger(__name__)


def plan(
    sources: Sequence[Source],
    backends: Sequence[Backend],
    formulations: Sequence[Formulation],
    options: SolverOptions,
    time_limit: float,
    memory_limit: float,
) -> list[Run]:
    """Every problem with every backend and formulation, except a structured backend with what has no structure.

    A formulation with an empty method takes the problem's own.
    """
    return [
        Run(source, backend.name, formulation, options, time_limit, memory_limit)
        for source in sources
        for formulation in _stated(source, formulations)
        for backend in backends
        if backend.solve or (formulation and formulation.structured)
    ]


def _stated(source: Source, formulations: Sequence[Formulation]) -> Sequence[Formulation | None]:
    if source.task is None:
        return [None]
    return [one._replace(method=one.method or source.task.method) for one in formulations]


def run_benchmark(
    runs: Sequence[Run],
    folder: Path,
    *,
    rerun: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress = silent,
) -> list[Row]:
    """A row for each run, all of which share their limits. Each is saved as it ends, and a saved one is reused.

    A saved "error" is tried again, as its cause, such as a missing licence, may have been put right.
    """
    rows, keys = open_ledger(folder), [run.key() for run in runs]
    left = [run for run, key in zip(runs, keys, strict=True) if rerun or key not in rows or rows[key].status == "error"]
    limits = {"time_limit": runs[0].time_limit, "memory_limit": runs[0].memory_limit}
    held: list[str] = []
    with closing(run_jobs(measure, left, workers=workers, scheduler=scheduler, **limits)) as outcomes:
        for count, finished in enumerate(outcomes, len(runs) - len(left) + 1):
            row = record(left[finished.index], finished)
            rows[row.key] = row
            earlier, held = held, save_ledger(folder, rows.values())
            for message in held:
                if message not in earlier:
                    log.warning(message)
            progress(f"{count} of {len(runs)}: {row.problem} with {row.backend}: {row.status}")
    return [rows[key] for key in keys]


def contenders(rows: Sequence[Row]) -> list[str]:
    """A name for what competed in each row: the backend, and the choices that vary for one problem."""
    choices = [(row.problem, row.formulation) for row in rows if row.formulation]
    problems = len({problem for problem, _ in choices})
    varied = [name for name in Formulation._fields if len({(key, one[name]) for key, one in choices}) > problems]
    return [" ".join([row.backend, *(row.formulation[name] for name in varied if row.formulation)]) for row in rows]


def costs(rows: Sequence[Row], field: str) -> dict[str, dict[str, float]]:
    """For each contender and each problem that it ran: a field of its row, or infinity if it missed."""
    table: dict[str, dict[str, float]] = {}
    for contender, row in zip(contenders(rows), rows, strict=True):
        table.setdefault(contender, {})[row.problem] = getattr(row, field) if row.solved else math.inf
    return table
