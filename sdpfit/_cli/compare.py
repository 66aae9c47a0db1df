"""sdpfit compare: the errors of any model against any data."""

import argparse
from pathlib import Path

from .._files import protect_inputs, require_writable
from .._model.rational import load
from .._review.comparing import measured, write_report
from .._samples.reading import read
from .console import Reply, fields, hertz, warn
from .fit_flags import add_floor_flag, frequency
from .fit_summary import error_rows


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL.json", help="a model file")
    parser.add_argument("data", metavar="DATA", help="a Touchstone, CITI, MDIF, CSV or .npz file")
    parser.add_argument("-o", "--output", metavar="REPORT.html", help="also write a report with plots and tables")
    parser.add_argument("--band", type=frequency, nargs=2, metavar=("LOW", "HIGH"), help="compare only this band")
    add_floor_flag(parser)


def run(arguments: argparse.Namespace) -> Reply:
    if output := arguments.output:
        protect_inputs(output, arguments.model, arguments.data)
        require_writable(output)
    model = load(arguments.model)
    errors, warnings = measured(model, read(arguments.data), arguments.band, arguments.floor)
    for warning in warnings:
        warn(warning)
    known = errors.samples.frequencies
    rows = [
        ("model", f"{arguments.model}: {model.ports}-port {model.parameter} parameters, {model.order} poles"),
        ("data", f"{arguments.data}: {len(known)} samples, {hertz(known[0])} to {hertz(known[-1])}"),
        *error_rows(errors),
    ]
    if output:
        title = f"{Path(arguments.model).name} against {Path(arguments.data).name}"
        write_report(output, model, errors, title, arguments.command_line, warnings)
        rows.append(("saved", output))
    files = {"model": arguments.model, "data": arguments.data, "output": output, "ports": model.ports}
    return Reply(files | errors.as_dict() | {"warnings": list(warnings)}, fields(rows))
