"""The KYP matrix of a realisation with W = I, and its response, computed without sdpfit."""

import numpy as np


def largest_eigenvalue(model, form):
    """Of the KYP matrix, with each state scaled by the root of its speed and Y or Z in units of its references.

    A state's speed is taken from A's upper triangle, which holds only the entries of that state's own pole.
    """
    a, b, c, d = form
    eye = np.eye(len(d))
    if model.parameter == "S":
        kyp, ports = np.block([[a + a.T, b, c.T], [b.T, -eye, d.T], [c, d, -eye]]), np.ones(2 * len(d))
    else:
        kyp, ports = (
            np.block([[a + a.T, b - c.T], [b.T - c, -d - d.T]]),
            model.z0 ** (1 if model.parameter == "Z" else -1),
        )
    speeds = abs(np.triu(a)).max(axis=1, initial=0) + abs(np.triu(a)).max(axis=0, initial=0)
    scales = np.sqrt(np.r_[np.where(speeds > 0, speeds, 1), ports])
    return np.linalg.eigvalsh(kyp / np.outer(scales, scales))[-1]


def response(form, hertz):
    a, b, c, d = form
    return np.array([c @ np.linalg.solve(2j * np.pi * f * np.eye(len(a)) - a, b) + d for f in hertz])


def response_error(model, form, hertz):
    """The largest difference from the model without its proportional term, relative to the model's largest entry."""
    given = model.response(hertz)
    slope = 2j * np.pi * np.asarray(hertz)[:, None, None] * model.proportional
    return abs(response(form, hertz) + slope - given).max() / abs(given).max()
