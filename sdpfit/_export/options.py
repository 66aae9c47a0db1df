"""What an export is asked for, what it says that it wrote, and the checks that need no model."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from numpy.typing import ArrayLike

from .._errors import InputError
from .._files import require_writable
from .._formats.extensions import Kind, kind_of
from .._types import FilePath
from .labels import circuit_name
from .pins import listed

CIRCUITS, NOISES = ("state-space", "rlc"), ("thermal", "none")
NETLISTS = (Kind.SPICE, Kind.VERILOG_A)
FORMATS = {Kind.SPICE: "SPICE", Kind.VERILOG_A: "Verilog-A", Kind.TOUCHSTONE: "Touchstone", Kind.SYMBOL: "symbol"}


@dataclass(frozen=True)
class Options:
    """The keywords of `export`. `library` is a file that someone else writes the subcircuit into."""

    name: str | None = None
    circuit: str = "state-space"
    reference_pins: bool = False
    comment: str = ""
    frequencies: ArrayLike | None = None
    allow_nonpassive: bool = False
    noise: str | None = None
    pins: str | Sequence[str] | None = None
    testbench: FilePath | None = None
    library: Path | None = None


@dataclass(frozen=True)
class Written:
    """What a file holds. `name` is the subcircuit's or module's, and only a netlist has `noise`."""

    path: Path
    format: str
    passive: bool
    name: str | None = None
    noise: str | None = None
    warnings: tuple[str, ...] = ()


def validate(paths: Sequence[FilePath], options: Options) -> None:
    """Refuse the outputs if one cannot be written, or if none has a use for one of the options."""
    for path in paths:
        if kind_of(path) not in FORMATS:
            raise InputError(
                f"cannot tell the format of {path}: end it in .cir or .sp (SPICE), .va (Verilog-A), .sNp or .ts "
                "(Touchstone), or .sym, .kicad_sym or .asy (a symbol)"
            )
    if options.circuit not in CIRCUITS:
        raise InputError(f"circuit must be one of {', '.join(CIRCUITS)}, not {options.circuit!r}")
    if options.noise not in (None, *NOISES):
        raise InputError(f"noise must be one of {', '.join(NOISES)}, not {options.noise!r}")
    netlist = spice_file(paths, options)
    _require_uses([*paths, *filter(None, [netlist])], options)
    circuit_name(options.name, "")
    if options.pins is not None:
        listed(options.pins)
    outputs = [*paths, *([] if options.testbench is None else [options.testbench])]
    for path in outputs:
        require_writable(path)
    if len({os.path.realpath(path) for path in outputs}) < len(outputs):
        raise InputError("two outputs would have the same name: give each its own")
    if options.testbench and not netlist:
        raise InputError("a test bench needs a SPICE subcircuit to run: add -o part.cir")


def spice_file(paths: Sequence[FilePath], options: Options) -> Path | None:
    """The netlist that symbols and a test bench call."""
    return next((Path(path) for path in paths if kind_of(path) is Kind.SPICE), options.library)


def _require_uses(paths: Sequence[FilePath], options: Options) -> None:
    files = {kind: path for path in reversed(paths) if (kind := kind_of(path))}
    if options.circuit == "rlc" and Kind.VERILOG_A in files:
        raise InputError(f"{files[Kind.VERILOG_A]} is a Verilog-A file, which cannot hold an RLC circuit")
    uses = {
        "an RLC circuit": (options.circuit == "rlc", [Kind.SPICE]),
        "a name or pins": (options.name or options.reference_pins or options.pins, [*NETLISTS, Kind.SYMBOL]),
        "a comment": (options.comment, NETLISTS),
        "noise sources": (options.noise == "thermal", NETLISTS),
        "a list of frequencies": (options.frequencies is not None, [Kind.TOUCHSTONE]),
    }
    for what, (given, kinds) in uses.items():
        if given and files and not files.keys() & kinds:
            kind, path = next(iter(files.items()))
            raise InputError(f"{path} is a {FORMATS[kind]} file, which cannot hold {what}")
