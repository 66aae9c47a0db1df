"""Sweeps whose truth is known at every value: circuits in closed form, and families with a known peak gain."""

from dataclasses import replace
from math import comb

import numpy as np
from scipy.optimize import minimize

import sdpfit
from sdpfit_problems import with_noise

FILTER_HERTZ = np.linspace(300e6, 700e6, 101)
SAMPLE_VOLTS = range(1, 10)


def ladder(hertz, *elements):
    """The samples of a two-port in 50 ohms, from its series impedances and shunt admittances in turn."""
    chain = np.tile(np.eye(2, dtype=complex), (len(hertz), 1, 1))
    for k, value in enumerate(elements):
        step = np.tile(np.eye(2, dtype=complex), (len(hertz), 1, 1))
        step[:, k % 2, 1 - k % 2] = value * 50 if k % 2 else value / 50
        chain = chain @ step
    (a, b), (c, d) = chain.transpose(1, 2, 0)
    s = np.array([[a + b - c - d, 2 + 0 * a], [2 + 0 * a, b + d - a - c]]) / (a + b + c + d)
    return sdpfit.Samples(hertz, s.transpose(2, 0, 1))


def tuned_filter(volts, hertz=FILTER_HERTZ):
    """Two series resonators on varactors, coupled by a shunt capacitor. The pass band moves by four of its widths."""
    s = 2j * np.pi * np.asarray(hertz)
    arm = 3 + s * 220e-9 + (1 + volts / 2.5) ** 0.6 / (s * 0.9e-12)
    return ladder(hertz, arm, s * 6e-12, arm)


def coil(turns, width=1.0, hertz=None):
    """A lossy series inductor between two pads. At DC its ports are joined through 0.2 turns / width ohms."""
    hertz = np.geomspace(1e7, 5e9, 60) if hertz is None else hertz
    s = 2j * np.pi * hertz
    pad = 1 / (20 + 1 / (s * 5e-14 * turns * width))
    return ladder(hertz, 0 * s, pad, 0.2 * turns / width + s * 2e-10 * turns**2 / width**0.2, pad)


def sample_texts():
    """The text that each file of problems/sweep must have."""
    texts = {"table.csv": "file,volts\n" + "".join(f"{volts}V.s2p,{volts}\n" for volts in SAMPLE_VOLTS)}
    for volts in SAMPLE_VOLTS:
        samples = with_noise(tuned_filter(volts), 1e-4, seed=volts)
        lines = [f"! Synthetic data: a band-pass filter tuned by {volts} V, with added noise.", "# MHz S RI R 50"]
        for hertz, matrix in zip(samples.frequencies, samples.values, strict=True):
            lines.append(f"{hertz / 1e6:3.0f}" + "".join(f" {z.real:8.5f} {z.imag:8.5f}" for z in matrix.T.ravel()))
        texts[f"{volts}V.s2p"] = "\n".join(lines) + "\n"
    return texts


def response(family, omega, points):
    """S, shape (points, frequencies, ports, ports), by the formula of the manual, at points of the unit box."""
    s, poles = 1j * np.asarray(omega, float)[:, None], family.basis_poles
    pairs = poles[poles.imag > 0]
    first = 1 / (s - poles) + (poles.imag > 0) / (s - poles.conj())
    phi = np.hstack([first, 1j / (s - pairs) - 1j / (s - pairs.conj()), np.ones_like(s)])
    weights = np.ones((len(points), 1))
    for t, count in zip(np.transpose(points), family.denominator.shape[1:], strict=True):
        own = np.transpose([comb(count - 1, k) * t**k * (1 - t) ** (count - 1 - k) for k in range(count)])
        weights = (weights[:, :, None] * own[:, None]).reshape(len(t), -1)
    size, ports = len(family.denominator), family.ports
    top = phi @ np.tensordot(weights, family.numerator.reshape(size, -1, ports**2), (1, 1))
    bottom = weights @ family.denominator.reshape(size, -1).T @ phi.T
    return (top / bottom[:, :, None]).reshape(len(points), len(s), ports, ports)


def random_family(rng, variables, ports):
    """A stable family with one resonance that moves by many widths, and a gain that is highest inside the box."""
    degrees = rng.integers(2, 5 if variables < 3 else 3, variables)
    poles = np.array([-rng.uniform(0.2, 3), complex(-rng.uniform(0.05, 0.3), 1)])
    denominator, bump = np.zeros((4, *degrees + 1)), np.ones(())
    for degree in degrees:
        bump = np.multiply.outer(bump, np.r_[0.02, np.ones(degree - 1), 0.02])
    # With D = 1 + (a s + b) / ((s - p)(s - conj p)), the resonance is s^2 + damping s + square: stable for any blend.
    damping = 10 ** rng.uniform(-2.5, -0.7) * rng.uniform(0.8, 1.2, bump.shape)
    square, pole = rng.uniform(0.7, 1.4, bump.shape), poles[1]
    residue = ((damping + 2 * pole.real) * pole + square - abs(pole) ** 2) / (2j * pole.imag)
    denominator[1:] = residue.real, residue.imag, np.ones(bump.shape)
    numerator = rng.normal(size=(4, *[1] * variables, ports, ports)) + 0.3 * rng.normal(
        size=(4, *bump.shape, ports, ports)
    )
    return sdpfit.Family(
        variables=[{"name": f"x{k}", "low": 0, "high": 1} for k in range(variables)],
        basis_poles=poles,
        numerator=numerator * bump[..., None, None],
        denominator=denominator,
    )


def highest_gain(family):
    """The highest gain of a `random_family` that a grid and a local search find, and its place (omega, *point)."""
    size = len(family.variables)
    axis = np.linspace(0, 1, (0, 15, 7, 5)[size])
    points = np.stack(np.meshgrid(*[axis] * size), -1).reshape(-1, size)
    omega = np.r_[0, 0.4, np.linspace(0.8, 1.22, 150), 2, 1e3]
    values = response(family, omega, points)
    point, k = np.unravel_index(np.sum(abs(values) ** 2, axis=(2, 3)).argmax(), values.shape[:2])

    def loss(place):
        return -np.log(np.linalg.norm(response(family, [place[0] / 30], [place[1:]])[0, 0], 2))

    found = minimize(loss, np.r_[30 * omega[k], points[point]], bounds=[(0, None), *[(0, 1)] * size], tol=1e-14)
    return np.exp(-found.fun), np.r_[found.x[0] / 30, found.x[1:]]


def with_gain(family, factor):
    return replace(family, numerator=family.numerator * factor)


def borderline_families(count, seed=0):
    """Families scaled to a peak gain of 1 strictly inside the box, each with an excess from 1e-9 to 1e-3 to give it."""
    rng = np.random.default_rng(seed)
    while count:
        family = random_family(rng, 1 + count % 3, int(rng.integers(1, 4)))
        gain, place = highest_gain(family)
        if (abs(place[1:] - 0.5) < 0.45).all():
            count -= 1
            yield with_gain(family, 1 / gain), 10 ** rng.uniform(-9, -3)


def cavity(length, width, ports=8, modes=15, points=300):
    """The samples of a box with a resonance for each mode. Each moves with both sides, by about its own width."""
    rng, hertz = np.random.default_rng(0), np.linspace(1e9, 9e9, points)
    share, couplings = rng.uniform(0, 1, modes), rng.normal(size=(modes, ports)) / np.sqrt(ports)
    centres = np.linspace(1.5e9, 8.5e9, modes) / np.sqrt(share * length**2 + (1 - share) * width**2)
    detuning = hertz[:, None] / centres - centres / hertz[:, None]
    admittance = np.einsum("fk,ki,kj->fij", 1 / (0.1 + 25j * detuning), couplings, couplings) + 1e-4 * np.eye(ports)
    return sdpfit.Samples(hertz, admittance / 50, "Y").to("S")
