"""Seeded data that are causal by construction, and data with a planted early echo."""

import numpy as np

import sdpfit
import sdpfit_problems as problems

TOP = 10e9
SWEEPS = ("even", "band-pass", "logarithmic", "segments", "rounded", "random")
PARTS = ("line", "backplane", "resonators", "circuit")
CIRCUITS = ("coupled_inductors", "coupled_lines", "power_grid", "power_plane", "random_network", "wilkinson")


def random_sweep(kind: str, rng: np.random.Generator) -> np.ndarray:
    points = int(10 ** rng.uniform(1.5, 3.3))
    even = np.linspace(rng.choice([0, TOP / points, 3e5]), TOP, points)
    return {
        "even": even,
        "band-pass": np.linspace(rng.uniform(0.3, 0.9) * TOP, TOP, points),
        "logarithmic": np.geomspace(TOP / 10 ** rng.uniform(1, 7), TOP, points),
        "segments": np.union1d(np.geomspace(1e3, TOP / 20, points // 3), even[even > TOP / 19]),
        "rounded": np.unique(even.round(-5)),
        "random": np.sort(rng.uniform(0, TOP, points)),
    }[kind]


def resonators(hertz: np.ndarray, rng: np.random.Generator) -> sdpfit.Samples:
    """A one-port of resonances in close pairs, from a hundredth of a frequency step wide to ten steps."""
    step, count = np.diff(hertz).max(), rng.choice([1, 2, 10])
    centres = rng.uniform(hertz[0], hertz[-1], (count, 1)) + step * rng.uniform(0, 2, (count, 2))
    widths = step * 10 ** rng.uniform(-2, 1, (count, 1)) * rng.uniform(0.5, 2, (count, 2))
    x = 1j * hertz[:, None, None]
    admittance = (rng.uniform(0.3, 3, (count, 2)) * widths * x / (x**2 + widths * x + centres**2)).sum(axis=(1, 2))
    return sdpfit.Samples(hertz, (1 - admittance) / (1 + admittance))


def causal_case(seed: int) -> tuple[str, sdpfit.Samples]:
    """The kind of a random causal part and sweep, and its S. Delays reach 1.5 / (frequency step), and noise 5%."""
    rng = np.random.default_rng(seed)
    part, sweep = str(rng.choice(PARTS)), str(rng.choice(SWEEPS))
    hertz = random_sweep(sweep, rng)
    if part == "resonators":
        samples = resonators(hertz, rng)
    elif part == "circuit":
        circuit, sweep = getattr(problems, rng.choice(CIRCUITS)), "even"
        samples = circuit(3, points=min(len(hertz), 300), top=TOP * 10 ** rng.uniform(-1, 1), seed=seed).to("S")
    else:
        delay = rng.choice([rng.uniform(0.001, 1.5), rng.uniform(0.97, 1.01)]) / np.diff(hertz).max()
        channel = problems.lossy_line if part == "line" else problems.backplane
        samples = channel(hertz, delay, loss=rng.choice([0, 3, 15, 50]), seed=seed)
    return f"{part}, {sweep}", problems.with_noise(samples, rng.choice([0, 1e-4, 3e-3, 5e-2]), seed=seed)


def planted_case(seed: int) -> tuple[sdpfit.Samples, float]:
    """A short noisy line with an early echo in S11 of 3 to 100 times the noise, and the rms of that echo."""
    rng = np.random.default_rng(seed)
    hertz = np.linspace(0, TOP, int(10 ** rng.uniform(2.5, 3.5)))
    line = problems.lossy_line(hertz, rng.uniform(0.01, 0.05) / hertz[1], seed=seed)
    values, size = problems.with_noise(line, 1e-3, seed=seed).values.copy(), 10 ** rng.uniform(-3, -1.5)
    values[:, 0, 0] += 2 * size * np.exp(2j * np.pi * hertz * rng.uniform(0.03, 0.2) / hertz[1])
    return sdpfit.Samples(hertz, values), size
