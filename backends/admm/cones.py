"""Each family of conditions as a supply of cutting planes.

A family's matrices G_i, without their offsets, are linear in the unknowns. A cut is a vector of the dual cone for
one of them, and stands for a plane Re <Z, G_i> <= b.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from sdpfit.plugin import Array, Conditions, Constraints

# An excess below this share of the numbers that give it is rounding.
ROUNDING = 2e-15


class Cuts(NamedTuple):
    """Vectors of the dual cone for the conditions at `places`, and an amount for each: its excess or its multiplier."""

    places: Array
    vectors: Array
    amounts: Array


class Family(Protocol):
    def violated(self, matrices: Array) -> Cuts:
        """A cut for each eigenvalue or singular value that is outside by more than is allowed."""

    def planes(self, cuts: Cuts) -> tuple[Array, Array]:
        """Z and b."""

    def split(self, duals: Array) -> Cuts:
        """Cuts that add up to the duals."""


def family_of(conditions: Constraints | Conditions) -> Family:
    if isinstance(conditions, Conditions):
        return _Vectors(conditions)
    return _Losses(conditions) if conditions.radii is None else _Gains(conditions, conditions.radii)


@dataclass(frozen=True, eq=False)
class _Gains:
    own: Constraints
    radii: Array

    def violated(self, matrices: Array) -> Cuts:
        matrices = matrices + self.own.offsets
        squares, vectors = np.linalg.eigh(matrices.conj().mT @ matrices)
        gains = np.sqrt(squares.clip(0))
        places, k = _beyond(gains - self.radii[:, None], self.own.allowed, gains[:, -1])
        right, gains = vectors[places, :, k], gains[places, k]
        left = matrices[places] @ right[:, :, None] / gains[:, None, None]
        return Cuts(places, left * right.conj()[:, None], gains - self.radii[places])

    def planes(self, cuts: Cuts) -> tuple[Array, Array]:
        radii = self.radii[cuts.places]
        return cuts.vectors, radii * (1 + ROUNDING) - _inner(cuts.vectors, self.own.offsets[cuts.places])

    def split(self, duals: Array) -> Cuts:
        used = np.flatnonzero(duals.any(axis=(1, 2)))
        left, values, right = np.linalg.svd(duals[used])
        places, k = _beyond(values, None, values[:, 0])
        return Cuts(used[places], left[places, :, k, None] * right[places, k, None], values[places, k])


@dataclass(frozen=True, eq=False)
class _Losses:
    own: Constraints

    def violated(self, matrices: Array) -> Cuts:
        sizes = np.maximum(abs(matrices), abs(self.own.offsets)).max(axis=(1, 2))
        places, squares, amounts = _positive(-matrices - self.own.offsets, self.own.allowed, sizes)
        return Cuts(places, -squares, amounts)

    def planes(self, cuts: Cuts) -> tuple[Array, Array]:
        offsets = self.own.offsets[cuts.places]
        return cuts.vectors, ROUNDING * _inner(abs(cuts.vectors), abs(offsets)) - _inner(cuts.vectors, offsets)

    def split(self, duals: Array) -> Cuts:
        places, squares, amounts = _positive(-duals, None, abs(duals).max(axis=(1, 2)))
        return Cuts(places, -squares, amounts)


@dataclass(frozen=True, eq=False)
class _Vectors:
    own: Conditions

    def violated(self, matrices: Array) -> Cuts:
        values = self.own.values_at(matrices)
        sizes = np.maximum(abs(values), abs(self.own.offsets)).max(axis=1)
        return self._parts(-values, self.own.allowed, sizes)

    def planes(self, cuts: Cuts) -> tuple[Array, Array]:
        terms = cuts.vectors * self.own.offsets[cuts.places]
        directions = -np.einsum("cd,cdij->cij", cuts.vectors, self.own.maps[cuts.places]).conj()
        return directions, terms.sum(axis=1) + ROUNDING * abs(terms).sum(axis=1)

    def split(self, duals: Array) -> Cuts:
        cuts = self._parts(duals, None, abs(duals).max(axis=1))
        return cuts._replace(amounts=cuts.amounts / np.sum(cuts.vectors**2, axis=1))

    def _parts(self, values: Array, least: Array | None, sizes: Array) -> Cuts:
        """The orthogonal rays of the dual cone along which each vector has a part above `least`."""
        count, length = values.shape
        if self.own.cone == "semidefinite":
            side = math.isqrt(length)
            places, squares, amounts = _positive(values.reshape(count, side, side), least, sizes)
            return Cuts(places, squares.reshape(-1, length), amounts)
        if self.own.cone == "second-order":
            norms = np.linalg.norm(values[:, 1:], axis=1, keepdims=True)
            units = np.where(norms > 0, values[:, 1:], np.eye(1, length - 1)) / np.where(norms > 0, norms, 1)
            amounts = values[:, :1] + norms * [1, -1]
            places, k = _beyond(amounts, least, sizes)
            return Cuts(places, np.c_[np.ones(len(k)), units[places] * (1 - 2 * k[:, None])], amounts[places, k])
        amounts = abs(values) if self.own.cone == "zero" else values
        places, k = _beyond(amounts, least, sizes)
        return Cuts(places, np.eye(length)[k] * np.sign(values[places, k, None]), amounts[places, k])


def _beyond(amounts: Array, least: Array | None, sizes: Array) -> tuple[Array, ...]:
    """The places of the amounts, shape (m, k), that are above `least` and above the rounding of `sizes`."""
    return np.nonzero(amounts > np.maximum(2 * ROUNDING * sizes, 0 if least is None else least)[:, None])


def _positive(matrices: Array, least: Array | None, sizes: Array) -> tuple[Array, Array, Array]:
    """The place, v v' and the eigenvalue for each eigenvector of the Hermitian parts whose value is above `least`."""
    values, vectors = np.linalg.eigh((matrices + matrices.conj().mT) / 2)
    places, k = _beyond(values, least, sizes)
    chosen = vectors[places, :, k]
    return places, chosen[:, :, None] * chosen.conj()[:, None], values[places, k]


def _inner(first: Array, second: Array) -> Array:
    return np.einsum("cij,cij->c", first.conj(), second).real
