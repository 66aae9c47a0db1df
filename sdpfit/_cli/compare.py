"""sdpfit compare: the errors of any model against any data."""

import argparse
from collections.abc import Iterator
from pathlib import Path

from .._files import protect_inputs, require_writable
from .._review.comparing import Review
from .._review.measuring import pooled
from .._sweeps.variables import in_words
from .console import Reply, fields, hertz, warn
from .fit_flags import add_floor_flag, frequency
from .fit_summary import error_rows
from .points import add_model_arguments, chosen_model


def configure(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    parser.add_argument("data", metavar="DATA", help="a data file, or the table of a sweep for a whole family")
    parser.add_argument("-o", "--output", metavar="REPORT.html", help="also write a report with plots and tables")
    parser.add_argument("--band", type=frequency, nargs=2, metavar=("LOW", "HIGH"), help="compare only this band")
    add_floor_flag(parser)


def run(arguments: argparse.Namespace) -> Reply:
    if output := arguments.output:
        protect_inputs(output, arguments.model, arguments.data)
        require_writable(output)
    model = chosen_model(arguments)
    review = Review.of(model, arguments.data, arguments.band, arguments.floor)
    for warning in review.warnings:
        warn(warning)
    rows = [("model", f"{arguments.model}: {model.ports}-port, {model.order} poles"), *_rows(review, arguments.data)]
    if output:
        at = f" at {in_words(arguments.at)}" if arguments.at else ""
        review.write(
            output, f"{Path(arguments.model).name}{at} against {Path(arguments.data).name}", arguments.command_line
        )
        rows.append(("saved", output))
    files = {"model": arguments.model, "data": arguments.data, "output": output, "ports": model.ports}
    return Reply(files | review.as_dict(), fields(rows))


def _rows(review: Review, data: str) -> Iterator[tuple[str, str]]:
    if errors := review.errors:
        known = errors.samples.frequencies
        yield "data", f"{data}: {len(known)} samples, {hertz(known[0])} to {hertz(known[-1])}"
    else:
        file, at, errors = max(review.members, key=lambda member: member.errors.rms or 0.0)
        yield (
            "data",
            f"{data}: {len(review.members)} files, with an rms error in S of {pooled(review.members)['rms']:.2e}",
        )
        yield "largest error", f"in {file} ({in_words(at)}), which has these figures:"
    yield from error_rows(errors)
