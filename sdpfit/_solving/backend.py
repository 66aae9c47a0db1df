"""What a backend is given and what it declares."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any

from .._compiler.problem import ResidueProblem, ResidueSolution
from .._errors import InputError
from .._sdp.conic import ConicProblem, ConicSolution


@dataclass(frozen=True, kw_only=True)
class SolverOptions:
    """The options that all backends share. None leaves the backend's own default."""

    tolerance: float | None = None
    max_iterations: int | None = None
    time_limit: float | None = None  # seconds
    verbose: bool = False
    native: Mapping[str, Any] = field(default_factory=dict)  # passed to the solver under its own names

    def __post_init__(self) -> None:
        for what, value, kind, top, rule in (
            ("solver tolerance", self.tolerance, Real, 1, "a number between 0 and 1"),
            ("iteration limit", self.max_iterations, Integral, 2**31, "a positive whole number below 2^31"),
            ("time limit", self.time_limit, Real, math.inf, "a positive number of seconds"),
        ):
            if value is not None and not (isinstance(value, kind) and 0 < float(value) < top):
                raise InputError(f"the {what} must be {rule}, not {value!r}")

    def translate(self, names: Mapping[str, str]) -> dict[str, Any]:
        """The options that are set, under a solver's own names, and then the native ones, which override them.

        `names` maps each of the solver's names to a field, as in {"max_iter": "max_iterations"}.
        """
        kinds = {"tolerance": float, "max_iterations": int, "time_limit": float, "verbose": bool}
        shared = {key: (kinds[name], getattr(self, name)) for key, name in names.items()}
        return {key: kind(value) for key, (kind, value) in shared.items() if value is not None} | dict(self.native)


@dataclass(frozen=True, kw_only=True)
class Backend:
    """A solver, as registered in the entry-point group sdpfit.backends.

    A general backend has `solve`. It is given a quadratic objective or second-order cones only if it declares
    `quadratic` or `second_order`. A structured backend has `solve_residues`, whose last argument is a warm start.
    It is given a problem that is not `is_basic` only if it declares `extended`.
    Both import their solver inside the function, so that a backend can be listed without being installed.
    They run in a child process, unless `in_process` promises that they cannot crash, print or overrun.
    `retries` gives native options to try in turn while the answer falls short of optimal.
    """

    name: str
    summary: str
    licence: str
    solve: Callable[[ConicProblem, SolverOptions], ConicSolution] | None = None
    solve_residues: Callable[[ResidueProblem, SolverOptions, ResidueSolution | None], ResidueSolution] | None = None
    quadratic: bool = False
    second_order: bool = False
    extended: bool = False
    package: str | None = None  # the distribution that holds the solver
    extra: str | None = None  # the extra of sdpfit that installs it
    memory: Callable[[ConicProblem], float] | None = None  # the bytes that `solve` needs, roughly
    retries: Callable[[ConicProblem], Sequence[Mapping[str, Any]]] | None = None
    in_process: bool = False
