"""The user's weights: for each frequency, or for each entry at each frequency."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._data.validation import finite
from .._errors import InputError
from .._samples.samples import Samples
from .._types import Array

Weights: TypeAlias = ArrayLike | Callable[[Array], ArrayLike]


class WeightedBand(NamedTuple):
    """A weight from `low` to `high` Hz, on one entry (row and column, from 0) or on all."""

    low: float
    high: float
    weight: float
    entry: tuple[int, int] | None = None


@dataclass(frozen=True)
class BandWeights:
    """A weight of 1, except in the given bands, of which a later one overrides an earlier one."""

    bands: Sequence[WeightedBand]

    def __call__(self, frequencies: Array, ports: int = 1) -> Array:
        """Shape (points,), or (points, ports, ports) if a band names an entry."""
        entries = [band.entry for band in self.bands if band.entry]
        if absent := [entry for entry in entries if max(entry) >= ports]:
            raise InputError(f"a weight names port {max(absent[0]) + 1}, but the data is a {ports}-port")
        weights = np.ones((len(frequencies), ports, ports) if entries else len(frequencies))
        for low, high, weight, entry in self.bands:
            weights[(frequencies >= low) & (frequencies <= high), *(entry or ())] = weight
        return weights


def emphasis_of(weights: Weights | None, samples: Samples) -> Array:
    """The user's weights at the samples, checked: shape (points,), or that of the values."""
    frequencies = samples.frequencies
    if weights is None:
        return np.ones(len(frequencies))
    if isinstance(weights, BandWeights):
        weights = weights(frequencies, samples.ports)
    emphasis = finite(weights(frequencies) if callable(weights) else weights, "weights", float)
    if emphasis.shape not in (frequencies.shape, samples.values.shape) or (emphasis < 0).any():
        raise InputError(
            f"weights must be {len(frequencies)} numbers, one for each frequency, none negative, "
            f"or have the shape of the values, {samples.values.shape}"
        )
    return emphasis


def entry_name(parameter: str, row: int, column: int, ports: int) -> str:
    """As in S21, or S12,3 with ten ports or more, from indices that count from 0."""
    return f"{parameter}{row + 1}{',' * (ports > 9)}{column + 1}"
