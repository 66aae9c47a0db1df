"""Method `phase-grid`: the exact fit of a one-port, with its poles and zeros then moved together."""

from dataclasses import replace

import numpy as np

from ..._passivity.certificate import certify
from ..._search.method import PosedFit, Solved
from ..._search.results import MethodResult
from ..._search.settings import Settings
from .. import exact
from ..exact.final_model import solve_passive


def _solve(posed: PosedFit, settings: Settings) -> Solved:
    from .solver import optimise  # SciPy's optimisers are slow to import

    data, start = posed.data, solve_passive(posed, settings)
    weights = data.weights * data.port_scales[0] ** 2
    model = optimise(start.model, data.omega, data.samples.values, weights, settings.progress)
    if model is start.model:
        return posed, start
    error = np.linalg.norm(weights * (model.response(data.samples.frequencies) - data.samples.values).ravel())
    return posed, MethodResult(model, certify(model), float(error), None, start.backend, start.iterations)


METHOD = replace(
    exact.METHOD,
    name="phase-grid",
    solve=_solve,
    sdp=None,
    delayed=False,
    repair=None,
    one_port=True,
    limited=False,
    for_circuits=False,
)
