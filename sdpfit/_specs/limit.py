"""What every kind of limit can do. Frequencies are in rad/s, and responses in the model's own parameter."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._model.basis import Basis
from .._passivity.sweep import ExcessCurve
from .._types import Array, Cone
from .cones import outside, worst_rays

# The solver aims at most this share inside a stated value, which is 0.04 dB.
ROOM = 0.005
# Projections on one cut after another reach a small cone to within a few percent in so many steps.
PROJECTIONS = 8


class Linear(NamedTuple):
    """Conditions at m frequencies: offsets + Re of the sum of maps H over all entries lies in `cone`.

    `maps` has shape (m, d, ports, ports), and `offsets` (m, d). `leeway` is how far outside counts as rounding, and
    `room` the most by which the conditions may be tightened. Both have shape (m,).
    """

    cone: Cone
    maps: Array
    offsets: Array
    leeway: Array
    room: Array

    def values(self, responses: Array) -> Array:
        return self.offsets + np.einsum("mdij,mij->md", self.maps, responses).real


@dataclass(frozen=True, eq=False)
class Limit(ABC):
    """A limit on the models of one set of data. Its excess is positive where a model breaks it."""

    name: str

    @property
    def is_linear(self) -> bool:
        """Whether its conditions are the same for every response."""
        return True

    @abstractmethod
    def sites(self, basis: Basis) -> Array:
        """The rising frequencies at which it holds, or a grid that resolves its band."""

    @abstractmethod
    def linear(self, omega: Array, responses: Array) -> Linear:
        """Its conditions at some of those. Where they are not linear, they are linearised near these responses."""

    @abstractmethod
    def loosened(self, excess: float) -> "Limit":
        """The limit that a model with this excess just meets."""

    @abstractmethod
    def figures(self, excess: float) -> tuple[float | None, float, str]:
        """For a model with this excess: its worst value if it has one, its margin, and the unit of both."""

    @abstractmethod
    def fields(self) -> dict[str, Any]:
        """What a recovery file holds of it."""

    def survey(self, curve: ExcessCurve, also: Array) -> tuple[Array, Array]:
        """Rising frequencies, among which are the worst, and the excess at each. `also` are worth a look."""
        omega = self.sites(curve.basis)
        responses = curve.response(omega)
        linear = self.linear(omega, responses)
        return omega, outside(linear.cone, linear.values(responses)) - linear.leeway

    def unproved(self, curve: ExcessCurve) -> Array:
        """The frequencies at which a model is not proved to meet it: none if it does."""
        omega, excesses = self.survey(curve, np.zeros(0))
        return omega[~(excesses <= 0)]

    def covers(self, omega: Array) -> Array:
        """At which of these frequencies it applies."""
        return np.isin(omega, self.sites(Basis(np.zeros(0, complex))))

    def strictness(self, omega: Array, responses: Array) -> Array:
        """The inverse of the error in each entry that would use up the limit: zero if it has no such scale."""
        return abs(self.linear(omega, responses).maps).max(axis=1)

    def nearest(self, omega: Array, responses: Array, symmetric: bool) -> Array:
        """Responses near these that about meet it."""
        for _ in range(PROJECTIONS):
            linear = self.linear(omega, responses)
            rays = worst_rays(linear.cone, values := linear.values(responses))
            slopes = np.einsum("md,mdij->mij", rays, linear.maps).conj()
            slopes = (slopes + slopes.mT) / 2 if symmetric else slopes
            squares = np.linalg.norm(slopes, axis=(1, 2)) ** 2
            steps = np.maximum(-np.vecdot(rays, values), 0) / np.where(squares > 0, squares, np.inf)
            responses = responses + steps[:, None, None] * slopes
        return responses


def unit_ball(slopes: Array, values: Array) -> Linear:
    """|values + the sum of slopes H| <= 1. Only the real part counts if the values are real."""
    ones = np.ones(len(values))
    if np.isrealobj(values):
        maps = np.stack([-slopes, slopes], 1)
        return Linear("nonnegative", maps, np.c_[ones - values, ones + values], 0 * ones, ROOM * ones)
    maps = np.stack([0 * slopes, slopes, -1j * slopes], 1)
    return Linear("second-order", maps, np.c_[ones, values.real, values.imag], 0 * ones, ROOM * ones)
