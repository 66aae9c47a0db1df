"""sdpfit export: write a model for a circuit simulator."""

import argparse
from dataclasses import replace
from pathlib import Path

from .._errors import InputError
from .._export.exporting import write
from .._export.options import Written
from .._export.sweeps import sweep
from .._files import protect_inputs, require_writable
from .._formats.extensions import Kind, kind_of
from .._model.rational import load
from .._review.comparing import write_report
from .._samples.reading import read
from .._types import Array
from .console import Reply, warn
from .fit_flags import frequency
from .netlist_flags import add_netlist_flags, netlist_options, record, sentence
from .paths import WRITTEN, one_for_each


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", help="a model file")
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        action="append",
        required=True,
        metavar="FILE",
        help=".cir or .sp for SPICE, .va for Verilog-A, .sNp or .ts for Touchstone, .html for a report, or a symbol: "
        ".sym for xschem, .kicad_sym, .asy for LTspice; may be repeated",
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
    model, pages = load(arguments.model), [path for path in outputs if kind_of(path) is Kind.REPORT]
    for path in pages:
        require_writable(path)
    others = [path for path in outputs if path not in pages]
    done = write(model, others, options) if others or options.testbench else []
    for path in pages:
        done.append(Written(path, "report", write_report(path, model, None, source[0].name, arguments.command_line)))
    for warning in dict.fromkeys(warning for written in done for warning in written.warnings):
        warn(warning)
    every = {"outputs": [record(written) for written in done]} if len(done) > 1 else {}
    return Reply(record(done[0]) | every, "\n".join(map(sentence, done)))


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
