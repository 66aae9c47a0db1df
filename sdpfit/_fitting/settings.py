"""The choices that a fit is made with, checked once."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._data.validation import finite, parameter_named
from .._errors import InputError
from .._limits import MAX_POLES, require_at_most
from .._model.basis import order_of
from .._solving.backend import SolverOptions
from .._solving.registry import find_backend
from .._types import Array, Progress, silent

Weights: TypeAlias = ArrayLike | Callable[[Array], ArrayLike]

DEFAULT_TOLERANCE = 1e-3
CHOICES = {
    "method": ("exact", "per-pole", "kyp", "phase-grid", "unconstrained"),
    "objective": ("least-squares", "minimax"),
    "schur": ("entry", "single"),
    "precondition": ("residue", "pole", "none"),
}


@dataclass(frozen=True, eq=False, kw_only=True)
class Settings:
    """The arguments of `fit`. `poles` is None, a count, or an array that is kept as it is."""

    poles: Any = None
    method: str = "exact"
    backend: str | None = None
    tol: float | None = None
    parameter: Any = None
    match: Any = None
    weights: Weights | None = None
    band: tuple[float, float] | None = None
    exact_dc: bool = False
    reciprocal: bool | None = None
    refine_poles: bool = False
    objective: str = "least-squares"
    schur: str = "entry"
    precondition: str = "residue"
    options: SolverOptions | None = None
    progress: Progress = silent

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if getattr(self, name) not in choices:
                raise InputError(f"the {name} must be one of {', '.join(choices)}, not {getattr(self, name)!r}")
        if self.tol is not None and not (isinstance(self.tol, Real) and 0 < self.tol < np.inf):
            raise InputError(f"the tolerance must be a positive number, not {self.tol!r}")
        if self.objective == "minimax" and self.method != "per-pole":
            raise InputError("the minimax objective needs the per-pole method")
        if self.method == "per-pole" and self.parameter in ("S", "s"):
            raise InputError("the per-pole conditions hold for Y and Z models only: choose one, or the exact method")
        if self.method == "per-pole" and self.reciprocal is False:
            raise InputError("the per-pole method gives reciprocal models only: use the exact method")
        if self.refine_poles and self.method not in ("exact", "kyp", "phase-grid"):
            raise InputError(f"poles are refined under the exact condition, not with the {self.method} method")
        if self.backend is not None:
            find_backend(self.backend)
        vars(self).update(
            poles=_poles(self.poles),
            parameter=None if self.parameter is None else parameter_named(self.parameter),
            match=None if self.match is None else parameter_named(self.match),
            band=None if self.band is None else _band(self.band),
        )

    @property
    def tolerance(self) -> float | None:
        """The error at which to stop adding poles. With a number of poles there is none, unless one was given."""
        return DEFAULT_TOLERANCE if self.tol is None and self.poles is None else self.tol


def _poles(given: ArrayLike | None) -> int | Array | None:
    if given is None:
        return None
    if isinstance(given, Integral) and not isinstance(given, bool):
        if given < 0:
            raise InputError(f"the number of poles cannot be negative, but is {given}")
        require_at_most(int(given), MAX_POLES, "poles")
        return int(given)
    poles = finite(given, "poles", complex)
    if poles.ndim != 1:
        raise InputError(f"poles must be a whole number, or a list of poles in rad/s, not {given!r}")
    if (poles.real >= 0).any():
        raise InputError(f"every pole must have a negative real part, but one is {poles[poles.real.argmax()]:g}")
    poles = poles.real + 1j * abs(poles.imag)
    if len(np.unique(poles)) < len(poles):
        raise InputError("a pole occurs twice: list each real pole, and each complex pair, once")
    require_at_most(order_of(poles), MAX_POLES, "poles")
    return poles


def _band(given: tuple[float, float]) -> tuple[float, float]:
    try:
        low, high = map(float, given)
    except (TypeError, ValueError):
        raise InputError(f"the band must be two frequencies in Hz, not {given!r}") from None
    if not 0 <= low < high:
        raise InputError(f"the band must rise from 0 Hz or above, but goes from {low:g} to {high:g} Hz")
    return low, high
