"""Multiport frequency data."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._errors import InputError
from .._limits import require_data_size
from .._types import Array, FilePath, Parameter
from .conversions import convert_checked, excitations, scattering
from .validation import finite, numeric, parameter_named, read_only, references


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Samples:
    """S, Y or Z matrices, shape (points, ports, ports), at rising frequencies in Hz, with one real z0 a port.

    Y is in siemens and Z in ohms. A one-port's values may be one-dimensional. The arrays are copied, sorted by
    frequency and made read-only. `notes` says what was done to the data when it was read.
    """

    frequencies: Array
    values: Array
    parameter: Parameter
    z0: Array
    notes: tuple[str, ...]

    def __init__(
        self,
        frequencies: ArrayLike,
        values: ArrayLike,
        parameter: str = "S",
        z0: ArrayLike = 50.0,
        notes: Iterable[str] = (),
    ) -> None:
        hertz = np.atleast_1d(numeric(frequencies, "frequencies"))
        matrices = stacked(numeric(values, "values"), hertz)
        hertz, matrices = _rising(finite(hertz, "frequencies", float), finite(matrices, "values", complex))
        vars(self).update(
            frequencies=hertz,
            values=matrices,
            parameter=parameter_named(parameter),
            z0=references(z0, matrices.shape[1]),
            notes=tuple(notes),
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return Samples, (self.frequencies, self.values, self.parameter, self.z0, self.notes)

    def __repr__(self) -> str:
        band = f"{self.frequencies[0]:g} to {self.frequencies[-1]:g} Hz"
        return f"<Samples: {self.ports}-port {self.parameter}, {len(self.frequencies)} points, {band}>"

    @property
    def ports(self) -> int:
        return len(self.z0)

    def to(self, parameter: str) -> "Samples":
        """The same network as "S", "Y" or "Z" parameters. Where there are none, an InputError says why."""
        target = parameter_named(parameter)
        if target == self.parameter:
            return self
        values = convert_checked(self.values, self.parameter, target, self.z0, self.frequencies)
        return Samples(self.frequencies, values, target, self.z0, self.notes)

    def renormalised(self, z0: ArrayLike) -> "Samples":
        """The same network in other real references. S values change; Y and Z values do not."""
        new, values = references(z0, self.ports), self.values
        if self.parameter == "S" and (new != self.z0).any():
            values = scattering(*excitations(values, self.z0), new, self.frequencies)
        return Samples(self.frequencies, values, self.parameter, new, self.notes)

    def write(self, path: FilePath) -> None:
        """Write a Touchstone (.sNp, .ts), .csv or .npz file at full precision, as the suffix says."""
        from .writing import write

        write(self, path)

    def to_network(self) -> Any:
        """The data as a `skrf.Network`. Needs scikit-rf."""
        from .network import to_network

        return to_network(self)


def stacked(values: Array, frequencies: Array) -> Array:
    """`values` with shape (points, ports, ports), within the limits."""
    if frequencies.ndim != 1:
        raise InputError(f"frequencies must be one-dimensional, but have shape {frequencies.shape}")
    points = len(frequencies)
    if not points or not values.size:
        raise InputError("there is no data: at least one frequency and one port are needed")
    stack = values.reshape(-1, 1, 1) if values.ndim < 2 else values
    if stack.ndim != 3 or stack.shape[:2] != (points, stack.shape[2]):
        raise InputError(
            f"values must have shape ({points}, ports, ports) for {points} frequencies, not {values.shape}"
        )
    require_data_size(points, stack.shape[1])
    return stack


def _rising(frequencies: Array, values: Array) -> tuple[Array, Array]:
    if frequencies.min() < 0:
        raise InputError(f"frequencies cannot be negative, but one is {frequencies.min():g} Hz")
    if (np.diff(frequencies) < 0).any():
        order = np.argsort(frequencies)
        frequencies, values = read_only(frequencies[order]), read_only(values[order])
    if (repeated := np.diff(frequencies) == 0).any():
        raise InputError(f"the frequency {frequencies[repeated.argmax()]:g} Hz occurs more than once")
    return frequencies, values
