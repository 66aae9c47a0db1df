"""sdpfit plot: draw a model, and the data that it fits."""

import argparse
from pathlib import Path

from .._plots.plotting import plot
from .console import Reply


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", help="a model file")
    parser.add_argument("data", nargs="?", help="a data file to compare it with")
    parser.add_argument("-o", "--output", help="a .png, .svg, .pdf or .jpg file (default: the model's name with .png)")
    parser.add_argument(
        "--parameter", type=str.upper, choices=list("SYZ"), help="the quantity to draw (default: that of the data)"
    )


def run(arguments: argparse.Namespace) -> Reply:
    output = arguments.output or f"{Path(arguments.model).parent / Path(arguments.model).stem}.png"
    plot(arguments.model, arguments.data, output, parameter=arguments.parameter)
    return Reply({"output": output}, f"wrote {output}")
