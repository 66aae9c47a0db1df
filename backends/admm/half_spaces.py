"""The shortest vector in an intersection of half-spaces, kept up to date as more of them are added."""

import math

import numpy as np
from scipy.linalg import lapack

from sdpfit.plugin import Array

# Added to the Gram matrix of unit normals, to cover its rounding. It only damps a step, and moves no solution.
DAMPING = 1e-13
# A second pass takes back the half-spaces that the first let go too early. A third gains less than new cuts do.
PASSES = 2
# The multipliers give a lower bound on the length, which at the solution is that length. This many times it is none.
EMPTY = 1e6


class HalfSpaces:
    """Minimise |u| subject to A u <= b, through the multipliers y >= 0 with u = -A'y. The rows have length 1."""

    def __init__(self, size: int) -> None:
        self.point, self.labels = np.zeros(size), np.zeros(0, int)
        self._normals, self._gram = np.zeros((0, size)), np.zeros((0, 0))
        self._bounds, self._lengths, self._y = np.zeros((3, 0))

    @property
    def multipliers(self) -> Array:
        return self._y / self._lengths

    @property
    def is_empty(self) -> bool:
        """Whether the multipliers show that there is no point, or none that double precision can find.

        A solution needs no more of them than it has unknowns, so far more are held back only by the damping.
        """
        crowded = np.count_nonzero(self._y) > 4 * len(self.point)
        return bool(-self._y @ self._bounds > (2 if crowded else EMPTY) * (self.point @ self.point) > 0)

    def add(self, normals: Array, bounds: Array, label: int, multipliers: Array | None = None) -> float:
        """Add half-spaces, and return the distance from the point to the furthest of them."""
        if not (count := len(bounds)):
            return 0.0
        lengths, y = np.sqrt(np.einsum("ij,ij->i", normals, normals)), np.zeros(count)
        if multipliers is not None:
            self.point, y = self.point - multipliers @ normals, multipliers * lengths
        lengths[lengths == 0] = np.inf
        normals, bounds = normals / lengths[:, None], bounds / lengths
        self._normals, self._bounds = np.concatenate([self._normals, normals]), np.append(self._bounds, bounds)
        gram = np.empty((len(self._bounds), len(self._bounds)))
        gram[:-count, :-count], gram[-count:] = self._gram, normals @ self._normals.T
        gram[:-count, -count:] = gram[-count:, :-count].T
        self._gram, self._lengths, self._y = gram, np.append(self._lengths, lengths), np.append(self._y, y)
        self.labels = np.append(self.labels, np.full(count, label))
        return float((normals @ self.point - bounds).max())

    def solve(self) -> Array:
        """Move towards the shortest point, and drop the half-spaces that stay idle. Returns which were kept."""
        excess, y = self._normals @ self.point - self._bounds, self._y.copy()
        for done in range(PASSES):
            left = excess - self._gram @ (y - self._y)
            free = np.flatnonzero((y > 0) | (left > 0))
            if not len(free) or (done and y[free].all()):
                break
            # Most half-spaces that Newton's step would let go at once are found by one solve, not by a turn each.
            step = lapack.dpotrs(_factor(self._gram[free][:, free]), left[free], lower=True)[0]
            if not len(free := free[(y[free] > 0) | (step > 0)]):
                break
            y[free] = _ascended(self._gram[free][:, free], left[free], y[free])
        self.point = self.point - (y - self._y) @ self._normals
        kept = (y > 0) | (self._y > 0) | (excess > self._gram @ (y - self._y))
        self._normals, self._gram, self.labels = self._normals[kept], self._gram[kept][:, kept], self.labels[kept]
        self._bounds, self._lengths, self._y = self._bounds[kept], self._lengths[kept], y[kept]
        return kept


def _ascended(gram: Array, excess: Array, y: Array) -> Array:
    """The multipliers after Newton's step, which turns each time that one of them reaches zero and holds it there.

    This is the inner loop of Lawson and Hanson. With T T' the inverse of the Gram matrix, holding one takes its
    row of T out of the space that the step may use, so one factorisation serves all turns.
    """
    root = lapack.dtrtri(_factor(gram), lower=True, overwrite_c=True)[0].T
    step, held, y = root @ (root.T @ excess), np.empty_like(root), y.copy()
    free, floor = np.ones(len(y)), np.finfo(float).tiny ** 0.5
    for count in range(len(y)):
        falls = step / (y + floor)
        first = falls.argmin()
        if falls[first] >= -1:
            break
        share = y[first] / -step[first]
        if share:
            y += share * step
            np.maximum(y, 0, out=y)
            step *= 1 - share
        row, basis = root[first], held[:count]
        row = row - (basis @ row) @ basis
        row -= (basis @ row) @ basis
        held[count] = row / math.sqrt(row @ row)
        turn = root @ held[count]
        step -= turn * (step[first] / turn[first])
        y[first] = free[first] = 0
        step *= free
    return np.maximum(y + step, 0)


def _factor(gram: Array) -> Array:
    damping = DAMPING
    while True:
        gram.flat[:: len(gram) + 1] += damping
        factor, failed = lapack.dpotrf(gram.T, lower=True)
        if not failed:
            return factor
        if (damping := 10 * damping) > 1:
            raise np.linalg.LinAlgError("the cutting planes are not finite")
