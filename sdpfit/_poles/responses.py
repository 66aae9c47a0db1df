"""The scalar responses that poles are fitted to."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._compiler.objective import triangle
from .._types import Array

# Responses weaker than this fraction of the whole are rounding.
NEGLIGIBLE = 1e-10
# From this many ports on it pays to look for symmetry, which holds but for rounding below the second figure.
PACKED_PORTS, ASYMMETRY = 12, 1e-13
# Weights are nearly multiples of each other if the logarithms of their ratios have no larger a standard deviation.
SEPARABLE = 0.5
# A block of entries is this many times as tall as the triangle that it is stacked under.
BLOCK_ROWS = 12


@dataclass(frozen=True, eq=False)
class Responses:
    """Complex `values`, shape (responses, points), at `omega` in rad/s.

    The positive `weights` have the same shape, or the shape (points,) if all responses share them.
    """

    omega: Array
    values: Array
    weights: Array

    @classmethod
    def of(cls, omega: Array, matrices: Array, weights: Array) -> "Responses":
        """The principal components of the entries of `matrices`, shape (points, ports, ports), strongest first.

        The mixing is real and orthogonal, so any poles fit the components exactly as well as they fit the entries.
        """
        entries = _reduced(matrices.reshape(len(omega), -1), weights, *_distinct(matrices))
        components = np.linalg.eigh(entries @ entries.T).eigenvectors.T @ entries
        sizes = np.linalg.norm(components, axis=1)
        strongest = np.argsort(-sizes)[: max(np.count_nonzero(sizes > NEGLIGIBLE * sizes.max()), 1)]
        return cls(omega, components[strongest].view(complex) / weights, weights)

    @cached_property
    def weighted(self) -> Array:
        return self.values * self.weights

    @cached_property
    def size(self) -> float:
        return float(np.linalg.norm(self.weighted))

    def extended(self, omega: Array, values: Array, weights: Array) -> "Responses":
        """With further points. Their `weights` may be shared even if the others' are not."""
        weights = np.broadcast_to(weights, (*self.weights.shape[:-1], len(omega)))
        values = np.concatenate([self.values, values], axis=1)
        return Responses(np.append(self.omega, omega), values, np.concatenate([self.weights, weights], axis=-1))

    def leading(self, error: float, most: int) -> "Responses":
        """The `most` strongest principal components, less a tail that is within this error.

        Responses with weights of their own have such components if the weights are nearly multiples of each other.
        """
        values, weights = self.values, self.weights
        if weights.ndim > 1:
            logs = np.log(weights)
            shared = logs.mean(axis=0)
            factors = (logs - shared).mean(axis=1, keepdims=True)
            if (logs - shared - factors).std(axis=1).max() > SEPARABLE:
                return self
            values, weights = values * np.exp(factors), np.exp(shared)
        rows = np.multiply(values, weights, order="C").view(float)
        rows = triangle(rows) if len(rows) > rows.shape[1] else rows
        rows = np.linalg.eigh(rows @ rows.T).eigenvectors.T @ rows
        count = np.clip(np.sum(np.cumsum(np.vecdot(rows, rows)) > error**2), 1, most)
        return Responses(self.omega, rows[::-1][:count].view(complex) / weights, weights)


def _distinct(matrices: Array) -> tuple[Array, Array]:
    """The flat places of the entries, of one triangle only if they are symmetric, and how many each stands for."""
    square = matrices.ndim == 3 and matrices.shape[1] == matrices.shape[2] >= PACKED_PORTS
    if square and all(abs(matrix - matrix.T).max() <= ASYMMETRY * abs(matrix).max() for matrix in matrices):
        row, column = np.triu_indices(matrices.shape[1])
        return row * matrices.shape[1] + column, np.where(row == column, 1, 2)
    return np.arange(matrices[0].size), np.ones(matrices[0].size)


def _reduced(flat: Array, weights: Array, places: Array, counts: Array) -> Array:
    """Real rows, no more than their length, with the Gram matrix of the weighted entries, a block at a time."""
    rows, step = np.zeros((0, 2 * len(flat))), BLOCK_ROWS * 2 * len(flat)
    for start in range(0, len(places), step):
        block = slice(start, start + step)
        entries = np.multiply(flat[:, places[block]].T, weights, order="C", dtype=complex).view(float)
        rows = np.vstack([rows, entries * np.sqrt(counts[block, None])])
        if len(rows) > rows.shape[1]:
            rows = triangle(rows)
    return rows
