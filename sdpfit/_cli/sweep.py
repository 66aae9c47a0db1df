"""sdpfit sweep: files at several values of some variables, to one certified family."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from .._errors import InputError
from .._export.options import Options
from .._export.pins import named_terminals
from .._files import protect_inputs, require_writable
from .._formats.extensions import Kind, kind_of
from .._review.comparing import Review
from .._sweeps.exporting import validate_family, write_family
from .._sweeps.inputs import Sweep, as_sweep
from .._sweeps.report import SweepReport
from .._sweeps.sweeping import sweep
from .._sweeps.variables import in_words
from .console import Reply, fields, hertz, progress_printer, warn
from .fit_flags import add_floor_flag
from .netlist_flags import add_netlist_flags, netlist_options, record
from .solver_flags import add_solver_flags, solver_options

DC_SOURCES = {"files": "from the files", "stated": "as stated", "free": "left free, so this may be far from the part's"}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "data",
        metavar="TABLE.csv|DATA.mdf|DATA.cti",
        help="a table has a column called file, and one for each variable",
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help=".cir (SPICE), .va (Verilog-A), .json (the family), .html (a report), or a symbol; may be repeated",
    )
    parser.add_argument("--poles", type=int, metavar="N", help="the most poles to use (default: chosen)")
    parser.add_argument("--tol", type=float, metavar="RMS", help="the error that is good enough (default: 1e-3)")
    for scale in ("log", "linear"):
        text = f"give a variable a {scale} scale (default: chosen); may be repeated"
        parser.add_argument(f"--{scale}", action="append", default=[], metavar="NAME", help=text)
    parser.add_argument("--dc", default="auto", metavar="auto|free|NETS", help="as for sdpfit fit")
    add_floor_flag(parser)
    parser.add_argument("--plot", type=Path, metavar="FIGURE.png", help="draw the family over the data")
    add_netlist_flags(parser)
    add_solver_flags(parser)


def run(arguments: argparse.Namespace) -> Reply:
    if both := set(arguments.log) & set(arguments.linear):
        raise InputError(f"{min(both)} cannot have both a log and a linear scale")
    given, options = as_sweep(arguments.data), netlist_options(arguments)
    families = [path for path in arguments.output if kind_of(path) in (Kind.MODEL, None)]
    pages = [path for path in arguments.output if kind_of(path) is Kind.REPORT]
    netlists = [path for path in arguments.output if path not in families + pages]
    outputs = [*arguments.output, *filter(None, [arguments.testbench, arguments.plot])]
    _require_outputs(given, outputs, netlists, options)
    if arguments.plot:
        from .._plots.plotting import require_picture

        require_picture(arguments.plot)
    result = sweep(
        given,
        **{name: getattr(arguments, name) for name in ("poles", "tol", "dc", "floor", "backend")},
        scales=dict.fromkeys(arguments.log, "log") | dict.fromkeys(arguments.linear, "linear"),
        options=solver_options(arguments),
        progress=progress_printer(arguments),
    )
    for path in families:  # first, so that a netlist that is refused does not cost the fit
        result.model.save(path)
    for path in pages:
        review = Review.of(result.model, given, floor=arguments.floor)
        review.write(path, Path(arguments.data).name, arguments.command_line)
    written = write_family(result.model, netlists, options) if netlists else []
    if arguments.plot:
        from .._sweeps.figure import plot

        plot(result.model, given, arguments.plot)
    for warning in result.report.warnings:
        warn(warning)
    files = {
        "data": arguments.data,
        "model": str(families[0]) if families else None,
        "netlists": [*map(record, written)],
    }
    figures = {"ports": given.ports, "ranges": result.model.ranges} | result.report.as_dict()
    return Reply(files | figures, _summary(result.report, arguments.data, given, outputs))


def _require_outputs(given: Sweep, outputs: Sequence[Path], netlists: Sequence[Path], options: Options) -> None:
    if options != Options() and not netlists:
        raise InputError("the flags for a netlist need one to write: add -o family.cir or -o family.va")
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise InputError("two outputs would have the same name: give each its own")
    for output in outputs:
        protect_inputs(output, *given.paths)
        require_writable(output)
    ports = named_terminals(given.samples[0].port_names or [""] * given.ports, options.pins, options.reference_pins)
    validate_family(netlists, options, [variable.name for variable in given.variables], ports)


def _summary(report: SweepReport, data: str, given: Sweep, saved: Sequence[Path]) -> str:
    band, worst = " to ".join(map(hertz, given.band)), report.worst_file
    form = f"{report.order} poles that {'move' if report.moving else 'stay fixed'}"
    left_out = f", {worst['unseen_rms']:.2e} when left out" if worst["unseen_rms"] else ""
    verdict = "met" if report.met else "missed (too coarse)" if report.too_coarse else "missed"
    rows = [
        ("data", f"{data}: {len(report.files)} files, {given.ports}-port, {band}"),
        ("model", f"S parameters, {form}, {'reciprocal' if report.reciprocal else 'non-reciprocal'}"),
        *(
            (
                one.name,
                f"{one.low:g} to {one.high:g}, degree {report.degrees[one.name]}, {report.scales[one.name]} scale",
            )
            for one in given.variables
        ),
        ("passive", "yes, and stable: proved for all frequencies and the whole range"),
        ("error in S", f"{report.rms:.2e} rms, {report.peak:.2e} peak, at the files"),
        ("left out", f"{report.unseen_rms:.2e} rms, at files that a fit was not given"),
        ("worst file", f"{worst['file']} ({in_words(worst['at'])}): {worst['rms']:.2e} rms{left_out}"),
    ]
    if report.path_error is not None:
        rows.append(("path error", f"{report.path_error:.2g} dB rms, in the worst file"))
    if report.loss_error is not None:
        size = f"{100 * report.loss_error:.3g}%" if report.loss_error < 1 else "over 100%"
        rows.append(("loss error", f"{size} in resistance and Q, in the worst file"))
    rows += [
        ("tolerance", f"{report.tolerance:g}, {verdict}"),
        ("next file", f"would help most at {in_words(report.next_point)}"),
        ("at DC", f"{DC_SOURCES[report.dc['source']]}; in the middle of the range:"),
        *(("", line) for line in report.dc["description"]),
        *(("doubt", doubt) for doubt in report.dc["doubts"][:1]),
        ("time", f"{report.seconds:.2f} s"),
        ("saved", ", ".join(map(str, saved)) or "nothing: give -o FAMILY.json or -o NETLIST.cir"),
    ]
    return fields(rows)
