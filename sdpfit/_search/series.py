"""A part mounted in series between two ports. Its Z matrix holds only strays, so its series impedance is judged."""

import numpy as np

from .._types import Array

# In a series part the paths to ground count for less than this share of the path between the ports.
STRAYS = 0.25


def series_impedance(scattering: Array) -> Array:
    """-1 / Y21, which is B of the chain matrix, in units of the references."""
    return _chain(scattering, 1, 1)


def is_series_part(scattering: Array) -> bool:
    """Whether the chain matrix of a two-port is near [[1, B], [0, 1]] at most samples."""
    if scattering.shape[1] != 2 or not len(scattering):
        return False
    with np.errstate(all="ignore"):
        a, b, c, d = (_chain(scattering, *signs) for signs in ((1, -1), (1, 1), (-1, -1), (-1, 1)))
        return bool(np.mean(np.max([abs(a - 1), abs(d - 1), abs(c / b)], axis=0) < STRAYS) > 0.5)


def _chain(s: Array, first: int, second: int) -> Array:
    product = (1 + first * s[:, 0, 0]) * (1 + second * s[:, 1, 1])
    return (product - first * second * s[:, 0, 1] * s[:, 1, 0]) / (2 * s[:, 1, 0])
