"""The variables of a sweep, and the map from their ranges to the unit box."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import cast

import numpy as np

from .._errors import InputError
from .._types import Array

# The proof's work grows as a power of the number of variables.
MAX_VARIABLES = 4
LONGEST_NAME = 100


@dataclass(frozen=True)
class Variable:
    """A name and a range. With `log`, the family's polynomials are in the logarithm of the value."""

    name: str
    low: float
    high: float
    log: bool = False

    def __post_init__(self) -> None:
        name = self.name
        if not isinstance(name, str) or not name.isprintable() or not 0 < len(name.strip()) == len(name):
            raise InputError(f"a variable's name must be one line of text, not {name!r:.60}")
        if len(name) > LONGEST_NAME or "=" in name or "," in name:
            raise InputError(
                f"the variable {name!r:.60} needs a name of at most {LONGEST_NAME} letters, without = or ,"
            )
        low, high = (number(end, f"an end of the range of {name}") for end in (self.low, self.high))
        if not 0 < high - low < math.inf:
            raise InputError(f"the range of {name} must rise, but runs from {low:g} to {high:g}")
        if not isinstance(self.log, bool):
            raise InputError(f"log must be true or false for {name}, not {self.log!r:.40}")
        if self.log and not (low > 0 and 1 < high / low < math.inf):
            raise InputError(f"{name} cannot have a log scale, as it runs from {low:g} to {high:g}")
        vars(self).update(low=low, high=high)

    def scaled(self, values: Array) -> Array:
        """0 at the low end and 1 at the high end."""
        if self.log:
            return np.clip(np.log(values / self.low) / np.log(self.high / self.low), 0, 1)
        return (values - self.low) / (self.high - self.low)

    def value(self, scaled: float) -> float:
        """The inverse of `scaled`."""
        low, high = self.low, self.high
        return float(np.clip(low * (high / low) ** scaled if self.log else low + (high - low) * scaled, low, high))


def number(given: object, what: str) -> float:
    if isinstance(given, bool) or not isinstance(given, Real) or not -1e300 < cast(float, given) < 1e300:
        raise InputError(f"{what} must be a finite number, not {given!r:.40}")
    return float(given)


def require_names(names: Sequence[str]) -> None:
    if not 1 <= len(names) <= MAX_VARIABLES:
        listed = f": {', '.join(map(str, names)):.200}" if names else ""
        raise InputError(f"a sweep takes 1 to {MAX_VARIABLES} variables, but this has {len(names)}{listed}")
    if repeated := [name for place, name in enumerate(names) if name in names[:place]]:
        raise InputError(f"two variables are called {repeated[0]}")


def in_unit_box(variables: Sequence[Variable], values: Array) -> Array:
    """`values`, shape (points, variables), with each range scaled to [0, 1]."""
    return np.stack([variable.scaled(column) for variable, column in zip(variables, values.T, strict=True)], axis=1)


def named(variables: Sequence[Variable], point: Array) -> dict[str, float]:
    """The values at a point of the unit box."""
    return {variable.name: variable.value(t) for variable, t in zip(variables, point, strict=True)}


def point_of(variables: Sequence[Variable], values: Mapping[str, object]) -> Array:
    """The point of the unit box for one value of each variable, which must lie within its range."""
    names = [variable.name for variable in variables]
    if unknown := [name for name in values if name not in names]:
        raise InputError(f"the family has no variable {unknown[0]!r:.60}: it has {', '.join(names)}")
    if missing := [name for name in names if name not in values]:
        raise InputError(f"the family needs a value for {', '.join(missing)}")
    row = [number(values[name], name) for name in names]
    for variable, value in zip(variables, row, strict=True):
        if not variable.low <= value <= variable.high:
            raise InputError(
                f"{variable.name} = {value!r} is outside the family's range, {variable.low!r} to {variable.high!r}"
            )
    return in_unit_box(variables, np.array([row]))[0]


def in_words(values: Mapping[str, float]) -> str:
    return ", ".join(f"{name} = {value:.6g}" for name, value in values.items())
