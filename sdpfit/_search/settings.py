"""The choices that a fit is made with, checked once."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._compiler.precondition import PRECONDITIONERS
from .._compiler.program import Form
from .._data.validation import finite, parameter_named
from .._errors import InputError
from .._limits import MAX_POLES, require_at_most
from .._model.basis import order_of
from .._quality.levels import DEFAULT_FLOOR
from .._solving.backend import SolverOptions
from .._solving.registry import find_backend
from .._solving.residues import BUILT_IN
from .._specs.limits import Stated, stated
from .._types import Array, Progress, silent
from .emphasis import Weights

DEFAULT_TOLERANCE = 1e-3
# In dB, the rounding of double precision.
LOWEST_FLOOR = -300
FORMULATIONS = {
    "objective": ("least-squares", "minimax"),
    "schur": ("entry", "single"),
    "precondition": PRECONDITIONERS,
}


@dataclass(frozen=True, eq=False, kw_only=True)
class Settings:
    """The options of `fit`. `poles` is None, a count, or an array that is kept as it is."""

    poles: Any = None
    backend: str | None = None
    tol: float | None = None
    parameter: Any = None
    match: Any = None
    weights: Weights | None = None
    band: tuple[float, float] | None = None
    floor: float = DEFAULT_FLOOR
    keep_samples: bool = False
    exact_dc: bool = False
    dc: Any = None
    symmetric: bool = False
    delays: Any = None
    reciprocal: bool | None = None
    limits: Stated = ()
    refine_poles: bool = False
    objective: str = "least-squares"
    schur: Form = "entry"
    precondition: str = "residue"
    options: SolverOptions | None = None
    progress: Progress = silent

    def __post_init__(self) -> None:
        for name, choices in FORMULATIONS.items():
            if getattr(self, name) not in choices:
                raise InputError(f"the {name} must be one of {', '.join(choices)}, not {getattr(self, name)!r}")
        if self.tol is not None and not (isinstance(self.tol, Real) and 0 < self.tol < np.inf):
            raise InputError(f"the tolerance must be a positive number, not {self.tol!r}")
        if self.exact_dc and not (self.dc is None or (isinstance(self.dc, str) and self.dc == "auto")):
            raise InputError("exact_dc takes the DC point from the sample at 0 Hz, so dc cannot state another")
        if self.backend is not None:
            find_backend(self.backend)
        vars(self).update(
            poles=_poles(self.poles),
            parameter=None if self.parameter is None else parameter_named(self.parameter),
            match=None if self.match is None else parameter_named(self.match),
            floor=checked_floor(self.floor),
            limits=stated(self.limits),
            delays=checked_delays(self.delays),
            band=None if self.band is None else checked_band(self.band),
        )

    @classmethod
    def of(cls, arguments: Mapping[str, Any]) -> "Settings":
        """From the arguments of `fit` or `compile`, by name."""
        given = {one.name: arguments[one.name] for one in fields(cls) if one.name in arguments}
        return cls(**{name: value for name, value in given.items() if name != "progress" or value})

    @property
    def usual_solver(self) -> bool:
        return self.backend in (None, BUILT_IN) and self.options in (None, SolverOptions())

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


def checked_floor(given: object) -> float:
    if not isinstance(given, Real) or not LOWEST_FLOOR <= float(given) < 0:
        raise InputError(f"the floor must be a number of dB from {LOWEST_FLOOR} to below 0, such as -80, not {given!r}")
    return float(given)


def checked_band(given: tuple[float, float]) -> tuple[float, float]:
    try:
        low, high = map(float, given)
    except (TypeError, ValueError):
        raise InputError(f"the band must be two frequencies in Hz, not {given!r}") from None
    if not 0 <= low < high:
        raise InputError(f"the band must have 0 <= low < high, but goes from {low:g} to {high:g} Hz")
    return low, high


def checked_delays(given: ArrayLike | None) -> str | Array | None:
    """None, "auto", or distinct positive delays in seconds, rising."""
    if given is None or (isinstance(given, str) and given == "auto"):
        return given
    delays = np.zeros(0) if isinstance(given, str) else np.unique(finite(given, "delays", float))
    if not len(delays) or delays[0] < 0 or not delays[-1]:
        raise InputError(f"delays must be 'auto' or positive numbers of seconds, not {given!r:.60}")
    return delays[delays > 0]
