"""Which warnings of a fit are untrue, for a passive circuit whose exact response is known."""

import numpy as np

from .circuits import load_error, scattering

# The errors against the truth that the warnings claim, less a tenth for the noise in the report's own figures.
LOAD_ERROR, IMPEDANCE_ERROR, PEAK_ERROR = 0.009, 0.045, 0.009


def false_warnings(circuit, result):
    """Every warning is false unless it blames real noise, states a doubt, or names an error that the model has."""
    fitted, exact = result.model.sample(circuit.samples.frequencies).to("S").values, circuit.exact

    def is_true(text):
        if "(noise)" in text:
            return circuit.noise > result.report.error / 1.5
        if "the load error of" in text:
            return load_error(fitted, exact) > LOAD_ERROR
        if "impedance is off" in text:
            view = _series if "series" in text else _diagonal
            return np.sqrt(np.mean(abs(view(fitted) / view(exact) - 1) ** 2)) > IMPEDANCE_ERROR
        if "too coarse" in text:
            hertz = circuit.samples.frequencies
            between = (hertz[:-1, None] + np.diff(hertz)[:, None] * np.linspace(0, 1, 200)).ravel()
            return abs(result.model.response(between) - scattering(circuit.elements, between)).max() > PEAK_ERROR
        return any(doubt in text for doubt in result.report.dc.get("doubts", ()))

    return [text for text in result.report.warnings if not is_true(text)]


def _diagonal(s):
    eye = np.eye(s.shape[1])
    return np.linalg.solve(eye - s, eye + s).diagonal(0, 1, 2)


def _series(s):
    return 1 / np.linalg.solve(np.eye(2) + s, np.eye(2) - s)[:, 1, 0]
