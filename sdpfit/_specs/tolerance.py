"""A tolerance against the data, at each sample of a band, on one entry of S, Y or Z or on what follows from it.

Each is |v| <= 1 for a function v of that entry. Where the entry is not one of the model's own parameter, or v is not
linear, it is linearised at the latest model. So the linear conditions are exact for the model that the rounds end at.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .._data.conversions import convert, port_units
from .._errors import InputError
from .._model.basis import Basis
from .._passivity.sweep import ExcessCurve
from .._types import Array, Parameter
from .grammar import Spec
from .limit import ROOM, Limit, Linear, unit_ball

DECIBELS = 20 / np.log(10)
# A wider tolerance in dB is imposed as this one, beyond which the numbers of its conditions lose their digits.
WIDEST = 120.0
# A tolerance in dB leaves the phase free. It is followed up to so many radians from the data's.
MOST_TURN = np.pi / 4


@dataclass(frozen=True, eq=False)
class Tolerance(Limit):
    """`data` is the entry at `omega`. The model has `parameter` and `z0`. The excess is a share of the tolerance."""

    spec: Spec
    omega: Array
    data: Array
    parameter: Parameter
    z0: Array

    def __post_init__(self) -> None:
        if (bad := ~(np.isfinite(self._centres) & (self._widths > 0))).any():
            raise InputError(
                f"the limit {self.name} is relative to the data, whose {self.spec.subject} is zero or infinite at "
                f"{self.omega[bad][0] / (2 * np.pi):g} Hz: give a band without that sample"
            )

    @property
    def is_linear(self) -> bool:
        return self.spec.quantity == self.parameter and self.spec.unit == "%"

    def sites(self, basis: Basis) -> Array:
        return self.omega

    def survey(self, curve: ExcessCurve, also: Array) -> tuple[Array, Array]:
        entries = self._converted(curve.response(self.omega))[:, *self.spec.entry]
        return self.omega, np.nan_to_num(abs(self._shares(entries, slice(None))[0]), nan=np.inf) - 1

    def linear(self, omega: Array, responses: Array) -> Linear:
        places, (row, column), own = np.searchsorted(self.omega, omega), self.spec.entry, self.spec.parameter
        matrices, data = self._converted(responses).copy(), self.data[places]
        # Far outside the tolerance a tangent says little, so it is taken on the way to the data, at twice the
        # tolerance. Nearer than that it is the model's own, since a small move can be large in Y or Z.
        change = matrices[:, row, column] - data
        turns = np.angle(1 + change / data).clip(-MOST_TURN, MOST_TURN)
        first_order = self._shares(data, places)[1] * change
        shares = self._shares(data + change, places)[0]
        beyond = np.fmax(abs(shares), abs(first_order.real if np.isrealobj(shares) else first_order) / 2)
        matrices[:, row, column] = data + change / np.maximum(beyond / 2, 1)
        entries, slopes = matrices[:, row, column], self._derivatives(matrices)
        constants = entries - np.einsum("mij,mij->m", slopes, convert(matrices, own, self.parameter, self.z0))
        if self.spec.unit == "dB":
            centres = data * np.exp(1j * turns)
            return _within_ring(slopes / centres[:, None, None], constants / centres, self.spec.value)
        shares, rates = self._shares(entries, places)
        moved = rates * (constants - entries)
        return unit_ball(rates[:, None, None] * slopes, shares + (moved.real if np.isrealobj(shares) else moved))

    def loosened(self, excess: float) -> "Tolerance":
        spec = self.spec.with_value(self.figures(excess)[0])
        return replace(self, name=spec.text, spec=spec)

    def figures(self, excess: float) -> tuple[float, float, str]:
        return self.spec.value * (1 + excess), -self.spec.value * excess, self.spec.unit

    def fields(self) -> dict[str, Any]:
        return {"kind": "tolerance", "name": self.name, "omega": self.omega, "data": [self.data.real, self.data.imag]}

    @cached_property
    def _centres(self) -> Array:
        return self._quantity(self.data)[0]

    @cached_property
    def _widths(self) -> Array:
        if self.spec.unit == "dB":
            return np.full(len(self.data), self.spec.value)
        return self.spec.value / 100 * abs(self._centres)

    def _shares(self, entries: Array, places: Array | slice) -> tuple[Array, Array]:
        """v, and its rate: the change of v is the rate times that of the entry, or the real part of this."""
        values, rates = self._quantity(entries)
        return (values - self._centres[places]) / self._widths[places], rates / self._widths[places]

    def _quantity(self, entries: Array) -> tuple[Array, Array]:
        """The quantity, but for a factor that depends on frequency alone, and its rate. Q, L, C and R are of 1 / Y."""
        with np.errstate(all="ignore"):
            impedance = 1 / entries
            match self.spec.quantity:
                case "Q":
                    return -entries.imag / entries.real, 1j * entries.conj() / entries.real**2
                case "L":
                    return impedance.imag, 1j * impedance**2
                case "C":
                    return 1 / impedance.imag, -1j * (impedance / impedance.imag) ** 2
                case "R":
                    return impedance.real, -(impedance**2)
            if self.spec.unit == "dB":
                return DECIBELS * np.log(abs(entries)), DECIBELS * impedance
        return entries, np.ones(len(entries))

    def _converted(self, responses: Array) -> Array:
        try:
            return convert(responses, self.parameter, self.spec.parameter, self.z0)
        except np.linalg.LinAlgError:  # an ideal short or open, which is as far from the data as what lies beside it
            units = port_units(self.parameter, self.z0)
            return self._converted(responses + np.diag(1e-9 * (units**-2 + abs(responses).max())))

    def _derivatives(self, matrices: Array) -> Array:
        """Of the entry by each entry of the model's parameter H. In units of z0, G changes by factor M dH M."""
        own, (row, column), eye = self.spec.parameter, self.spec.entry, np.eye(len(self.z0))
        if own == self.parameter:
            return np.broadcast_to(np.outer(eye[row], eye[column]), matrices.shape)
        theirs, ours = (np.outer(*[port_units(one, self.z0)] * 2) for one in (own, self.parameter))
        values = matrices * theirs
        if "S" in (own, self.parameter):
            factor = 0.5 if "Z" in (own, self.parameter) else -0.5
            mixing = eye - values if self.parameter == "Z" else eye + values
        else:
            factor, mixing = -1.0, values
        return factor * mixing[:, row, :, None] * mixing[:, None, :, column] * ours / theirs[row, column]


def _within_ring(slopes: Array, constants: Array, decibels: float) -> Linear:
    """|w| <= r and Re w >= 1 / r, for the ratio w of the entry to a centre: constants + the sum of slopes H.

    A ring is not convex, and this is the convex part of it around that centre. It is one matrix inequality,
    diag([[r + Re w, Im w], [Im w, r - Re w]], Re w - 1 / r) >= 0.
    """
    r = np.exp(min(decibels, WIDEST) / DECIBELS)
    pattern = np.array([1, -1j, 0, -1j, -1, 0, 0, 0, 1]) / (1 - 1 / r)
    offsets = (constants[:, None] * pattern).real + np.diag([r, r, -1 / r]).ravel() / (1 - 1 / r)
    maps, count = pattern[:, None, None] * slopes[:, None], len(slopes)
    return Linear("semidefinite", maps, offsets, np.zeros(count), np.full(count, ROOM / r))
