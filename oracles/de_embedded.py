"""Seeded LC filters from which a port extension took off too much delay."""

import numpy as np

from sdpfit import Samples

from .circuits import measured

KINDS = ("low-pass", "high-pass", "band-pass")


def ladder(kind, order, hertz, quality):
    """A Butterworth filter for 50 ohms with its corner or centre at `hertz`, and coils of this Q there."""
    omega, elements = 2 * np.pi * hertz, []
    nodes = ["p1", *(f"n{k}" for k in range(1, order // 2)), "p2"]

    def coil(start, end, henries):
        inner = f"x{len(elements)}"
        elements.extend([("L", start, inner, henries), ("R", inner, end, omega * henries / quality)])

    for k in range(order):
        size, node = 2 * np.sin((2 * k + 1) * np.pi / (2 * order)), nodes[k // 2]
        size *= 3 if kind == "band-pass" else 1
        series, end = k % 2, nodes[k // 2 + 1] if k % 2 else "0"
        size = 1 / size if kind == "high-pass" else size
        if kind == "band-pass" and series:
            coil(node, f"m{k}", 50 * size / omega)
            elements.append(("C", f"m{k}", end, 1 / (50 * size * omega)))
        elif series == (kind == "high-pass"):
            elements.append(("C", node, end, size / (50 * omega)))
        else:
            coil(node, end, 50 * size / omega)
        if kind == "band-pass" and not series:
            coil(node, end, 50 / (size * omega))
    return elements


def advanced(samples, seconds):
    """The samples with these one-way delays taken off their ports."""
    lead = np.exp(2j * np.pi * np.outer(samples.frequencies, np.broadcast_to(seconds, samples.ports)))
    return Samples(samples.frequencies, samples.values * lead[:, :, None] * lead[:, None, :])


def de_embedded_filter(seed):
    """A description, the samples, and the 10 to 400 ps that each port lacks."""
    rng = np.random.default_rng(seed)
    kind, order, top = str(rng.choice(KINDS)), int(rng.choice([3, 5, 7])), float(rng.choice([3e9, 6e9, 1e10, 2e10]))
    points, noise = int(rng.choice([101, 201, 401, 801])), float(rng.choice([0, 0, 1e-5, 1e-4]))
    elements = ladder(kind, order, top * rng.uniform(0.2, 0.6), rng.choice([30, 100, 1e4]))
    seconds = 1e-11 * 40 ** rng.uniform(0, 1, rng.choice([1, 1, 2]))
    samples = measured(elements, np.linspace(top / points, top, points), noise, seed)
    return (
        f"{kind} of order {order}, {points} points to {top:g} Hz, noise {noise:g}",
        advanced(samples, seconds),
        seconds,
    )
