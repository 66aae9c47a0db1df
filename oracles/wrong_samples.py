"""Seeded sweeps whose samples are all true, however odd they look, and the same with one sample spoilt."""

import numpy as np

HONEST = ("plain", "resonance", "jump", "segments", "corner", "blocked at DC", "skin effect at DC")
SPOILT = ("glitch", "turned lowest", "open lowest", "low DC")


def cascade(s, sections):
    """S in 50 ohms of sections in a row: ("series" or "shunt", ohms at s), or ("line", delay, ohms, impedance)."""
    total = np.eye(2)
    for kind, *given in sections:
        if kind == "line":
            delay, ohms, impedance = given
            z, y = (ohms * np.sqrt(1 + s / 3e8) + s * delay * impedance) / 50, s * delay * 50 / impedance
            turn = np.sqrt(z * y)
            matrix = np.cosh(turn), z * np.sinh(turn) / turn, y * np.sinh(turn) / turn, np.cosh(turn)
        else:
            matrix = (1, given[0] / 50, 0, 1) if kind == "series" else (1, 0, 50 / given[0], 1)
        total = total @ np.stack(np.broadcast_arrays(s, *matrix)[1:], axis=1).reshape(-1, 2, 2)
    a, b, c, d = total.reshape(-1, 4).T
    rows = [[a + b - c - d, 2 + 0 * a], [2 + 0 * a, b + d - a - c]]
    return np.moveaxis(np.array(rows) / (a + b + c + d), 2, 0)


def sweep(kind, seed):
    """Frequencies, S, and the indices of the wrong samples, for a lumped part or a channel with or without noise."""
    rng = np.random.default_rng([seed, (HONEST + SPOILT).index(kind)])

    def between(low, high):
        return np.exp(rng.uniform(np.log(low), np.log(high)))

    points, step = int(between(60, 600)), between(1e7, 5e7)
    hertz = step * np.arange(1, points + 1)
    if kind.endswith("DC"):
        hertz = hertz - step
    elif kind in ("corner", "open lowest"):
        hertz = hertz - step * (1 - between(0.01, 1))
    elif kind == "segments":
        steps = np.repeat([between(0.05, 3) for _ in range(4)], points // 4)
        hertz = np.cumsum(step * steps * np.where(np.diff(steps, prepend=0), rng.uniform(0.1, 3), 1))
    elif kind in ("plain", "glitch", "resonance") and seed % 3 == 2:
        hertz = np.geomspace(step / 100, hertz[-1], points)
    s, at = 2j * np.pi * hertz + 1e-3, int(rng.integers(3, len(hertz) - 3))
    # The longest round trip turns by up to half a cycle in the widest step.
    delay = between(0.002, 0.25) / np.diff(hertz).max() / 3
    sections = []
    for _ in range(3):
        sections.append(("line", delay * rng.uniform(0.5, 1), between(0.1, 2), rng.uniform(40, 60)))
        sections.append(("shunt", 1 + 1 / (s * between(2e-14, 5e-13))))
    if kind == "resonance":
        width, ohms = (hertz[at + 1] - hertz[at]) * between(0.1, 1), between(2, 200)
        centre = 2 * np.pi * (hertz[at] + width * rng.uniform(-1, 1))
        reactance = (ohms + 25) * centre / (2 * np.pi * width)
        sections.insert(2, ("shunt", ohms + reactance * (s / centre + centre / s)))
    elif kind in ("corner", "blocked at DC"):
        corner = hertz[0] * between(0.1, 10) if hertz[0] else between(1e3, 1e7)
        sections.insert(2, ("series", 2 * np.pi * corner * 100 / s))
    values = cascade(s, sections)
    if kind == "jump":
        values[at:] *= rng.choice([-1, 0.9, np.exp(0.1j)])
    elif kind == "glitch":
        values[at] += between(0.05, 0.5) * np.exp(2j * np.pi * rng.random((2, 2)))
    elif kind == "turned lowest":
        values[0] *= np.exp(1j * between(0.1, 1) * (1 - np.eye(2)))
    elif kind == "open lowest":
        values[0] = 0.98 * np.eye(2)
    elif kind == "low DC":
        values[0] *= 1 - between(0.02, 0.08)
    values += rng.choice([0, 1e-5, 1e-4, 1e-3]) * (rng.normal(size=(*values.shape, 2)) @ [1, 1j]) / np.sqrt(2)
    if seed % 4 == 3 and not kind.endswith("lowest") and kind != "low DC":
        values = values[:, :1, :1]
    return hertz, values, [at if kind == "glitch" else 0] * (kind in SPOILT)
