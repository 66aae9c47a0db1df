"""Transmission lines and planes, whose responses are not rational."""

import numpy as np

from sdpfit import Samples

from .nodal import Array, at_ports, fading, incidence, sweep, symmetric

MU_0, EPSILON_0 = 1.25663706e-6, 8.85418782e-12
# Plane modes are summed to this index in each direction. Those past DYNAMIC_SPAN times the top of the sweep
# count as plain inductance, which is within 1 / DYNAMIC_SPAN^2 of their impedance.
PLANE_MODES, DYNAMIC_SPAN = 40, 6


def _line_admittance(series: Array, shunt: Array, length: float) -> Array:
    """Y of n uniform lines, near ends first, from their impedance and admittance per metre, (points, n, n).

    With Z Y = T gamma^2 T^-1, the blocks are Z^-1 T gamma coth(gamma length) T^-1 and the same with -csch.
    """
    squares, modes = np.linalg.eig(series @ shunt)
    gamma = np.sqrt(squares)[:, None]
    left, right = np.linalg.solve(series, modes) * gamma, np.linalg.inv(modes)
    near, far = left / np.tanh(gamma * length) @ right, -left / np.sinh(gamma * length) @ right
    return np.block([[near, far], [far, near]])


def _conductor(s: Array) -> Array:
    """The impedance per metre of a thin copper trace: flat at DC, rising as sqrt(s) past 50 MHz."""
    return 8 * np.sqrt(1 + s / (2 * np.pi * 50e6))


def _dielectric(s: Array) -> Array:
    """Relative change of permittivity in a wide-band Debye dielectric, with a loss tangent near 0.02."""
    return 1 + 0.013 * np.log((s + 2 * np.pi * 1e12) / (s + 2 * np.pi * 1e4))


def coupled_lines(ports: int, *, points: int = 200, top: float = 10e9, length: float = 0.02, seed: int = 0) -> Samples:
    """Y of lossy board traces of about 50 ohms, side by side over `length` metres.

    The near ends come first, then the far ends. With an odd number of ports the last far end is open.
    """
    frequencies, s = sweep(ports, points, top)
    rng, lines = np.random.default_rng(seed), (ports + 1) // 2
    places = np.cumsum(rng.uniform(0.8, 1.2, lines))[:, None]
    size = np.sqrt(rng.uniform(0.85, 1.15, lines))
    inductance = 330e-9 * np.outer(size, size) * fading(places, 0.6)
    capacitance = 110e-12 * np.linalg.inv(np.outer(size, size) * fading(places, 0.45))
    series, shunt = s * inductance + _conductor(s) * np.eye(lines), s * capacitance * _dielectric(s)
    return Samples(frequencies, at_ports(_line_admittance(series, shunt, length), ports), parameter="Y")


def wilkinson(ports: int = 3, *, points: int = 200, top: float = 10e9, seed: int = 0) -> Samples:
    """Z of a Wilkinson combiner for 50 ohms, centred on 0.4 times `top`. Port 1 is the sum port.

    Each arm is a lossy quarter-wave line, and the resistors meet in a floating star. Values spread by 2%.
    """
    frequencies, s = sweep(ports, points, top, fewest_ports=3)
    rng, arms, speed = np.random.default_rng(seed), ports - 1, 1.5e8
    impedance = 50 * np.sqrt(arms) * rng.uniform(0.98, 1.02, arms)
    series = s * np.diag(impedance / speed) + _conductor(s) * np.eye(arms)
    lines = _line_admittance(series, s * np.diag(1 / (impedance * speed)) * _dielectric(s), speed / (4 * 0.44 * top))

    inputs = np.arange(1, ports)
    ends = incidence(ports + 1, np.concatenate([np.zeros(arms, int), inputs]), np.full(2 * arms, -1))
    star = incidence(ports + 1, inputs, np.full(arms, ports))
    admittance = ends @ lines @ ends.T + star / (50 * rng.uniform(0.98, 1.02, arms)) @ star.T
    return Samples(frequencies, symmetric(np.linalg.inv(at_ports(admittance, ports))), parameter="Z")


def power_plane(ports: int, *, points: int = 500, top: float = 2.5e9, seed: int = 0) -> Samples:
    """Z at random vias of a pair of planes, 100 mm by 80 mm and 0.1 mm apart, by the cavity model.

    Each mode is a lossy LC tank, which a port sees through the mode's shape at its via. The first resonances are
    at 0.75, 0.94 and 1.2 GHz, and ten lie below 2.5 GHz.
    """
    frequencies, s = sweep(ports, points, top)
    rng, sides, gap = np.random.default_rng(seed), np.array([0.1, 0.08]), 1e-4
    indices = np.indices((PLANE_MODES, PLANE_MODES)).reshape(2, -1).T[1:]
    waves = np.pi * indices / sides
    vias = rng.uniform(0.02, 0.98, (ports, 1, 2)) * sides
    shapes = (np.cos(waves * vias) * np.where(indices, np.sqrt(2), 1)).prod(axis=-1)
    capacitance = 4 * EPSILON_0 * sides.prod() / gap
    inductance = MU_0 * gap / (sides.prod() * (waves**2).sum(axis=1))

    dynamic = inductance * capacitance * (2 * np.pi * top * DYNAMIC_SPAN) ** 2 > 1
    plates = s[:, 0] * capacitance + 0.2
    tanks = 1 / (plates + 1 / (inductance[dynamic] * (s[:, 0] + 1.5e8)))
    static = (shapes * inductance * ~dynamic) @ shapes.T + np.diag(rng.uniform(80e-12, 120e-12, ports))
    patterns = np.einsum("im,jm->mij", shapes[:, dynamic], shapes[:, dynamic])
    terms = np.concatenate([patterns, [np.ones_like(static), (static + static.T) / 2]])
    impedance = np.tensordot(np.hstack([tanks, 1 / plates, s[:, 0] + 1.5e8]), terms, axes=1)
    return Samples(frequencies, impedance, parameter="Z")
