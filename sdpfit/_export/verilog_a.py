"""Verilog-A modules, as `ddt` state equations."""

import textwrap
from collections.abc import Iterable, Iterator

from .._model.rational import Model
from .pins import Terminals, pin_list, renamed, terminals
from .states import Equations, Node

BOLTZMANN = 1.380649e-23  # J/K, exact in the SI. constants.vams may hold an older value.


def module(model: Model, given: Equations, name: str, ports: Terminals, comments: Iterable[str]) -> str:
    nodes = [*given.states, *given.outputs]
    pins, plain = pin_list(ports), terminals(model.ports, ports[0][1] != "0")
    inner = [f"u{port + 1}" for port in range(model.ports)] + given.noises
    inner += [one.name for group in (given.slopes, given.delays, nodes) for one in group]
    equations = [
        line
        for port, ((plus, minus), z0) in enumerate(zip(plain, model.z0.tolist(), strict=True), 1)
        for line in _port(model.parameter, port, plus if minus == "0" else f"{plus}, {minus}", z0)
    ]
    values = {slope.name: f"ddt({slope.seconds!r} * V({slope.source}))" for slope in given.slopes}
    values |= {delay.name: f"absdelay(V({delay.source}), {delay.seconds!r})" for delay in given.delays}
    values |= {node: f'white_noise(4.0 * {BOLTZMANN!r} * $temperature, "{node}")' for node in given.noises}
    equations += [f"I({node}) <+ V({node}) - {value};" for node, value in values.items()]
    equations += [line for node in nodes for line in _node(node)]
    lines = [
        *(f"// {comment}" for comment in comments),
        '`include "disciplines.vams"',
        "",
        *_wrapped(f"module {name}({', '.join(pins)});"),
        *_wrapped(f"    inout {', '.join(pins)};"),
        *_wrapped(f"    electrical {', '.join(pins)};"),
        *_wrapped(*renamed([f"    electrical {', '.join(inner)};"], ports)),
        "",
        "    analog begin",
        *(f"        {equation}" for equation in renamed(equations, ports)),
        "    end",
        "endmodule",
    ]
    return "\n".join(lines) + "\n"


def _wrapped(line: str) -> list[str]:
    return textwrap.wrap(line, 100, subsequent_indent=" " * 8, break_long_words=False)


def _port(parameter: str, port: int, branch: str, z0: float) -> Iterator[str]:
    """Contributions that tie the port's voltage and current to its input and output nodes."""
    u, y = f"u{port}", f"y{port}"
    if parameter == "S":
        yield f"I({branch}) <+ (V({branch}) - V({y})) / {z0!r};"
        yield f"I({u}) <+ V({u}) - 2.0 * V({branch}) + V({y});"
    elif parameter == "Y":
        yield f"I({branch}) <+ V({y}) / {z0!r};"
        yield f"I({u}) <+ V({u}) - V({branch});"
    else:
        yield f"V({branch}) <+ V({y});"
        yield f"I({u}) <+ V({u}) - {z0!r} * I({branch});"


def _node(node: Node) -> Iterator[str]:
    """One contribution for the whole node, with a term on each line."""
    storage = f"ddt({node.capacitance!r} * V({node.name})) + " if node.capacitance else ""
    own = f"I({node.name}) <+ {storage}{node.conductance!r} * V({node.name})"
    drives = [f"    {'-' if gain > 0 else '+'} {abs(gain)!r} * V({source})" for source, gain in node.drives.items()]
    *lines, last = own, *drives
    yield from (*lines, f"{last};")
