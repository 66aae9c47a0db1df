"""The flags that shape a netlist, shared by `export` and `fit`."""

import argparse
from pathlib import Path
from typing import Any

from .._export.options import CIRCUITS, NOISES, Options, Written


def add_netlist_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("SPICE, Verilog-A and symbols")
    group.add_argument("--name", help="the name of the subcircuit or module (default: that of the output)")
    group.add_argument("--pins", metavar="NAME,NAME", help="a name for each port's pin (default: the data's, or p1...)")
    group.add_argument("--reference-pins", action="store_true", help="give each port a second pin, not ground")
    group.add_argument("--testbench", type=Path, metavar="DECK.cir", help="an ngspice deck that gives S and a step")
    group.add_argument("--noise", choices=NOISES, help="default: thermal, unless the model is very large")
    group.add_argument("--comment", default="", help="a line of text for the head of the file")
    group.add_argument(
        "--circuit",
        choices=CIRCUITS,
        default="state-space",
        help="rlc builds a per-pole model from positive R, L and C and ideal transformers (SPICE only)",
    )
    group.add_argument("--allow-nonpassive", action="store_true", help="write the model even if it is not passive")


def netlist_options(arguments: argparse.Namespace) -> Options:
    names = ("name", "pins", "reference_pins", "testbench", "noise", "comment", "circuit", "allow_nonpassive")
    return Options(**{name: getattr(arguments, name) for name in names})


def record(written: Written) -> dict[str, Any]:
    """What --json says of an exported file."""
    return {"output": str(written.path)} | {
        key: getattr(written, key) for key in ("format", "name", "passive", "noise")
    }


def sentence(written: Written) -> str:
    if written.name and not written.noise:
        return f"wrote {written.path}: {written.format} for the subcircuit {written.name}"
    what = f" model {written.name}" if written.name else " data" * (written.format == "Touchstone")
    details = [written.format + what]
    details.append("certified passive" if written.passive else "not passive")
    if written.noise:
        details.append("with thermal noise" if written.noise == "thermal" else "silent")
    return f"wrote {written.path}: {', '.join(details)}"
