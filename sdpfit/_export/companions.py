"""The files that call a subcircuit and hold none of it: schematic symbols, and the test bench."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from .._errors import InputError
from .._files import write_text
from .._formats.extensions import Kind, kind_of
from .._model.rational import Model
from .._types import FilePath
from .labels import circuit_name
from .options import Options, Written, spice_file
from .pins import Terminals
from .symbols import EDITORS, Symbol
from .testbench import testbench


def write_companions(
    model: Model,
    paths: Sequence[FilePath],
    ports: Terminals,
    passive: bool,
    options: Options,
    parameters: Mapping[str, float] | None = None,
) -> list[Written]:
    """Write the symbols among `paths`, and any test bench. `model` is the subcircuit at its `parameters`.

    They call the first SPICE file among the outputs. Without one, a symbol calls the .cir file of its own name.
    """

    def call_from(path: Path) -> Symbol:
        netlist = spice_file(paths, options) or path.with_suffix(".cir")
        return Symbol(circuit_name(options.name, netlist), ports, _way(path, netlist), parameters or {})

    done = []
    for path in (Path(path) for path in paths if kind_of(path) is Kind.SYMBOL):
        editor, symbol = EDITORS[path.suffix.lower()], call_from(path)
        write_text(path, editor.text(symbol))
        done.append(Written(path, f"{editor.name} symbol", passive, symbol.name))
    if options.testbench:
        call = call_from(path := Path(options.testbench))
        write_text(path, testbench(model, call, circuit_name(None, path).lower()))  # ngspice may lower it anyway
        done.append(Written(path, "ngspice test bench", passive, call.name))
    return done


def _way(start: Path, netlist: Path) -> str:
    """The netlist's path as the file `start` names it, so that the two can be moved together."""
    try:
        way = Path(os.path.relpath(os.path.realpath(netlist), os.path.realpath(start.parent))).as_posix()
    except ValueError:  # on another drive
        way = netlist.absolute().as_posix()
    if not way.isprintable() or set(way) & set('";'):
        raise InputError(f"{start} cannot name the netlist {way!r}: take the quote, semicolon or control character out")
    return way
