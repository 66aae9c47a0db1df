"""The fields of `Samples`, `Model` and `SDP`, without the methods that would tie them to their file formats."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from scipy import sparse

from .._types import Array, Parameter


@dataclass(frozen=True, eq=False)
class SampleRecord:
    frequencies: Array
    values: Array
    parameter: Parameter
    z0: Array
    notes: tuple[str, ...]
    port_names: tuple[str, ...] = ()
    z0_stated: bool = True

    @property
    def ports(self) -> int:
        return len(self.z0)


class NetworkRecord(NamedTuple):
    """One of the networks in a file, and the values of the file's variables for it."""

    variables: Mapping[str, float | str]
    samples: SampleRecord


class DelayedPart(NamedTuple):
    """exp(-s delay) times the sum of R/(s - p) over `poles`, and their conjugates. The delay is in seconds."""

    delay: float
    poles: Array
    residues: Array


@dataclass(frozen=True, eq=False)
class ModelRecord:
    parameter: Parameter
    z0: Array
    poles: Array
    residues: Array
    constant: Array
    proportional: Array
    band: tuple[float, float] | None
    metadata: Mapping[str, Any]
    delayed: tuple[DelayedPart, ...]


@dataclass(frozen=True, eq=False)
class SdpRecord:
    cost: Array
    sizes: tuple[int, ...]
    matrices: sparse.csc_array
