"""Seeded random RLC circuits as a noisy instrument would see them, with their true S at and below the sweep."""

from dataclasses import dataclass

import numpy as np

from sdpfit import Samples

from .circuits import measured, scattering

NOISES = (0.0, 1e-6, 1e-5, 1e-4, 3e-4, 1e-3)
# The terminations under which DC is judged, in ohms, and the error in S there that counts as wrong.
LOADS, WRONG = (50.0, 1e6), 0.05
# Every node has a leak of this many ohms, so that a circuit with a floating node has an operating point.
NO_LEAK = 1e15


@dataclass(frozen=True)
class RandomCircuit:
    elements: list
    samples: Samples
    noise: float

    @property
    def exact(self):
        return scattering(self.elements, self.samples.frequencies)

    def dc_error(self, at_dc):
        """The largest error in any entry of a real S in 50 ohms, under either of the loads."""
        true = scattering(self.elements, [0.0])[0].real
        return max(abs(_under(at_dc, ohms) - _under(true, ohms)).max() for ohms in LOADS)


def _under(matrix, ohms):
    gamma, eye = (ohms - 50) / (ohms + 50), np.eye(len(matrix))
    return np.linalg.solve(eye - gamma * matrix, matrix - gamma * eye)


def random_circuit(seed):
    """One to four ports and up to two inner nodes, joined by a tree of branches and a few more, some to ground.

    A branch is a resistor, a lossy coil or a lossy capacitor. Against 50 ohms, a third of the coils and capacitors
    have their corner within a factor of ten of the lowest sample, and the rest in or above the band.
    """
    rng = np.random.default_rng(seed)

    def between(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    top, points = between(1e8, 1e10), int(rng.choice([101, 201, 401]))
    logarithmic = np.geomspace(top / between(1e2, 1e4), top, points)
    hertz = logarithmic if rng.random() < 0.5 else np.linspace(top / points, top, points)
    nodes = [f"p{k + 1}" for k in range(rng.integers(1, 5))] + [f"n{k}" for k in range(rng.integers(0, 3))]
    order = list(rng.permutation(nodes))
    ends = [(node, rng.choice(order[:k])) for k, node in enumerate(order) if k]
    ends += [(node, "0") for k, node in enumerate(order) if not k or rng.random() < 0.5]
    ends += [tuple(rng.choice(nodes, 2, replace=False)) for _ in range(rng.integers(0, 2) * (len(nodes) > 1))]

    elements = [("R", node, "0", NO_LEAK) for node in nodes]
    for number, (start, end) in enumerate((str(start), str(end)) for start, end in ends):
        kind = rng.choice(["R", "L", "C"], p=[0.2, 0.15, 0.65] if end == "0" else [0.2, 0.5, 0.3])
        near = rng.random() < 1 / 3
        corner = 2 * np.pi * (hertz[0] * between(0.1, 10) if near else between(10 * hertz[0], 10 * top))
        if kind == "R":
            elements.append(("R", start, end, between(1, 1e4)))
        else:
            elements.append(("R", start, f"x{number}", between(5e-3, 5)))
            elements.append((str(kind), f"x{number}", end, 50 / corner if kind == "L" else 1 / (50 * corner)))
    noise = float(rng.choice(NOISES))
    return RandomCircuit(elements, measured(elements, hertz, noise, seed), noise)
