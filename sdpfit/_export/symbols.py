"""Schematic symbols that call a subcircuit: a box with the first half of the ports on its left, the rest on its right.

The shape is laid out once, in steps of the pins' pitch with y pointing down, and each format scales it to its own grid.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from math import ceil
from typing import NamedTuple

from .pins import Terminals, pin_list

# So many letters of a pin's name fit into one pitch, in all three programs' usual fonts.
LETTERS_A_PITCH = 2


class Pin(NamedTuple):
    """A pin ends one pitch outside the box, on the `side` -1 (left) or 1 (right). `number` is its place in the call."""

    number: int
    name: str
    side: int
    y: int


@dataclass(frozen=True)
class Symbol:
    """`netlist` is the path of the file that defines the subcircuit `name`. `parameters` have their default values."""

    name: str
    ports: Terminals
    netlist: str
    parameters: Mapping[str, float] = field(default_factory=dict)

    @property
    def pins(self) -> list[Pin]:
        names, left = pin_list(self.ports), self.height - 1
        return [Pin(place + 1, name, 1 if place >= left else -1, place % left + 1) for place, name in enumerate(names)]

    @property
    def height(self) -> int:
        return len(pin_list(self.ports[: ceil(len(self.ports) / 2)])) + 1

    @property
    def half_width(self) -> int:
        return 1 + ceil(max(map(len, pin_list(self.ports))) / LETTERS_A_PITCH)

    @property
    def settings(self) -> str:
        return " ".join(f"{name}={value:.12g}" for name, value in self.parameters.items())


def _xschem(symbol: Symbol) -> Iterator[str]:
    """As "Developer info" and "Symbol property syntax" in xschem's manual have it. Pins are called in file order."""
    edge, bottom = 20 * symbol.half_width, 20 * symbol.height
    passed = "".join(f" {name}=@{name}" for name in symbol.parameters)
    yield "G {type=primitive"
    yield f'format="@name @pinlist {symbol.name}{passed}"'
    yield f'template="{f"name=x1 {symbol.settings}".strip()}"}}'
    yield from ("V {}", "S {}", "E {}")
    yield from (f"L 4 {-edge} {y} {edge} {y} {{}}" for y in (0, bottom))
    yield from (f"L 4 {x} 0 {x} {bottom} {{}}" for x in (-edge, edge))
    for pin in symbol.pins:
        x, y = pin.side * (edge + 20), 20 * pin.y
        yield f"L 4 {min(x, pin.side * edge)} {y} {max(x, pin.side * edge)} {y} {{}}"
        yield f"B 5 {x - 2.5} {y - 2.5} {x + 2.5} {y + 2.5} {{name={pin.name} dir=inout}}"
        yield f"T {{{pin.name}}} {pin.side * (edge - 5)} {y - 6} 0 {int(pin.side > 0)} 0.2 0.2 {{}}"
    yield f"T {{@name}} {-edge} -20 0 0 0.3 0.3 {{}}"
    yield f"T {{{symbol.name}{passed}}} {-edge} {bottom + 5} 0 0 0.3 0.3 {{}}"


def _kicad(symbol: Symbol) -> Iterator[str]:
    """The s-expression format of KiCad 6, which later versions read, with the simulator's fields of KiCad 7 on."""
    pitch, font = 2.54, "(font (size 1.27 1.27))"
    edge, bottom = pitch * symbol.half_width, -pitch * symbol.height
    shown = {"Reference": ("U", pitch), "Value": (symbol.name, bottom - pitch)}
    hidden = {
        "Footprint": "",
        "Datasheet": "",
        "Sim.Device": "SUBCKT",
        "Sim.Library": symbol.netlist.replace("\\", "\\\\"),
        "Sim.Name": symbol.name,
        "Sim.Pins": " ".join(f"{pin.number}={pin.name}" for pin in symbol.pins),
    } | ({"Sim.Params": symbol.settings} if symbol.parameters else {})
    yield "(kicad_symbol_lib (version 20211014) (generator sdpfit)"
    yield f'  (symbol "{symbol.name}" (pin_names (offset 0.508)) (in_bom no) (on_board no)'
    for number, (key, (value, y)) in enumerate(shown.items()):
        yield f'    (property "{key}" "{value}" (id {number}) (at 0 {y:.2f} 0) (effects {font}))'
    for number, (key, value) in enumerate(hidden.items(), len(shown)):
        yield f'    (property "{key}" "{value}" (id {number}) (at 0 0 0) (effects {font} hide))'
    yield f'    (symbol "{symbol.name}_1_1"'
    yield f"      (rectangle (start {-edge:.2f} 0) (end {edge:.2f} {bottom:.2f})"
    yield "        (stroke (width 0.254) (type default) (color 0 0 0 0)) (fill (type background)))"
    for pin in symbol.pins:
        place = f"{pin.side * (edge + pitch):.2f} {-pitch * pin.y:.2f} {180 if pin.side > 0 else 0}"
        yield f"      (pin passive line (at {place}) (length {pitch})"
        yield f'        (name "{pin.name}" (effects {font})) (number "{pin.number}" (effects {font})))'
    yield from ("    )", "  )", ")")


def _ltspice(symbol: Symbol) -> Iterator[str]:
    """The attributes are those of "Adding Attributes" in LTspice's help: ModelFile has it load the netlist."""
    edge, bottom = 32 * symbol.half_width, 32 * symbol.height
    yield from ("Version 4", "SymbolType CELL", f"RECTANGLE Normal {-edge} 0 {edge} {bottom}")
    yield from (f"LINE Normal {p.side * edge} {32 * p.y} {p.side * (edge + 32)} {32 * p.y}" for p in symbol.pins)
    yield from ("WINDOW 0 0 0 Bottom 2", f"WINDOW 3 0 {bottom} Top 2")
    yield from ("SYMATTR Prefix X", f"SYMATTR Value {symbol.name}", f"SYMATTR ModelFile {symbol.netlist}")
    if symbol.parameters:
        yield f"SYMATTR SpiceLine {symbol.settings}"
    for pin in symbol.pins:
        yield f"PIN {pin.side * (edge + 32)} {32 * pin.y} {'RIGHT' if pin.side > 0 else 'LEFT'} 40"
        yield from (f"PINATTR PinName {pin.name}", f"PINATTR SpiceOrder {pin.number}")


class Editor(NamedTuple):
    name: str
    lines: Callable[[Symbol], Iterator[str]]

    def text(self, symbol: Symbol) -> str:
        return "".join(f"{line}\n" for line in self.lines(symbol))


EDITORS = {
    ".sym": Editor("xschem", _xschem),
    ".kicad_sym": Editor("KiCad", _kicad),
    ".asy": Editor("LTspice", _ltspice),
}
