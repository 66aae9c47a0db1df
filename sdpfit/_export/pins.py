"""The names of a subcircuit's pins. Their order is always that of the ports."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeAlias

from .._errors import InputError
from .labels import RESERVED

# The two nodes of each port. The second is "0" unless the port has a reference pin.
Terminals: TypeAlias = list[tuple[str, str]]

# A symbol has room for this many characters, and five such names fit on a line of any simulator.
LONGEST_PIN = 60
# Some SPICE takes each of these for a keyword where a controlled source names its nodes.
KEYWORDS = RESERVED | {"poly", "value", "vol", "cur", "vccs", "vcvs", "vcr", "vccap", "laplace", "pwl", "delay", "pole"}
# Decks declare such nets .global, and ngspice then joins a pin of the same name to that net, whatever the call says.
SUPPLIES = re.compile(r"[ad]?(vdd|vss|vcc|vee|gnd|vpwr|vgnd)[a-z]?", re.IGNORECASE)


def terminals(ports: int, reference_pins: bool) -> Terminals:
    """The plain pins p1 and r1, p2 and r2..., on which the body of every netlist is first written."""
    return [(f"p{port}", f"r{port}" if reference_pins else "0") for port in range(1, ports + 1)]


def named_terminals(port_names: Sequence[str], given: str | Sequence[str] | None, reference_pins: bool) -> Terminals:
    """The pins that were asked for, or else the ports' own names made into identifiers that all differ."""
    names = [_identifier(name, port) for port, name in enumerate(port_names, 1)] if given is None else listed(given)
    if len(names) != len(port_names):
        raise InputError(f"there are {len(port_names)} ports but {len(names)} pin names: give one for each port")
    taken: set[str] = set()
    lowered = [name.lower() for name in names]
    plus = [
        _unused(f"{name}_{port}" if lowered.count(name.lower()) > 1 else name, taken)
        for port, name in enumerate(names, 1)
    ]
    if not reference_pins:
        return [(name, "0") for name in plus]
    return [
        (name, _unused(f"r{port}" if name == f"p{port}" else f"{name}_ref", taken)) for port, name in enumerate(plus, 1)
    ]


def listed(given: str | Sequence[str]) -> list[str]:
    """The names in "in,out" or ["in", "out"], if every simulator takes them as they are."""
    if not isinstance(given, str | list | tuple):
        raise InputError(f"give the pins as a list of names, such as in,out, not {given!r:.60}")
    names = [name.strip() for name in given.split(",")] if isinstance(given, str) else list(given)
    seen: set[str] = set()
    for name in names:
        if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name) or len(name) > LONGEST_PIN:
            raise InputError(
                f"the pin name {name!r:.80} must start with a letter and hold only letters, digits and underscores, "
                f"{LONGEST_PIN} at most"
            )
        if name.lower() in KEYWORDS:
            raise InputError(f"the pin name {name!r} is a reserved word in SPICE or Verilog-A: choose another")
        if name.lower() in seen:
            raise InputError(f"two pins are called {name!r}: SPICE ignores letter case, and would join them")
        seen.add(name.lower())
    return names


def pin_list(ports: Terminals) -> list[str]:
    return [pin for port in ports for pin in port if pin != "0"]


def renamed(lines: Iterable[str], ports: Terminals) -> Iterator[str]:
    """Lines that were written on the plain `terminals`, with the pins `ports` in their place.

    An inner node that has the name of a pin steps aside. Inner nodes are in lower case, and none ends in "_".
    """
    plain, pins = pin_list(terminals(len(ports), ports[0][1] != "0")), pin_list(ports)
    if plain == pins:
        yield from lines
        return
    taken = {pin.lower() for pin in pins}
    changes = {node: _unused(node, taken) for node in sorted(taken)} | dict(zip(plain, pins, strict=True))
    node = re.compile(rf"(?<=[ (])(?:{'|'.join(changes)})(?![^ ,);])")
    for line in lines:
        yield line if line.startswith("*") else node.sub(lambda found: changes[found[0]], line)


def _identifier(name: str, port: int) -> str:
    """Such as IN_p for "IN+", and p3 for a third port with no name."""
    signed = re.sub(r"-$", "_n", re.sub(r"\+$", "_p", name.strip()))
    word = re.sub(r"[^A-Za-z0-9]+", "_", signed)[: LONGEST_PIN - 10].strip("_")
    if not word[:1].isalpha():
        return f"p{word or port}"
    return f"{word}_{port}" if word.lower() in KEYWORDS or SUPPLIES.fullmatch(word) else word


def _unused(name: str, taken: set[str]) -> str:
    """`name`, lengthened until it is none of those `taken`, which it then joins."""
    while name.lower() in taken:
        name += "_"
    taken.add(name.lower())
    return name
