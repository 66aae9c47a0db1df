"""A family as one SPICE subcircuit or Verilog-A module, whose variables are its parameters.

Ports have the nodes u and y of any S model. A further node w of each port holds D w = u, and then y = N w. Both are
sums over w and the same states, which filter it by the fixed basis poles. So only gains depend on the variables.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from .._errors import InputError
from .._export import spice, verilog_a
from .._export.elements import element, silent_conductance, subcircuit
from .._export.labels import RESERVED
from .._export.pins import Terminals, pin_list, renamed, terminals
from .._formats.extensions import Kind
from .._types import Array
from .bernstein import binomials
from .family import Family
from .variables import Variable

# Every name of the netlist's own starts with this, but for those of the ports' nodes.
OWN = "sdp_"
# The functions, constants and instance parameters of the SPICE dialects, whose names a parameter cannot take.
_SPICE_WORDS = """
    abs acos acosh agauss arctan asin asinh atan atan2 atanh aunif buf ceil cos cosh db ddt e exp floor freq gauss gmin
    gnd hertz hypot i if int inv limit ln log log10 m max min nint param params pi pow pwr pwrs rand random round sdt
    sgn sign sin sinh sqr sqrt stp table tan tanh temp temper time u unif uramp v vt
"""
WORDS = {Kind.SPICE: frozenset(_SPICE_WORDS.split()), Kind.VERILOG_A: RESERVED}
# A sum is cut after so many terms, which keeps its line far below the 1,024 characters of the strictest simulator.
TERMS_A_LINE = 8


@dataclass(frozen=True)
class Circuit:
    """Expressions by name, and for each node: capacitance dv/dt + v = the sum of gain v(source) over its drives.

    A gain is a number, or the name of an expression.
    """

    expressions: dict[str, str]
    capacitances: dict[str, float]
    drives: dict[str, dict[str, float | str]]


def require_parameters(names: Sequence[str], kind: Kind, ports: Terminals) -> None:
    """Refuse a variable that cannot be a parameter under its own name. None is ever renamed or run as an expression."""
    nodes = [*pin_list(ports), *pin_list(terminals(len(ports), ports[0][1] != "0"))]
    taken = {node.lower() for node in nodes} | {f"{side}{port + 1}" for side in "uy" for port in range(len(ports))}
    for name in names:
        if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name):
            fault = "must start with a letter and hold only letters, digits and underscores"
        elif name.lower() in WORDS[kind] or name.lower().startswith(OWN):
            fault = "is a reserved word"
        elif name.lower() in taken:
            fault = "is that of a pin, a node or another variable, as SPICE ignores letter case"
        else:
            taken.add(name.lower())
            continue
        raise InputError(f"the variable {name!r} cannot be a parameter of {kind.noun}: its name {fault}. Rename it")


def _scaled(variable: Variable, log: str) -> str:
    """The variable, held within its range, from 0 to 1. A ratio of logarithms is right whatever their base."""
    low, high = (f"({end!r})" if end < 0 else repr(end) for end in (variable.low, variable.high))
    held = f"min(max({variable.name},{low}),{high})"
    return f"{log}({held}/{low})/{log}({high}/{low})" if variable.log else f"({held}-{low})/({high}-{low})"


def circuit_of(family: Family, log: str) -> Circuit:
    """`log` is the dialect's name of a logarithm."""
    quotient, expressions = family._quotient, dict[str, str]()
    basis, degrees = quotient.denominator.basis, quotient.denominator.degrees
    for axis, (variable, degree) in enumerate(zip(family.variables, degrees, strict=True), 1):
        expressions[t := f"{OWN}t{axis}"] = _scaled(variable, log)
        for k, count in enumerate(binomials(degree).tolist()):
            expressions[f"{OWN}f{axis}_{k}"] = "*".join([repr(count), *[t] * k, *[f"(1.0-{t})"] * (degree - k)])
    products: list[str] = []
    for index in product(*(range(degree + 1) for degree in degrees)):
        products.append(f"{OWN}b{len(products)}")
        expressions[products[-1]] = "*".join(f"{OWN}f{axis}_{k}" for axis, k in enumerate(index, 1))
    sums: dict[bytes, str] = {}

    def summed(coefficients: Array) -> str:
        """The name of the polynomial with these coefficients. Entries that are equal share one."""
        if (key := coefficients.tobytes()) not in sums:
            terms = [f"{value:+}*{name}" for value, name in zip(coefficients.tolist(), products, strict=True)]
            total = "0.0"
            for start in range(0, len(terms), TERMS_A_LINE):
                name = f"{OWN}g{len(expressions)}"
                expressions[name], total = total + "".join(terms[start : start + TERMS_A_LINE]), name
            sums[key] = total
        return sums[key]

    # A state is its partial fraction times the pole's damping, which makes it as large as w at resonance.
    (a, b), widths = basis.realisation(), np.append(-basis.term_poles.real, 1)
    bottom, top = quotient.denominator.coefficients / widths[:, None], quotient.numerator / widths[:, None, None, None]
    top, leading = top * np.sqrt(family.z0[:, None] / family.z0), summed(bottom[-1])
    circuit = Circuit(expressions, {}, {f"y{port + 1}": {} for port in range(family.ports)})
    for port in range(family.ports):
        *states, w = nodes = [*(f"{OWN}x{port + 1}_{k + 1}" for k in range(basis.order)), f"{OWN}w{port + 1}"]
        feedback = {node: f"{summed(-row)}/{leading}" for node, row in zip(states, bottom, strict=False) if row.any()}
        circuit.drives[w] = {f"u{port + 1}": 1.0, **feedback}
        for k, state in enumerate(states):
            gains = np.append(a[k] / widths[k], b[k]).tolist()
            circuit.capacitances[state] = float(1 / widths[k])
            circuit.drives[state] = {node: g for node, g in zip(nodes, gains, strict=True) if g and node != state}
        for output, (node, rows) in product(range(family.ports), zip(nodes, top[..., port], strict=True)):
            if rows[:, output].any():
                circuit.drives[f"y{output + 1}"][node] = f"{summed(rows[:, output])}/{leading}"
    return circuit


def spice_text(family: Family, name: str, ports: Terminals, comments: list[str], defaults: dict[str, float]) -> str:
    parameters = " ".join(f"{key}={value!r}" for key, value in defaults.items())
    return subcircuit(name, ports, comments, _elements(family, terminals(len(ports), ports[0][1] != "0")), parameters)


def _elements(family: Family, plain: Terminals) -> Iterator[str]:
    circuit = circuit_of(family, "log")
    for name, expression in circuit.expressions.items():
        yield f".param {name}={{{expression}}}"
    for port, ((plus, minus), z0) in enumerate(zip(plain, family.z0, strict=True), 1):
        yield f"* port {port}"
        yield from spice._port("S", port, plus, minus, z0)
    yield "* outputs, and each port's filtered input with its states"
    for node in circuit.drives:
        if node in circuit.capacitances:
            yield element(f"C{node}", node, "0", value=circuit.capacitances[node])
        yield from silent_conductance(node, node, "0", 1)
    yield "* couplings"
    for node, drives in circuit.drives.items():
        for source, gain in drives.items():
            value = f"{{{gain}}}" if isinstance(gain, str) else repr(gain)
            yield f"G{node}_{source.removeprefix(OWN)} 0 {node} {source} 0 {value}"


def verilog_a_text(family: Family, name: str, ports: Terminals, comments: list[str], defaults: dict[str, float]) -> str:
    circuit, pins = circuit_of(family, "ln"), ", ".join(pin_list(ports))
    body = [f"{key} = {expression};" for key, expression in circuit.expressions.items()]
    plain = terminals(len(ports), ports[0][1] != "0")
    for port, ((plus, minus), z0) in enumerate(zip(plain, family.z0.tolist(), strict=True), 1):
        body += verilog_a._port("S", port, plus if minus == "0" else f"{plus}, {minus}", z0)
    for node, drives in circuit.drives.items():
        storage = f"ddt({circuit.capacitances[node]!r} * V({node})) + " if node in circuit.capacitances else ""
        body += [f"I({node}) <+ {storage}V({node})", *(f"    - ({gain}) * V({one})" for one, gain in drives.items())]
        body[-1] += ";"
    inner = ", ".join([*(f"u{port + 1}" for port in range(family.ports)), *circuit.drives])
    declarations = [
        f"module {name}({pins});",
        f"    inout {pins};",
        f"    electrical {pins};",
        *renamed([f"    electrical {inner};"], ports),
        *(f'    (* type="instance" *) parameter real {key} = {value!r};' for key, value in defaults.items()),
        f"    real {', '.join(circuit.expressions)};",
    ]
    lines = [
        *(f"// {comment}" for comment in comments),
        '`include "disciplines.vams"',
        "",
        *(part for line in declarations for part in verilog_a._wrapped(line)),
        "",
        "    analog begin",
        *(f"        {line}" for line in renamed(body, ports)),
        "    end",
        "endmodule",
    ]
    return "\n".join(lines) + "\n"
