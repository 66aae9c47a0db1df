"""The shortest vector in an intersection of half-spaces, kept up to date as more of them are added."""

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import nnls

from sdpfit._types import Array

# Added to the Gram matrix of unit normals, to cover its rounding. It only damps a step, and moves no solution.
DAMPING = 1e-13
# Up to so many half-spaces Lawson and Hanson's method, which exchanges one at a time, is the faster.
FEW = 100


class HalfSpaces:
    """Minimise |u| subject to A u <= b, through the multipliers y >= 0 with u = -A'y. The rows have length 1."""

    def __init__(self, normals: Array, bounds: Array, multipliers: Array) -> None:
        self._normals, self._gram = normals[:0], np.zeros((0, 0))
        self._bounds, self._lengths, self._y = np.zeros((3, 0))
        self.point = -multipliers @ normals
        self.add(normals, bounds)
        self._y = multipliers * self._lengths

    @property
    def multipliers(self) -> Array:
        return self._y / self._lengths

    def add(self, normals: Array, bounds: Array) -> float:
        """Add half-spaces, and return the distance from the point to the furthest of them."""
        lengths = np.sqrt(np.einsum("ij,ij->i", normals, normals))
        lengths[lengths == 0] = np.inf
        normals, bounds = normals / lengths[:, None], bounds / lengths
        cross = self._normals @ normals.T
        self._gram = np.block([[self._gram, cross], [cross.T, normals @ normals.T]])
        self._normals, self._bounds = np.concatenate([self._normals, normals]), np.append(self._bounds, bounds)
        self._lengths, self._y = np.append(self._lengths, lengths), np.append(self._y, np.zeros(len(bounds)))
        return float((normals @ self.point - bounds).max(initial=0))

    def solve(self) -> Array:
        """Move to the shortest point, and drop the half-spaces that are idle. Returns which were kept."""
        excess = self._normals @ self.point - self._bounds
        y = _exchanged(self._gram, excess, self._y) if len(excess) > FEW else None
        if y is None:
            y = _one_by_one(self._gram, excess, self._y)
        self.point = self.point - (y - self._y) @ self._normals
        kept = (y > 0) | (self._y > 0)
        self._normals, self._gram = self._normals[kept], self._gram[kept][:, kept]
        self._bounds, self._lengths, self._y = self._bounds[kept], self._lengths[kept], y[kept]
        return kept


def _factor(gram: Array) -> Array:
    damping = DAMPING
    while True:
        factor, failed = lapack.dpotrf(gram + damping * np.eye(len(gram)), overwrite_a=True)
        if not failed:
            return factor
        if (damping := 10 * damping) > 1:
            raise np.linalg.LinAlgError("the cutting planes are not finite")


def _one_by_one(gram: Array, excess: Array, y: Array) -> Array:
    if not len(y):
        return y
    factor = _factor(gram)
    return nnls(factor, factor @ y + lapack.dtrtrs(factor, excess, trans=1)[0], maxiter=100 * len(y))[0]


def _exchanged(gram: Array, excess: Array, y: Array) -> Array | None:
    """Better multipliers, from dropping all that turn negative at once, or None if that finds none."""
    free = np.flatnonzero((y > 0) | (excess > 0))
    while len(free):
        step = -y
        step[free] = 0
        step[free] = lapack.dpotrs(_factor(gram[free][:, free]), (excess - gram @ step)[free])[0]
        if (positive := (y + step)[free] > 0).all():
            return y + step if step @ (excess - gram @ step / 2) > 0 else None
        free = free[positive]
    return None
