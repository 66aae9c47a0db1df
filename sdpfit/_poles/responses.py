"""The scalar responses that poles are fitted to."""

from dataclasses import dataclass

import numpy as np

from .._compiler.objective import triangle
from .._types import Array

# Responses weaker than this fraction of the whole are rounding.
NEGLIGIBLE = 1e-15
# The share of a subset's points that is spread evenly. The rest goes where the error is.
EVEN_SHARE = 0.6


@dataclass(frozen=True, eq=False)
class Responses:
    """Complex `values`, shape (responses, points), strongest first, at `omega` in rad/s with positive `weights`."""

    omega: Array
    values: Array
    weights: Array

    @classmethod
    def of(cls, omega: Array, matrices: Array, weights: Array) -> "Responses":
        """The principal components of the entries of `matrices`, shape (points, ports, ports).

        The mixing is real and orthogonal, so any poles fit the components exactly as well as they fit the entries.
        """
        entries = np.multiply(matrices.reshape(len(omega), -1).T, weights, order="C", dtype=complex).view(float)
        if len(entries) > entries.shape[1]:
            entries = triangle(entries)
        components = np.linalg.eigh(entries @ entries.T).eigenvectors.T @ entries
        sizes = np.linalg.norm(components, axis=1)
        strongest = np.argsort(-sizes)[: max(np.count_nonzero(sizes > NEGLIGIBLE * sizes.max()), 1)]
        return cls(omega, components[strongest].view(complex) / weights, weights)

    def with_zeros(self, omega: Array, weights: Array) -> "Responses":
        """With further points at which every response should be zero."""
        values = np.concatenate([self.values, np.zeros((len(self.values), len(omega)))], axis=1)
        return Responses(np.append(self.omega, omega), values, np.append(self.weights, weights))


def subset(misfit: Array, count: int) -> tuple[Array, Array]:
    """About `count` of the points, denser where `misfit` is large, and the root of how many each stands for."""
    points = len(misfit)
    if points <= 1.3 * count:
        return np.arange(points), np.ones(points)
    density = EVEN_SHARE / points + (1 - EVEN_SHARE) * misfit / (misfit.sum() or 1)
    cells = np.ceil(np.cumsum(np.minimum(density * count, 1)))
    starts = np.flatnonzero(np.diff(cells, prepend=-1))
    ends = np.append(starts[1:], points)
    chosen = (starts + ends) // 2
    chosen[[0, -1]] = 0, points - 1
    return chosen, np.sqrt(ends - starts)
