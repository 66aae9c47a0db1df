"""What a method is given, and what it declares. Nothing outside a method's folder tests its name."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from .._compiler.problem import LeastSquares
from .._compiler.space import ModelSpace
from .._sdp.form import SDP
from .._types import Array
from .order import Evaluate, OrderSearch
from .results import MethodResult, ResidueFit
from .settings import Settings
from .weighted_data import WeightedData


@dataclass(frozen=True, eq=False)
class PosedFit:
    """The residue problem to solve. If the poles were searched for, also the search and its best candidate."""

    data: WeightedData
    space: ModelSpace
    objective: LeastSquares
    candidate: ResidueFit | None = None
    search: OrderSearch | None = None

    def state(self, settings: Settings) -> object:
        """The search's own work on these poles, if it was done with the solver that the settings ask for."""
        return self.candidate.state if self.candidate and settings.usual_solver else None


Solved = tuple[PosedFit, MethodResult]


class Lowered(NamedTuple):
    """An SDP, its Recovery's `centre` and `matrix`, and labels for its conditions and `further` variables."""

    sdp: SDP
    centre: Array
    matrix: Array
    conditions: tuple[str, ...]
    further: tuple[str, ...] = ()


class SdpForm(NamedTuple):
    """`recover` gives the certified model for a stack, and that stack's own error."""

    lower: Callable[[PosedFit, Settings], Lowered]
    recover: Callable[[ModelSpace, LeastSquares, Array], tuple[MethodResult, float]]
    models: Callable[[ModelSpace], ModelSpace] = lambda space: space  # as a function of that stack


@dataclass(frozen=True, kw_only=True)
class Method:
    name: str
    fit_residues: Evaluate  # its fit on one set of poles, in the search for the order
    solve: Callable[[PosedFit, Settings], Solved]  # the final model
    same_optimum: Callable[[PosedFit, Settings], Solved] | None = None  # a quicker way to a model as good
    adapt: Callable[[OrderSearch, ResidueFit], ResidueFit] | None = None  # its own placing of poles, after the search
    refine: Callable[[PosedFit, MethodResult, Settings], Solved] | None = None  # for `refine_poles`
    sdp: SdpForm | None = None  # for `compile` and `recover`
    repair: Callable[[ModelSpace, LeastSquares, Settings, float], MethodResult] | None = None  # to within a gap
    require_size: Callable[[int, WeightedData], None] | None = None  # refuses an order that is too high
    objectives: tuple[str, ...] = ("least-squares",)
    passive: bool = True
    delayed: bool = False  # it takes a basis with delays
    termwise: bool = False  # each term is passive by itself, which needs a reciprocal Y or Z model
    one_port: bool = False
    limited: bool = True  # it keeps to the `limits` of its space
    for_circuits: bool = (
        False  # by default it pins DC, has all the aims of the budget, and may match Y or Z with an S model
    )
    structured: bool = True  # a backend that takes only the residue problem can solve it
    advice: str = ""  # what to do where its own conditions cost accuracy
    caveat: str = ""  # what to know when its error is large for another reason
