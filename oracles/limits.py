"""The quantities that limits name, computed from a model's numbers without sdpfit."""

import numpy as np


def response(model, hertz):
    s = 2j * np.pi * np.asarray(hertz, float)[:, None, None]
    total = model.constant + s * model.proportional
    for delay, poles, residues in [(0.0, model.poles, model.residues), *model.delayed]:
        for pole, residue in zip(poles, residues, strict=True):
            mirrored = residue.conj() / (s - pole.conjugate()) if pole.imag else 0
            total = total + np.exp(-s * delay) * (residue / (s - pole) + mirrored)
    return total


def as_matrix(values, given, wanted, z0):
    """S, Y or Z as another of them."""
    if given == wanted:
        return values
    eye, root = np.eye(len(z0)), np.sqrt(np.outer(z0, z0))
    if given == "S":
        y = np.linalg.solve(eye + values, eye - values)
    else:
        y = values * root if given == "Y" else np.linalg.inv(values / root)
    if wanted == "S":
        return np.linalg.solve(eye + y, eye - y)
    return y / root if wanted == "Y" else np.linalg.inv(y) * root


def beside_data(model, samples, wanted, entry, low=0.0, high=np.inf):
    """An entry of the model and of the data, at the samples of a band."""
    inside = (samples.frequencies >= low) & (samples.frequencies <= high)
    both = (response(model, samples.frequencies[inside]), model.parameter), (samples.values[inside], samples.parameter)
    return [as_matrix(values, given, wanted, samples.z0)[:, *entry] for values, given in both]


def worst_level(model, entry, low, high, points=50_000):
    """The largest level of an entry in a band, in dB."""
    return 20 * np.log10(abs(response(model, np.linspace(low, high, points))[:, *entry]).max())


def worst_q_error(model, samples, low=0.0, high=np.inf):
    """Of port 1 with the others shorted, in percent."""
    fitted, given = (y.imag / y.real for y in beside_data(model, samples, "Y", (0, 0), low, high))
    return 100 * abs(fitted / given - 1).max()
