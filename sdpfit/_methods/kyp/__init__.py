"""Method `kyp`: the best passive model as one SDP, by the Kalman-Yakubovich-Popov lemma, on the poles of `exact`."""

from dataclasses import replace

from ..._search.method import Lowered, PosedFit, SdpForm, Solved
from ..._search.settings import Settings
from .. import exact
from .solver import Kyp, require_small, solve_kyp


def _solve(posed: PosedFit, settings: Settings) -> Solved:
    settings.progress("solving the kyp problem")
    return posed, solve_kyp(posed.space, posed.objective, settings)


def _lower(posed: PosedFit, settings: Settings) -> Lowered:
    return Kyp.of(posed.space, posed.objective).lowered(settings.schur)


METHOD = replace(
    exact.METHOD,
    name="kyp",
    solve=_solve,
    same_optimum=exact.METHOD.solve,
    sdp=SdpForm(_lower, exact.recover),
    repair=solve_kyp,
    require_size=lambda order, data: require_small(order * data.samples.ports),
    delayed=False,
    for_circuits=False,
    structured=False,
)
