"""The lines of a SPICE netlist, in the syntax that every dialect shares."""

import textwrap
from collections.abc import Iterable, Iterator

from .pins import Terminals, pin_list, renamed

# A simulator that checks topology wants a resistor to ground from each node, and does not count a G source as one.
# At this many ohms the resistor's current is rounding and its noise is nil.
DC_PATH = "1e15"


def element(name: str, *connections: str, value: float) -> str:
    """One line of a netlist. The value reads back exactly."""
    return f"{name} {' '.join(connections)} {float(value)!r}"


def dc_path(name: str, plus: str, minus: str = "0") -> str:
    return f"R{name} {plus} {minus} {DC_PATH}"


def silent_conductance(name: str, plus: str, minus: str, siemens: float) -> Iterator[str]:
    """A resistor without noise: a G source across its own pins."""
    yield dc_path(name, plus, minus)
    if siemens:
        yield element(f"G{name}", plus, minus, plus, minus, value=siemens)


def continued(line: str) -> list[str]:
    return textwrap.wrap(line, 100, subsequent_indent="+ ", break_long_words=False, break_on_hyphens=False)


def subcircuit(name: str, ports: Terminals, comments: Iterable[str], body: Iterable[str], parameters: str = "") -> str:
    """`body` is written on the plain pins p1, r1... and `ports` has their names. `parameters` is such as "x=1 y=2"."""
    opening = continued(f".subckt {name} {' '.join(pin_list(ports))}" + (parameters and f" params: {parameters}"))
    return "\n".join([*(f"* {comment}" for comment in comments), *opening, *renamed(body, ports), f".ends {name}", ""])
