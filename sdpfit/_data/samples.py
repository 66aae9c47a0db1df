"""Multiport frequency data."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._types import Array, Parameter
from .conversions import convert


@dataclass(frozen=True, eq=False, init=False)
class Samples:
    """S, Y or Z matrices, shape (points, ports, ports), at rising frequencies in Hz, with one real z0 a port."""

    frequencies: Array
    values: Array
    parameter: Parameter
    z0: Array
    notes: tuple[str, ...]

    def __init__(
        self, frequencies: ArrayLike, values: ArrayLike, parameter: str = "S", z0: ArrayLike = 50.0,
        notes: tuple[str, ...] = (),
    ) -> None:
        values = np.array(values, complex)
        z0 = np.broadcast_to(np.array(z0, float), values.shape[-1:])
        vars(self).update(frequencies=np.array(frequencies, float), values=values, parameter=parameter, z0=z0, notes=notes)

    @property
    def ports(self) -> int:
        return len(self.z0)

    def to(self, parameter: Parameter) -> "Samples":
        values = convert(self.values, self.parameter, parameter, self.z0)
        return Samples(self.frequencies, values, parameter, self.z0, self.notes)
