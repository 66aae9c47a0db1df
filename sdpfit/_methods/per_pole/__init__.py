"""Method `per-pole`: each term of the model is passive by itself (Mahmood, Suaya and Daniel, 2012, equation 7)."""

from ..._compiler.objective import minimax_objective
from ..._compiler.program import Objective
from ..._search.method import Lowered, Method, PosedFit, SdpForm, Solved
from ..._search.results import MethodResult
from ..._search.settings import Settings
from .adaptive import adapted, fit_residues
from .solver import per_pole_sdp, recover, solve_per_pole
from .terms import Terms


def _objective(posed: PosedFit, settings: Settings) -> Objective:
    data = posed.data
    if settings.objective == "minimax":
        return minimax_objective(posed.space, data.omega, data.values, data.weights)
    return posed.objective


def _solve(posed: PosedFit, settings: Settings) -> Solved:
    state = posed.state(settings)
    if isinstance(state, MethodResult) and (settings.objective, settings.precondition) == ("least-squares", "residue"):
        return posed, state
    settings.progress("solving the per-pole problem")
    return posed, solve_per_pole(posed.space, _objective(posed, settings), settings)


def _lower(posed: PosedFit, settings: Settings) -> Lowered:
    return per_pole_sdp(posed.space, _objective(posed, settings), settings)


METHOD = Method(
    name="per-pole",
    fit_residues=fit_residues,
    solve=_solve,
    adapt=adapted,
    sdp=SdpForm(_lower, recover, lambda space: Terms.of(space).models()),
    objectives=("least-squares", "minimax"),
    termwise=True,
    advice="the per-pole conditions cost accuracy here, as they do on distributed structures: use the exact method",
    caveat="On a distributed structure the per-pole method stays inaccurate at any order: use the exact method",
)
