"""Multiport frequency data."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._data.conversions import convert_checked, excitations, scattering
from .._data.records import SampleRecord
from .._data.validation import finite, names_of_ports, numeric, parameter_named, read_only, references, stacked
from .._errors import InputError, SdpfitError
from .._formats.assembly import STANDARD_REFERENCE
from .._formats.data_files import write_data
from .._types import Array, FilePath


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Samples(SampleRecord):
    """S, Y or Z matrices, shape (points, ports, ports), at rising frequencies in Hz, with one real z0 a port.

    Y is in siemens and Z in ohms. A one-port's values may be one-dimensional. The arrays are copied, sorted by
    frequency and made read-only. `notes` says what was done to the data when it was read. `port_names` is
    empty, or has a name for each port. Without a z0 it is 50 ohms, and Y or Z data that is far from that is
    judged against a reference of its own level.
    """

    def __init__(
        self,
        frequencies: ArrayLike,
        values: ArrayLike,
        parameter: str = "S",
        z0: ArrayLike | None = None,
        notes: Iterable[str] = (),
        port_names: Iterable[str] = (),
        z0_stated: bool = True,
    ) -> None:
        hertz = np.atleast_1d(numeric(frequencies, "frequencies"))
        matrices = stacked(numeric(values, "values"), hertz)
        hertz, matrices = _rising(finite(hertz, "frequencies", float), finite(matrices, "values", complex))
        vars(self).update(
            frequencies=hertz,
            values=matrices,
            parameter=parameter_named(parameter),
            z0=references(STANDARD_REFERENCE if z0 is None else z0, matrices.shape[1]),
            z0_stated=z0_stated and z0 is not None,
            notes=tuple(notes),
            port_names=names_of_ports(port_names, matrices.shape[1]),
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return Samples, tuple(getattr(self, one.name) for one in fields(self))

    def __repr__(self) -> str:
        band = f"{self.frequencies[0]:g} to {self.frequencies[-1]:g} Hz"
        return f"<Samples: {self.ports}-port {self.parameter}, {len(self.frequencies)} points, {band}>"

    def to(self, parameter: str) -> "Samples":
        """The same network as "S", "Y" or "Z" parameters. Where there are none, an InputError says why."""
        target = parameter_named(parameter)
        if target == self.parameter:
            return self
        values = convert_checked(self.values, self.parameter, target, self.z0, self.frequencies)
        stated = self.z0_stated or self.parameter == "S"
        return Samples(self.frequencies, values, target, self.z0, self.notes, self.port_names, stated)

    def renormalised(self, z0: ArrayLike) -> "Samples":
        """The same network in other real references. S values change; Y and Z values do not."""
        new, values = references(z0, self.ports), self.values
        if self.parameter == "S" and (new != self.z0).any():
            values = scattering(*excitations(values, self.z0), new, self.frequencies)
        return Samples(self.frequencies, values, self.parameter, new, self.notes, self.port_names)

    def write(self, path: FilePath) -> None:
        """Write a Touchstone (.sNp, .ts), .csv or .npz file at full precision, as the suffix says."""
        write_data(self, path)

    def to_network(self) -> Any:
        """The data as a `skrf.Network`. Needs scikit-rf."""
        try:
            import skrf
        except ImportError:
            raise SdpfitError("a skrf.Network needs scikit-rf: pip install scikit-rf") from None
        frequency = skrf.Frequency.from_f(self.frequencies.copy(), unit="Hz")
        z0 = np.tile(self.z0, (len(self.frequencies), 1))
        network = skrf.Network(frequency=frequency, s=self.to("S").values.copy(), z0=z0)
        network.port_names = list(self.port_names) or None
        return network


def _rising(frequencies: Array, values: Array) -> tuple[Array, Array]:
    if frequencies.min() < 0:
        raise InputError(f"frequencies cannot be negative, but one is {frequencies.min():g} Hz")
    if (np.diff(frequencies) < 0).any():
        order = np.argsort(frequencies)
        frequencies, values = read_only(frequencies[order]), read_only(values[order])
    if (repeated := np.diff(frequencies) == 0).any():
        raise InputError(f"the frequency {frequencies[repeated.argmax()]:g} Hz occurs more than once")
    return frequencies, values
