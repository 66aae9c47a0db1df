"""Whether data is reciprocal to within its noise."""

import numpy as np

from .._types import Array

# An asymmetry is dropped if it is below this fraction of the error, which it then raises by 3% at most.
RECIPROCAL_BELOW = 0.25


def is_reciprocal_within_noise(values: Array, weights: Array, tolerance: float) -> bool:
    """Whether each entry's weighted asymmetry, less its white part, is slight beside that part or the tolerance.

    The products of neighbouring samples add up only for the part that is not white. Up to three standard deviations,
    their sum is chance. An asymmetry that is much of the data is no noise, however it looks on a coarse sweep.
    """
    row, column = np.triu_indices(values.shape[1], 1)
    skew = (values[:, row, column] - values[:, column, row]) / 2
    if np.linalg.norm(skew) > RECIPROCAL_BELOW**2 * np.linalg.norm(values):
        return False
    skew *= np.broadcast_to(weights, values.shape)[:, row, column]
    products = skew[1:] * skew[:-1].conj()
    coherent = abs(products.sum(axis=0)) - 3 * np.linalg.norm(products, axis=0)
    noise = np.maximum(np.linalg.norm(skew, axis=0) ** 2, len(skew) * tolerance**2)
    return bool((coherent <= RECIPROCAL_BELOW**2 * noise).all())
