"""sdpfit fit: one file or many, to certified models."""

import argparse
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from .._errors import InputError
from .._export.exporting import certified, netlist, write
from .._export.labels import circuit_name
from .._export.options import FORMATS, Options, Written, validate
from .._export.pins import named_terminals
from .._files import protect_inputs, require_writable, write_text
from .._fitting.fitting import fit
from .._fitting.report import Report
from .._formats.extensions import Kind, kind_of
from .._methods import METHODS
from .._review.comparing import Review
from .._samples.reading import read
from .._types import Progress, silent
from .console import Reply, exit_status, progress_printer, table, warn
from .fit_flags import add_fit_flags, delays, fit_keywords
from .fit_summary import number, summary
from .netlist_flags import add_netlist_flags, netlist_options, record
from .paths import WRITTEN, one_for_each, stem_of
from .solver_flags import add_solver_flags, add_worker_flags, solver_options


@dataclass(frozen=True)
class _Job:
    data: Path
    models: list[Path]
    exports: list[Path]
    pages: list[Path]
    picture: Path | None
    keywords: Mapping[str, Any]
    options: Options
    command: str

    @property
    def outputs(self) -> list[Path]:
        """Those of this file alone, and so not a library."""
        extras = (Path(path) for path in (self.options.testbench, self.picture) if path)
        return [*self.models, *self.exports, *self.pages, *extras]


@dataclass(frozen=True)
class _Done:
    report: Report
    ports: int
    band: tuple[float, float]
    exports: list[Written]
    subcircuit: str = ""  # for the library

    @property
    def warnings(self) -> list[str]:
        return [*self.report.warnings, *(warning for written in self.exports for warning in written.warnings)]


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("data", nargs="+", type=Path, metavar="DATA", help="Touchstone, CITI, MDIF, CSV or .npz files")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        action="append",
        metavar="FILE",
        help=".cir for SPICE, .va for Verilog-A, .json for the model, .html for a report, or .sym, .kicad_sym or .asy "
        "for a symbol; may be repeated; for several files, a .lib file, or a folder and an extension: netlists/.cir",
    )
    parser.add_argument("--poles", type=int, metavar="N", help="the most poles to use (default: chosen)")
    parser.add_argument("--tol", type=float, metavar="RMS", help="the error that is good enough (default: 1e-3)")
    parser.add_argument("--method", choices=METHODS, default="exact", help="default: exact")
    parser.add_argument("--refine-poles", action="store_true", help="go on moving the poles while that pays")
    parser.add_argument("--delays", type=delays, metavar="auto|T1,T2", help="take out delays, such as 13.1ns,26.9ns")
    parser.add_argument("--plot", type=Path, metavar="FIGURE.png", help="draw the fit; for several files, a folder")
    add_fit_flags(parser)
    add_netlist_flags(parser)
    add_solver_flags(parser)
    add_worker_flags(parser)


def run(arguments: argparse.Namespace) -> Reply:
    keywords = fit_keywords(arguments) | {"options": solver_options(arguments)}
    names = ("poles", "tol", "method", "refine_poles", "backend", "delays")
    keywords |= {name: getattr(arguments, name) for name in names}
    if len(arguments.data) > 1 or arguments.scheduler:
        return _run_many(arguments, keywords)
    (job,) = _jobs(arguments, keywords)
    done = _fit_file(job, progress_printer(arguments))
    for warning in done.warnings:
        warn(warning)
    return Reply(_record(job, done), summary(done.report, job.data, done.ports, done.band, job.outputs))


def _run_many(arguments: argparse.Namespace, keywords: Mapping[str, Any]) -> Reply:
    from .._bench.workers import run_jobs

    jobs, progress = _jobs(arguments, keywords, absolute=True), progress_printer(arguments)
    records: list[dict[str, Any]] = [{}] * len(jobs)
    rows, subcircuits, status = [[""]] * len(jobs), [""] * len(jobs), 0
    for count, finished in enumerate(run_jobs(_fit_file, jobs, workers=arguments.jobs, scheduler=arguments.scheduler)):
        job, name = jobs[finished.index], str(arguments.data[finished.index])
        progress(f"{count + 1} of {len(jobs)} files done")
        if finished.error is None:
            report = finished.value.report
            for warning in finished.value.warnings:
                warn(f"{name}: {warning}")
            passive = "certified" if report.passive else "UNCERTIFIED"
            records[finished.index] = _record(job, finished.value)
            subcircuits[finished.index] = finished.value.subcircuit
            rows[finished.index] = [name, str(report.order), number(report.rms), passive, f"{finished.seconds:.1f}"]
        else:
            warn(f"{name} failed: {finished.error}")
            status = max(status, exit_status(finished.error))
            records[finished.index] = {"data": str(job.data), "error": str(finished.error)}
            rows[finished.index] = [name, "", "", "FAILED", f"{finished.seconds:.1f}"]
    if (library := jobs[0].options.library) and any(subcircuits):
        write_text(library, "\n".join(filter(None, subcircuits)))
    return Reply({"files": records}, table(["file", "poles", "rms in S", "passive", "seconds"], rows), status)


def _jobs(arguments: argparse.Namespace, keywords: Mapping[str, Any], absolute: bool = False) -> list[_Job]:
    """One job a file, once it is sure that every output can be written and would replace no input or other output."""
    place = Path.absolute if absolute else Path
    files, options = [place(path) for path in arguments.data], netlist_options(arguments)
    given = [place(path) for path in arguments.output or ()]
    libraries = [path for path in given if len(files) > 1 and path.suffix.lower() == ".lib" and not path.is_dir()]
    if options != Options() and not any(kind_of(f"name{path.name}") in FORMATS for path in given):
        raise InputError("the flags for a netlist need one to write: add -o part.cir or -o part.va")
    each = _in_library(libraries, files, options) if libraries else [options] * len(files)

    def spread(path: Path | None, suffix: str, *kinds: Kind) -> list[Any]:
        return one_for_each(place(path), files, suffix, kinds) if path else [None] * len(files)

    targets = [spread(path, ".json", *WRITTEN["fit"]) for path in given if path not in libraries]
    pictures, benches = spread(arguments.plot, ".png", Kind.PICTURE), spread(arguments.testbench, ".cir", Kind.SPICE)
    jobs = []
    for data, own, picture, bench, *saved in zip(files, each, pictures, benches, *targets, strict=True):
        exports = [path for path in saved if kind_of(path) in FORMATS]
        pages = [path for path in saved if kind_of(path) is Kind.REPORT]
        models, own = [path for path in saved if path not in exports + pages], replace(own, testbench=bench)
        jobs.append(_Job(data, models, exports, pages, picture, keywords, own, arguments.command_line))
    _require_outputs(jobs, libraries)
    return jobs


def _in_library(libraries: list[Path], files: list[Path], options: Options) -> list[Options]:
    """The options of each subcircuit of a library, which is named after its data file."""
    if len(libraries) > 1:
        raise InputError(f"{libraries[0]} and {libraries[1]} would hold the same subcircuits: give one .lib file")
    if options.name:
        raise InputError(f"each subcircuit in {libraries[0]} is named after its data file: leave out --name")
    names, owners = [circuit_name(None, f"{stem_of(file)}.lib") for file in files], dict[str, Path]()
    for name, file in zip(names, files, strict=True):
        if (owner := owners.setdefault(name.lower(), file)) is not file:
            raise InputError(f"{owner} and {file} would both become the subcircuit {name}: rename one")
    return [replace(options, name=name, library=libraries[0]) for name in names]


def _require_outputs(jobs: list[_Job], libraries: list[Path]) -> None:
    validate(jobs[0].exports, jobs[0].options)
    outputs = [*libraries, *(path for job in jobs for path in job.outputs)]
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise InputError("two outputs would have the same name: rename a data file, or fit them one at a time")
    for output in outputs:
        protect_inputs(output, *(job.data for job in jobs))
        require_writable(output)
    if jobs[0].picture:
        from .._plots.plotting import require_picture

        require_picture(jobs[0].picture)


def _fit_file(job: _Job, progress: Progress = silent) -> _Done:
    options = job.options
    if options.pins:  # a wrong count should not cost the fit
        named_terminals([""] * read(job.data).ports, options.pins, options.reference_pins)
    result = fit(job.data, **job.keywords, progress=progress)
    model = result.model
    for path in job.models:  # first, so that a netlist that is refused does not cost the fit
        model.save(path)
    for path in job.pages:
        Review.of(model, result.samples, floor=result.report.floor).write(path, job.data.name, job.command)
    if job.picture:
        from .._plots.plotting import plot

        plot(result, result.samples, job.picture, parameter=result.report.match)
    exports, subcircuit = write(model, job.exports, options) if job.exports or options.testbench else [], ""
    if options.library:
        subcircuit, written = netlist(model, options.library, certified(model, options.allow_nonpassive), options)
        exports.insert(0, written)
    assert model.band is not None
    return _Done(result.report, model.ports, model.band, exports, subcircuit)


def _record(job: _Job, done: _Done) -> dict[str, Any]:
    netlists = [record(written) for written in done.exports if written.noise]
    files = {"data": str(job.data), "model": str(job.models[0]) if job.models else None, "netlists": netlists}
    return files | {"outputs": list(map(str, job.outputs)), "ports": done.ports} | done.report.as_dict()
