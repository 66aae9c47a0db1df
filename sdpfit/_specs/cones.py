"""Vectors in the four cones, in stacks of shape (m, d). A semidefinite one is a symmetric matrix, row by row."""

import math

import numpy as np

from .._types import Array, Cone


def identity(cone: Cone, length: int) -> Array:
    """The vector whose multiples move any other inwards by as much. The zero cone has no inside."""
    if cone == "semidefinite":
        return np.eye(math.isqrt(length)).ravel()
    return np.eye(length)[0] if cone == "second-order" else np.full(length, float(cone == "nonnegative"))


def worst_rays(cone: Cone, values: Array) -> Array:
    """For each vector v, the y in the dual cone for which -y'v is `outside`."""
    count, length = values.shape
    if cone == "semidefinite":
        vectors = np.linalg.eigh(values.reshape(count, *[math.isqrt(length)] * 2)).eigenvectors[:, :, 0]
        return (vectors[:, :, None] * vectors[:, None]).reshape(count, length)
    if cone == "second-order":
        norms = np.linalg.norm(values[:, 1:], axis=1, keepdims=True)
        return np.c_[np.ones(count), -values[:, 1:] / np.where(norms > 0, norms, 1)]
    if cone == "zero":
        return -np.sign(values) * np.eye(length)[abs(values).argmax(axis=1)]
    return np.eye(length)[values.argmin(axis=1)]


def outside(cone: Cone, values: Array) -> Array:
    """How far each vector is outside the cone: minus its least eigenvalue, or for an equation its largest size."""
    return -np.vecdot(worst_rays(cone, values), values)
