"""The four ways to solve one problem: the least objective over the passive models of a space."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from numbers import Real
from typing import NamedTuple

from .._compiler.layout import Layout
from .._compiler.problem import LeastSquares
from .._compiler.space import ModelSpace
from .._errors import InputError
from .._methods import METHODS
from .._passivity.certificate import certify
from .._search.results import MethodResult
from .._search.settings import Settings
from .._solving.backend import SolverOptions
from .._threads import blas_threads
from .._types import Progress
from .cutting_plane import run_cutting_plane
from .ellipsoid import run_ellipsoid
from .localization import Localization
from .result import Step

# The ellipsoid's matrix takes 0.5 GB at this size, and the cutting-plane method's cuts up to 2.6 GB.
MAX_UNKNOWNS = 8000


@dataclass(frozen=True)
class Repair:
    """A method with its settings, which are checked before any work is done."""

    name: str
    gap: float
    deep_cuts: bool
    backend: str | None
    options: SolverOptions
    progress: Progress

    def __post_init__(self) -> None:
        if self.name not in SOLVERS:
            raise InputError(f"the method must be one of {', '.join(SOLVERS)}, not {self.name!r}")
        if not (isinstance(self.gap, Real) and 0 < self.gap < 1):
            raise InputError(f"the gap must be a number between 0 and 1, not {self.gap!r}")
        if SOLVERS[self.name].cuts:
            if self.backend or self.options.native or self.options.tolerance:
                raise InputError(
                    f"the method {self.name} uses no backend: it takes a gap, an iteration and a time limit"
                )
        elif not self.deep_cuts:
            raise InputError(f"the method {self.name} makes no cuts, so deep cuts cannot be switched off")


class Solved(NamedTuple):
    found: MethodResult
    history: tuple[Step, ...] = ()
    stopped: str = "the solver's limit"  # what ended the search, if the gap was not reached


def _by_method(repair: Callable, method: Repair, space: ModelSpace, objective: LeastSquares) -> Solved:
    settings = Settings(backend=method.backend, options=method.options, progress=method.progress)
    return Solved(repair(space, objective, settings, method.gap))


def _localize(run: Callable[..., None], method: Repair, space: ModelSpace, objective: LeastSquares) -> Solved:
    if space.parameter != "S":
        raise InputError(f"the method {method.name} is for S models: use exact for this {space.parameter} model")
    if (unknowns := Layout(space.symmetric, space.ports).count) > MAX_UNKNOWNS:
        raise InputError(f"{unknowns:,} unknowns is past the limit of {MAX_UNKNOWNS:,} for {method.name}: use exact")
    search = Localization(space, objective, method.gap, method.options, method.progress)
    try:
        with blas_threads(unknowns):
            run(search, method.deep_cuts)
        stopped = search.stop_reason()
    except KeyboardInterrupt:
        if not search.history:
            raise
        stopped = None
    model, history = space.model(search.best_stack), tuple(search.history)
    error, bound = search.perturbation(search.upper), search.perturbation(search.lower)
    found = MethodResult(model, certify(model), error, bound, None, len(history) - 1)
    return Solved(found, history, stopped or "an interrupt")


class Solver(NamedTuple):
    solve: Callable[[Repair, ModelSpace, LeastSquares], Solved]
    cuts: bool = False  # it makes cuts, keeps a history and uses no backend
    delays: bool = False  # it takes a model with delayed parts


SOLVERS = {
    name: Solver(partial(_by_method, method.repair), delays=method.delayed)
    for name, method in METHODS.items()
    if method.repair
} | {
    "ellipsoid": Solver(partial(_localize, run_ellipsoid), cuts=True),
    "cutting-plane": Solver(partial(_localize, run_cutting_plane), cuts=True),
}
