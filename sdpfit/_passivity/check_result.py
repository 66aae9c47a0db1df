"""What `check` hands back."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from .._quality.ieee370 import Ieee370
from .._types import Array, Parameter


@dataclass(frozen=True, kw_only=True)
class CheckResult:
    """What `check` found. Frequencies are in Hz, and may be `math.inf`.

    The excess is sigma_max - 1 for S. For Y and Z it is minus the least eigenvalue of the Hermitian part, in units
    of z0. Data is judged as S, and at its samples only.
    """

    passive: bool
    violations: tuple[tuple[float, float], ...]  # the bands in which the excess is positive
    faults: tuple[str, ...] = ()  # reasons against passivity in the poles or the proportional term
    parameter: Parameter
    worst_frequency: float
    worst_excess: float
    norm: float  # the H-infinity norm of `parameter`
    reciprocal: bool
    least_error: float | None = None  # for data, the rms error in S that every passive model has at least
    asymmetry: float | None = None  # for data, the same for every reciprocal model
    causal: bool | None = None  # for data, unless it cannot tell
    causality: str | None = None  # for data, the evidence for `causal`
    least_causal_error: float | None = None  # for data, a low estimate of the rms error in S of every causal model
    non_causal_entries: tuple[tuple[int, int, float], ...] = ()  # the worst (row, column, that error), counted from 1
    ieee370: Ieee370 | None = None  # for data
    decided: bool = True  # False for a model that double precision can neither prove passive nor show active
    notes: tuple[str, ...] = ()  # for data, what the reader assumed or changed
    findings: Mapping[str, str] = field(default_factory=dict, hash=False)  # for data, each fault's evidence and remedy
    z0: tuple[float, ...] = ()  # for data, the references that it was judged in

    def as_dict(self) -> dict[str, Any]:
        """The fields as JSON values, with None for infinity."""
        return {name: _json_value(value) for name, value in asdict(self).items()}


def _json_value(value: Any) -> Any:
    if isinstance(value, tuple):
        return [_json_value(item) for item in value]
    return None if value == math.inf else value


def pairs(edges: Array) -> tuple[tuple[float, float], ...]:
    return tuple((low, high) for low, high in edges.tolist())
