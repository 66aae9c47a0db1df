"""Seeded random models with a known peak gain, and dense sampling that owes nothing to the package's own test."""

from dataclasses import replace

import numpy as np

from sdpfit import Model


def random_model(seed, *, ports=2, order=8, parameter="S", reciprocal=True, damping=1e-2, decades=2.0):
    """A stable model below 1 GHz whose terms all peak near 1, so that it is seldom passive.

    Its poles spread over `decades`, with damping ratios from `damping` to 0.3. Y and Z are scaled to 50 ohms.
    """
    rng = np.random.default_rng(seed)
    pairs = order // 2 - (order > 3 and order % 2 == 0)
    sizes = 2e9 * np.pi * 10 ** rng.uniform(-decades, 0, order - pairs)
    ratios = np.ones(len(sizes))
    ratios[:pairs] = np.exp(rng.uniform(np.log(damping), np.log(0.3), pairs))
    poles = sizes * (-ratios + 1j * np.sqrt(1 - ratios**2))
    parts = rng.normal(size=(2, len(poles) + 1, ports, ports)) / np.sqrt(ports)
    if reciprocal:
        parts = (parts + parts.swapaxes(2, 3)) / 2
    residues = (parts[0, 1:] + 1j * parts[1, 1:] * (poles.imag > 0)[:, None, None]) * -poles.real[:, None, None]
    unit = {"S": 1, "Y": 1 / 50, "Z": 50}[parameter]
    return Model(
        parameter=parameter,
        z0=np.full(ports, 50.0),
        poles=poles,
        residues=unit * residues,
        constant=unit * 0.3 * parts[0, 0],
        proportional=np.zeros((ports, ports)),
    )


def with_excess(model, excess):
    """The model scaled (S) or shifted (Y, Z) so that its largest `sampled_excess` is `excess`: passive if negative."""
    peak = sampled_peak(model)
    if model.parameter == "S":
        scale = (1 + excess) / (1 + peak)
        return replace(model, residues=scale * model.residues, constant=scale * model.constant)
    unit = 1 / model.z0 if model.parameter == "Y" else model.z0
    return replace(model, constant=model.constant + (peak - excess) * np.diag(unit))


def sampled_excess(model, hertz):
    """sigma_max - 1 for S, and minus the least eigenvalue of the Hermitian part, in units of z0, for Y and Z."""
    s = 2j * np.pi * np.asarray(hertz, float)[:, None]
    pairs = model.poles.imag > 0
    h = model.constant + s[:, :, None] * model.proportional + np.tensordot(1 / (s - model.poles), model.residues, 1)
    h += np.tensordot(1 / (s - model.poles[pairs].conj()), model.residues[pairs].conj(), 1)
    if model.parameter == "S":
        return np.linalg.svd(h, compute_uv=False)[:, 0] - 1
    h *= np.sqrt(np.outer(model.z0, model.z0)) ** (1 if model.parameter == "Y" else -1)
    return -np.linalg.eigvalsh(h + h.conj().swapaxes(1, 2))[:, 0] / 2


def dense_frequencies(model):
    """Frequencies in Hz from 0 to far beyond the poles, with 81 across each resonance."""
    poles = model.poles / (2 * np.pi) if model.order else np.array([-1e6])
    around = abs(poles.imag[:, None] + poles.real[:, None] * np.sinh(np.linspace(-6, 6, 81)))
    hertz = np.sort(np.r_[0, around.ravel(), np.geomspace(abs(poles).min() / 1e4, abs(poles).max() * 1e8, 700)])
    return hertz[np.diff(hertz, prepend=-1) > 1e-12 * hertz]


def sampled_peak(model):
    """The largest `sampled_excess`, by dense sampling and zooming in on the highest maxima."""
    hertz = dense_frequencies(model)
    values = sampled_excess(model, hertz)
    lower, higher = np.sort([values[:-2], values[2:]], axis=0)
    tops = 1 + np.flatnonzero((values[1:-1] >= higher) & (values[1:-1] > lower + 1e-13))
    tops = tops[np.argsort(-values[tops])[:8]]
    peak, low, high, rows = values.max(), hertz[tops - 1], hertz[tops + 1], np.arange(len(tops))
    for _ in range(10):
        zoom = np.linspace(low, high, 9, axis=1)
        seen = sampled_excess(model, zoom.ravel()).reshape(zoom.shape)
        best = np.clip(seen.argmax(axis=1), 1, 7)
        peak, low, high = seen.max(initial=peak), zoom[rows, best - 1], zoom[rows, best + 1]
    return float(peak)


def borderline_model(seed):
    """A model of random kind and size whose excess is between 1e-6 and 0.1 from zero, and that excess.

    Odd seeds are non-reciprocal. Damping goes down to 1e-5, and the poles spread over up to ten decades.
    """
    rng = np.random.default_rng([seed, 1])
    reciprocal = seed % 2 == 0
    model = random_model(
        seed,
        ports=int(rng.integers(1 if reciprocal else 2, 6)),
        order=int(rng.integers(1, 21)),
        parameter=str(rng.choice(["S", "S", "Y", "Z"])),
        reciprocal=reciprocal,
        damping=10 ** rng.choice([-5.0, -5, -3, -1]),
        decades=rng.choice([0.3, 2, 5, 10]),
    )
    excess = rng.choice([-1, 1]) * 10 ** rng.uniform(-6, -1)
    return with_excess(model, excess), float(excess)


def disagreement(model, excess, result):
    """How the result of `check` differs from dense sampling of a model with that peak excess, or None."""
    if result.passive != (excess < 0):
        return f"passive is {result.passive} at an excess of {excess:.2e}"
    if abs(result.worst_excess - excess) > 1e-8:
        return f"the worst excess is {result.worst_excess:.9e}, not {excess:.9e}"
    hertz = dense_frequencies(model)
    values = sampled_excess(model, hertz)
    edges = np.ravel(result.violations)
    inside = np.searchsorted(edges, hertz, side="right") % 2 == 1
    if (wrong := (inside != (values > 0)) & (abs(values) > 1e-9)).any():
        return f"the bands are wrong at {hertz[wrong][0]:.9e} Hz"
    if (abs(sampled_excess(model, edges[(edges > 0) & np.isfinite(edges)])) > 1e-9).any():
        return "a band's edge is not on the boundary"
    return None


def lossless_model(seed, *, ports=2, reciprocal=True, **shape):
    """An S model with every singular value 1 at every frequency: all-pass channels between two rotations."""
    model = random_model(seed, ports=ports, **shape)
    rng = np.random.default_rng([seed, 2])
    left, right = np.linalg.qr(rng.normal(size=(2, ports, ports)))[0]
    right = left if reciprocal else right
    channel = np.arange(len(model.poles)) % ports
    residues = []
    for pole, k in zip(model.poles, channel, strict=True):
        own = model.poles[channel == k]
        own = np.r_[own, own[own.imag > 0].conj()]
        residue = np.prod(pole + own) / np.prod(pole - own[own != pole])
        residues.append((residue if pole.imag else residue.real) * np.outer(left[:, k], right[:, k]))
    return replace(model, residues=np.array(residues), constant=left @ right.T)
