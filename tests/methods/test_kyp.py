import numpy as np
import pytest

import sdpfit
from oracles.circuits import measured
from oracles.de_embedded import ladder
from oracles.random_models import random_model, with_excess
from sdpfit import enforce
from sdpfit_problems import with_noise


@pytest.mark.parametrize("parameter", ["S", "Y", "Z"])
@pytest.mark.parametrize("seed", [0, 3])
def test_kyp_repairs_very_sharp_resonances_as_exact_does(parameter, seed):
    model = with_excess(random_model(seed, ports=1, order=5, parameter=parameter, damping=1e-8, decades=0.3), 0.1)
    result = enforce(model, "kyp")
    assert result.perturbation == pytest.approx(enforce(model).perturbation, rel=0.01) and result.gap < 0.005


def low_pass():
    """An unequal ladder between two ports that DC joins without loss, with a little noise."""
    s = 2j * np.pi * (hertz := np.linspace(5e7, 3e9, 60))
    series, shunts = 1 / (s * 5e-9 * (1 - 0.02j)), s[:, None] * [1e-12, 2e-12]
    values = series[:, None, None] * np.array([[1, -1], [-1, 1]]) + shunts[:, :, None] * np.eye(2)
    return with_noise(sdpfit.Samples(hertz, values, "Y").to("S"), 1e-3)


@pytest.mark.parametrize("reciprocal", [True, False])
@pytest.mark.parametrize("method", ["kyp", "exact"])
def test_solvers_agree_beside_a_lossless_dc_point(method, reciprocal):
    problem = sdpfit.compile(low_pass(), 4, method, dc=[[0, 1], [1, 0]], reciprocal=reciprocal)
    solutions = [sdpfit.solve(problem.sdp, backend) for backend in ("cvxopt", "sdpa", "clarabel")]
    for solution in solutions:
        assert (solution.status, solution.objective) == ("optimal", pytest.approx(solutions[0].objective, rel=1e-3))
        report = problem.recover(solution).metadata["report"]
        assert report["objective"] == pytest.approx(report["solver_objective"], rel=5e-3)


@pytest.mark.parametrize("backend", ["cvxopt", "sdpa", "clarabel"])
@pytest.mark.parametrize("method", ["kyp", "exact"])
def test_data_that_the_poles_fit_exactly_gives_an_sdp_that_solves(method, backend):
    samples = measured(ladder("low-pass", 3, 1.5e9, 100))
    problem = sdpfit.compile(samples, 3, method, dc="auto")
    model = problem.recover(sdpfit.solve(problem.sdp, backend))
    assert model.response(samples.frequencies) == pytest.approx(samples.values, abs=1e-7)
