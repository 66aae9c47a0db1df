"""Method `kyp`: the best passive model as one SDP, by the Kalman-Yakubovich-Popov lemma, on the poles of `exact`."""

from dataclasses import replace
from functools import partial

from ..._sdp.form import SDP
from ..._search.method import PosedFit, SdpForm, Solved
from ..._search.settings import Settings
from ..._types import Array
from .. import exact
from .solver import NO_ROUNDS, Kyp, require_small, solve_kyp


def _solve(posed: PosedFit, settings: Settings) -> Solved:
    settings.progress("solving the kyp problem")
    return posed, solve_kyp(posed.space, posed.objective, settings)


def _lower(posed: PosedFit, settings: Settings) -> tuple[SDP, Array, Array]:
    kyp = Kyp.of(posed.space, posed.objective)
    return kyp.program(settings.schur).sdp, kyp.centre, kyp.matrix


METHOD = replace(
    exact.METHOD,
    name="kyp",
    solve=_solve,
    same_optimum=exact.METHOD.solve,
    sdp=SdpForm(_lower, partial(exact.recover, gap=NO_ROUNDS)),
    repair=solve_kyp,
    require_size=lambda order, data: require_small(order * data.samples.ports),
    delayed=False,
    for_circuits=False,
    structured=False,
)
