"""sdpfit plot: draw a model, and the data that it fits."""

import argparse
import re
from pathlib import Path

from .._files import protect_inputs
from .._plots.quantities import QUANTITIES
from .._sweeps.figure import plot
from .console import Reply
from .fit_flags import SECONDS, frequency
from .points import add_model_arguments, chosen_model


def duration(text: str) -> float:
    """Seconds, from such as 30ps or 3e-11."""
    if not (found := re.fullmatch(r"(\d+\.?\d*|\.\d+)(e[-+]?\d+)?\s*([pnum]?)s?", text.strip().lower())):
        raise argparse.ArgumentTypeError(f"{text!r} is not a time such as 30ps")
    return float(found[1] + (found[2] or "")) * SECONDS[found[3]]


def configure(parser: argparse.ArgumentParser) -> None:
    add_model_arguments(parser)
    parser.add_argument(
        "data", nargs="?", help="a data file to compare it with, or the table of a sweep for a whole family"
    )
    parser.add_argument("-o", "--output", help="a .png, .svg, .pdf or .jpg file (default: the model's name with .png)")
    parser.add_argument(
        "--parameter", type=str.upper, choices=list("SYZ"), help="the quantity to draw (default: that of the data)"
    )
    parser.add_argument(
        "--view",
        default="frequency",
        help="frequency (the default), time for step and impulse responses, pulse for one bit, or a list of panels "
        f"such as L,Q from {', '.join(QUANTITIES)}",
    )
    parser.add_argument("--entries", metavar="S21,S11", help="the entries to draw (default: the largest or worst)")
    parser.add_argument("--band", type=frequency, nargs=2, metavar=("LOW", "HIGH"), help="draw only this band")
    parser.add_argument("--bit-rate", type=frequency, metavar="10G", help="of the pulse, in bit/s")
    parser.add_argument(
        "--pairs", metavar="1,2/3,4", help="draw the differential and common modes of these pairs, each + port first"
    )
    parser.add_argument(
        "--rise-time",
        type=duration,
        metavar="30ps",
        help="of the step, from 10%% to 90%% (default: the fastest that the band allows)",
    )


def run(arguments: argparse.Namespace) -> Reply:
    output = arguments.output or f"{Path(arguments.model).parent / Path(arguments.model).stem}.png"
    names = ("parameter", "view", "pairs", "rise_time", "entries", "band", "bit_rate")
    options = {name: getattr(arguments, name) for name in names}
    protect_inputs(output, arguments.model)
    plot(chosen_model(arguments), arguments.data, output, **options)
    return Reply({"output": output}, f"wrote {output}")
