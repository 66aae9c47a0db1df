"""The load error: the error in S under the worst of many terminations.

With every reference multiplied by k, and gamma = (k - 1) / (k + 1), S becomes (I - gamma S)^-1 (S - gamma I), which
is (I - gamma S)^-1 (1 - gamma^2) / gamma, less a constant.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._data.conversions import inverses
from .._samples.samples import Samples
from .._threads import PART_VALUES
from .._types import Array
from .sensitivity import as_parameter

LOAD_TOLERANCE = 5e-3
# The multiples of the references, in half decades. Those for many ports are every other one.
FACTORS = 10.0 ** np.array([-3, -2.5, -2, -1.5, -1, -0.5, 3, 2.5, 2, 1.5, 1, 0.5])
# Frequencies x ports^3 that take some tens of milliseconds, and the range of the frequencies that are used.
WORK, LEAST_POINTS, MOST_POINTS = 200_000, 10, 1000


@dataclass(frozen=True, eq=False)
class Loads:
    """The S `values` at the `chosen` ones of so many `points`. Each stands for the share `shares` of them."""

    points: int
    chosen: Array
    shares: Array
    values: Array
    gammas: Array

    @classmethod
    def of(cls, samples: Samples, other_form: Samples) -> "Loads":
        """On a subset for large data. It is densest at the low end, where a part is nearest to an open or a short."""
        samples = other_form if other_form.parameter == "S" else samples
        points, affordable = len(samples.frequencies), WORK // samples.ports**3
        count = int(np.clip(affordable, LEAST_POINTS, MOST_POINTS))
        edges = np.arange(points + 1)
        if count < points:
            spaced = np.append(np.geomspace(1, points, count // 2), np.linspace(0, points, count // 2 + 1))
            edges = np.unique(spaced.round().astype(int))
        chosen, factors = (edges[:-1] + edges[1:] - 1) // 2, FACTORS[:: 1 if affordable > LEAST_POINTS else 2]
        scattering = as_parameter(samples.values[chosen], samples.parameter, "S", samples.z0)
        return cls(points, chosen, np.diff(edges) / points, scattering, (factors - 1) / (factors + 1))

    @classmethod
    def at(cls, scattering: Array) -> "Loads":
        """For one matrix."""
        return cls(1, np.zeros(1, int), np.ones(1), scattering[None], (FACTORS - 1) / (FACTORS + 1))

    @cached_property
    def _terminated(self) -> list[tuple[Array, Array]]:
        """Groups of the gammas, shape (count, 1), and their resolvents. Small matrices take all gammas at once."""
        groups = np.array_split(self.gammas[:, None], 1 if self.values.size < PART_VALUES else len(self.gammas))
        return [(gammas, _resolvents(self.values, gammas)) for gammas in groups]

    def sensitivity(self) -> Array:
        """At every point, the most that a termination magnifies a small error in an entry of S."""
        gains = np.concatenate(
            [
                (1 - gammas**2) * np.linalg.norm(ones, axis=2).max(axis=2) * np.linalg.norm(ones, axis=3).max(axis=2)
                for gammas, ones in self._terminated
            ]
        )
        largest = np.maximum(np.nan_to_num(np.max(gains, axis=0), nan=1.0, posinf=1.0), 1)
        return np.exp(np.interp(np.arange(self.points), self.chosen, np.log(largest)))

    def error(self, fitted: Array, factors: Array | None = None) -> float:
        """The rms over frequency of the largest error of any entry, for S at the chosen points, times `factors`."""
        worst = abs(fitted - self.values).max(axis=(1, 2))
        for gammas, given in self._terminated:
            with np.errstate(invalid="ignore"):
                errors = abs(_resolvents(fitted, gammas) - given).max(axis=(2, 3))
            worst = np.maximum(worst, (errors * (1 - gammas**2) / abs(gammas)).max(axis=0))
        return float(np.sqrt(self.shares @ (worst if factors is None else worst * factors[self.chosen]) ** 2))


def _resolvents(scattering: Array, gammas: Array) -> Array:
    """(I - gamma S)^-1, shape (gammas, points, ports, ports)."""
    ports = scattering.shape[1]
    matrices = (-gammas.astype(complex) * scattering.ravel()).reshape(len(gammas), *scattering.shape)
    np.einsum("gkii->gki", matrices)[...] += 1
    try:
        return inverses(matrices.reshape(-1, ports, ports)).reshape(matrices.shape)
    except np.linalg.LinAlgError:  # active data, on which a load oscillates
        return np.full_like(matrices, np.inf)
