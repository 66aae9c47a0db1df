"""sdpfit suite: list the benchmark problems, or export them as .dat-s, .cbf or .mat files."""

import argparse
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from .._bench.catalogue import Problem, Task, all_problems, find_problems
from .._bench.library import write_library, write_one
from .._bench.sources import INDEX
from .._errors import InputError
from .._methods import SDP_FORMS
from .._sdp.files import SDPA, SUFFIXES
from .bench import add_task_flags
from .console import Reply, progress_printer, table, warn
from .solver_flags import add_solver_flags, solver_options


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("names", nargs="*", metavar="NAME", help="names, or patterns such as 'table1-*' (default: all)")
    text = f"write the problems and their index, {INDEX}, here; or one problem to a .dat-s, .cbf or .mat file"
    parser.add_argument("-o", "--output", type=Path, metavar="FOLDER", help=text)
    parser.add_argument("--format", choices=[suffix[1:] for suffix in SUFFIXES], help="in a folder (default: dat-s)")
    group = parser.add_argument_group("what to fit")
    group.add_argument("--method", choices=SDP_FORMS, help="default: each problem's own")
    add_task_flags(group)
    add_solver_flags(parser)


def run(arguments: argparse.Namespace) -> Reply:
    if arguments.output is None:
        if arguments.dc or arguments.limit or arguments.method:
            raise InputError("--method, --dc and --limit change the problems that are written: add -o FOLDER")
        return _listing(find_problems(arguments.names) if arguments.names else list(all_problems().values()))
    changes = arguments.dc, arguments.limit, arguments.method
    problems = [(problem, Task.of(problem).changed(*changes)) for problem in find_problems(arguments.names)]
    output, backend, options = arguments.output, arguments.backend, solver_options(arguments)
    suffix = f".{arguments.format}" if arguments.format else None
    if output.suffix.lower() not in SUFFIXES or output.is_dir():
        rows = write_library(problems, output, suffix or SDPA, backend, options, progress_printer(arguments))
        return _written(rows, f"these {suffix or SDPA} files and {output / INDEX}", index=str(output / INDEX))
    if len(problems) != 1:
        raise InputError(f"{output} can hold one problem, not {len(problems)}: give a folder, with --format")
    if suffix not in (None, output.suffix.lower()):
        raise InputError(f"--format {arguments.format} does not fit the name {output}")
    return _written([write_one(*problems[0], output, backend, options)], str(output), output=str(output))


def _written(found: Iterable[dict[str, Any]], files: str, **paths: str) -> Reply:
    rows = []
    for row in found:
        rows.append(row)
        if "failure" in row:
            warn(f"{row['problem']} has no reference optimum: {row['failure']}")
    cells = [
        [row["problem"], str(row["variables"]), str(row["size"]), "-" if "failure" in row else f"{row['optimum']:.7g}"]
        for row in rows
    ]
    text = table(["problem", "variables", "size", "optimum"], cells) + f"\nwrote {files}"
    return Reply({"problems": rows, **paths}, text)


def _listing(problems: list[Problem]) -> Reply:
    keys = ("name", "ports", "poles", "description", "large")
    rows = [{key: getattr(one, key) for key in keys} | Task.of(one)._asdict() for one in problems]
    cells = [
        [one.name, str(one.ports), str(one.poles), one.description + " (large: runs only if named)" * one.large]
        for one in problems
    ]
    return Reply({"problems": rows}, table(["name", "ports", "poles", "description"], cells))
