"""Late energy: what a model does after a time of 1 / step, which its samples take for an early response.

With nearly a pole for each sample, many models agree at the samples. That with the least late energy is the one that
does not swing between them.
"""

import numpy as np

from .._model.basis import Basis
from .._types import Array


def late_rows(basis: Basis, rows: Array, omega: Array) -> Array:
    """The spectrum of what the pairs still ring with by then, from the basis's `rows` at the samples `omega`.

    Real poles and pairs below the second sample are left out: they are the slow tail that a skin effect truly has.
    """
    pairs, twins, poles = basis.pairs, slice(len(basis.poles), basis.order), basis.poles[basis.pairs]
    steps = np.interp(poles.imag, omega, np.gradient(omega))
    left = np.exp(2 * np.pi * poles / steps) * (poles.imag > 1.5 * steps)
    late = np.zeros_like(rows)
    late[:, pairs] = rows[:, pairs] * left.real + rows[:, twins] * left.imag
    late[:, twins] = rows[:, twins] * left.real - rows[:, pairs] * left.imag
    return late
