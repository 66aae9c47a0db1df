"""sdpfit export: write a model for a circuit simulator."""

import argparse
from dataclasses import replace
from pathlib import Path

from .._errors import InputError
from .._export.exporting import NOT_PASSIVE, certified, write
from .._export.options import Options, Written
from .._export.sweeps import sweep
from .._files import protect_inputs, require_writable
from .._formats.extensions import Kind, kind_of
from .._model.rational import Model
from .._review.comparing import Review
from .._samples.reading import read
from .._sweeps.exporting import write_family
from .._sweeps.family import Family
from .._sweeps.variables import in_words
from .._types import Array
from .console import Reply, warn
from .fit_flags import frequency
from .netlist_flags import add_netlist_flags, netlist_options, record, sentence
from .paths import WRITTEN, one_for_each
from .points import add_model_arguments, chosen_model


def configure(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        action="append",
        required=True,
        metavar="FILE",
        help=".cir or .sp for SPICE, .va for Verilog-A, .sNp or .ts for Touchstone, .html for a report, or a symbol: "
        ".sym for xschem, .kicad_sym, .asy for LTspice; with --at, .json for that model; may be repeated",
    )
    add_netlist_flags(parser)

    grid = parser.add_argument_group("Touchstone (default: the fitted band)").add_mutually_exclusive_group()
    shape = ("LOW", "HIGH", "POINTS")
    grid.add_argument("--sweep", nargs=3, type=frequency, metavar=shape, help="even steps, as in 0 20GHz 2001")
    grid.add_argument("--log-sweep", nargs=3, type=frequency, metavar=shape, help="frequencies in a constant ratio")
    grid.add_argument("--like", metavar="DATA", help="the frequencies of a data file")


def run(arguments: argparse.Namespace) -> Reply:
    source = [Path(arguments.model)]
    outputs = [_file(given, source) for given in arguments.output]
    for output in filter(None, [*outputs, arguments.testbench]):
        protect_inputs(output, *filter(None, [arguments.model, arguments.like]))
    options = replace(netlist_options(arguments), frequencies=_frequencies(arguments))
    done = _written(chosen_model(arguments), outputs, options, arguments)
    for warning in dict.fromkeys(warning for written in done for warning in written.warnings):
        warn(warning)
    every = {"outputs": [record(written) for written in done]} if len(done) > 1 else {}
    return Reply(record(done[0]) | every, "\n".join(map(sentence, done)))


def _written(
    subject: Model | Family, outputs: list[Path], options: Options, arguments: argparse.Namespace
) -> list[Written]:
    pages, models = ([path for path in outputs if kind_of(path) is kind] for kind in (Kind.REPORT, Kind.MODEL))
    if models and not arguments.at:
        raise InputError(f"the output {models[0]} is named as a model, which export writes only for a family with --at")
    for path in pages + models:
        require_writable(path)
    done = []
    if (others := [path for path in outputs if path not in pages + models]) or options.testbench:
        done += (
            write_family(subject, others, options) if isinstance(subject, Family) else write(subject, others, options)
        )
    if models and isinstance(subject, Model):
        passive = certified(subject, options.allow_nonpassive)
        for path in models:
            subject.save(path)
            done.append(Written(path, "model", passive, warnings=(NOT_PASSIVE,) * (not passive)))
    title = Path(arguments.model).name + (f" at {in_words(arguments.at)}" if arguments.at else "")
    return done + [
        Written(path, "report", Review(subject).write(path, title, arguments.command_line)) for path in pages
    ]


def _file(given: Path, source: list[Path]) -> Path:
    return one_for_each(given, source, ".cir", WRITTEN["export"])[0]


def _frequencies(arguments: argparse.Namespace) -> Array | None:
    if arguments.like:
        return read(arguments.like).frequencies
    if not (arguments.sweep or arguments.log_sweep):
        return None
    low, high, points = arguments.sweep or arguments.log_sweep
    if not points.is_integer():
        raise InputError(f"the number of points must be whole, not {points:g}")
    return sweep(low, high, int(points), log=bool(arguments.log_sweep))
