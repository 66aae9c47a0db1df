"""Everyday two- and four-ports as lists of SPICE elements, whose S comes from nodal analysis. Port k is node pk."""

from itertools import pairwise

import numpy as np

from sdpfit import Samples

EVEN, LOGARITHMIC = np.linspace(1e7, 3e9, 300), np.geomspace(1e4, 1e9, 201)


def trace(start, end, ohms=0.4, sections=6):
    """A 50 ohm ladder of 30 ps a section."""
    nodes = [start, *(f"{start}_{k}" for k in range(1, sections)), end]
    elements = []
    for left, right in pairwise(nodes):
        elements += [("R", left, f"{left}r", ohms / sections), ("L", f"{left}r", right, 1.5e-9)]
        elements += [("C", left, "0", 0.3e-12), ("C", right, "0", 0.3e-12)]
    return elements


def capacitor(start, end, farads, ohms, henries):
    first, second = f"{start}{end}a", f"{start}{end}b"
    return [("R", start, first, ohms), ("L", first, second, henries), ("C", second, end, farads)]


TRACE = trace("p1", "p2")
LEAKY_TRACE = [*TRACE, ("R", "p2", "0", 3300.0)]
BLOCKING_CAPACITOR = capacitor("p1", "p2", 2.2e-9, 0.08, 0.4e-9)
BULK_CAPACITOR = [("R", "p1", "p2", 1e-3), *capacitor("p2", "0", 47e-6, 4e-3, 0.7e-9)]
TWO_NETS = [*trace("p1", "p3"), *trace("p2", "p4", 0.6), *(("C", f"p1_{k}", f"p2_{k}", 0.08e-12) for k in range(1, 6))]
RAIL = [
    ("R", "p1", "plane", 1.5e-3),
    ("L", "plane", "p2", 80e-12),
    *capacitor("p1", "0", 100e-6, 5e-3, 1e-9),
    *capacitor("p2", "0", 1e-6, 10e-3, 0.3e-9),
]
INDUCTOR = [("R", "p1", "coil", 0.12), ("L", "coil", "p2", 15e-9), ("C", "p1", "p2", 60e-15), ("R", "p1", "p2", 4e3)]


def ports_of(elements):
    return len({node for _, *ends, _ in elements for node in ends if node[0] == "p" and node[1:].isdigit()})


def scattering(elements, hertz):
    ports = ports_of(elements)
    pins = [f"p{k + 1}" for k in range(ports)]
    nodes = list(dict.fromkeys([*pins, *(node for _, *ends, _ in elements for node in ends if node != "0")]))
    # Each R and L has a current of its own, so that milliohms and 0 Hz cost no digits.
    branches = [element for element in elements if element[0] != "C"]
    size, s = len(nodes) + len(branches), 2j * np.pi * np.asarray(hertz)
    system, row = np.zeros((len(s), size, size), complex), len(nodes)
    for kind, start, end, value in elements:
        across = np.array([(node == start) - (node == end) for node in nodes] + [0] * len(branches))
        if kind == "C":
            system += s[:, None, None] * value * np.outer(across, across)
        else:
            system[:, row] += across
            system[:, :, row] += across
            system[:, row, row] -= value * (s if kind == "L" else 1)
            row += 1
    system[:, range(ports), range(ports)] += 1 / 50
    return 2 / 50 * np.linalg.inv(system)[:, :ports, :ports] - np.eye(ports)


def measured(elements, hertz=EVEN, noise=0.0, seed=0):
    """Samples with complex noise of this rms in every entry."""
    values = scattering(elements, hertz)
    unit = np.random.default_rng(seed).normal(size=(*values.shape, 2)) @ [1, 1j] / 2**0.5
    return Samples(hertz, values + noise * unit)


def subcircuit(elements):
    pins = " ".join(f"p{k + 1}" for k in range(ports_of(elements)))
    lines = [f"{kind}{number} {start} {end} {value!r}" for number, (kind, start, end, value) in enumerate(elements)]
    return "\n".join([f".subckt dut {pins}", *lines, ".ends", ""])


def load_error(fitted, given):
    """By its definition, through the impedance-free change of references."""
    eye, worst = np.eye(given.shape[1]), 0
    for factor in 10 ** np.arange(-3, 3.1, 0.5):
        gamma = (factor - 1) / (factor + 1)
        one, other = (np.linalg.solve(eye - gamma * s, s - gamma * eye) for s in (fitted, given))
        worst = np.maximum(worst, abs(one - other).max(axis=(1, 2)))
    return np.sqrt(np.mean(worst**2))
