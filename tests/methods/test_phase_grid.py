"""The joint optimisation of poles and zeros."""

from dataclasses import replace

import numpy as np
import pytest

import sdpfit
from oracles.random_models import random_model, sampled_peak, with_excess
from sdpfit._methods.phase_grid.solver import RatioFit, optimise
from sdpfit_problems import random_network

HERTZ = np.geomspace(1e7, 2e9, 150)
OMEGA, EVEN = 2 * np.pi * HERTZ, np.ones(len(HERTZ))


def passive(parameter, order=5, excess=-0.05):
    model = with_excess(random_model(order, ports=1, order=order, parameter=parameter, damping=0.1, decades=1), excess)
    return model if parameter != "Y" else replace(model, proportional=[[1e-12]])


def error(model, values):
    return np.linalg.norm(model.response(HERTZ) - values)


@pytest.mark.parametrize("parameter", "SYZ")
@pytest.mark.parametrize("order", [1, 4, 5])
def test_it_finds_the_true_poles_from_wrong_ones(parameter, order):
    truth = passive(parameter, order)
    start = with_excess(replace(truth, poles=1.1 * truth.poles), 0)
    found = optimise(start, OMEGA, truth.response(HERTZ), EVEN)
    np.testing.assert_allclose(np.sort(found.poles), np.sort(truth.poles), rtol=1e-6)
    assert error(found, truth.response(HERTZ)) < 1e-6 * error(start, truth.response(HERTZ))


@pytest.mark.parametrize("parameter", "SY")
def test_on_active_data_it_stays_passive_and_beats_the_best_fit_with_fixed_poles(parameter):
    data = random_network(order=7, violation=0.05).to(parameter)
    start = sdpfit.fit(data, sdpfit.fit(data, 7, "unconstrained").model.poles).model
    found = optimise(start, 2 * np.pi * data.frequencies, data.values, np.ones(len(data.values)))
    before, after = (np.linalg.norm(model.response(data.frequencies) - data.values) for model in (start, found))
    assert after < 0.95 * before and found.order == start.order and sampled_peak(found) <= 0
    refined = sdpfit.fit(data, start.poles, refine_poles=True).model  # another way to the same optimum
    assert after <= 1.01 * np.linalg.norm(refined.response(data.frequencies) - data.values)


def test_a_start_without_a_constant_term_is_improved():
    start = sdpfit.Model(parameter="Y", poles=[-1e9], residues=[[[1e9]]], constant=[[0.0]])
    values = replace(start, poles=[-3e8]).response(HERTZ)
    assert error(optimise(start, OMEGA, values, EVEN), values) < 1e-4 * error(start, values)


@pytest.mark.parametrize("parameter", "SYZ")
def test_a_start_that_cannot_be_beaten_comes_back(parameter):
    start = passive(parameter, excess=0)
    values = start.response(HERTZ) * (1 + 1e-15)
    assert error(optimise(start, OMEGA, values, EVEN), values) <= error(start, values)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("parameter", "SZ")
def test_all_zero_data_ends_quietly(parameter):
    start, values = passive(parameter), np.zeros((len(HERTZ), 1, 1))
    assert error(optimise(start, OMEGA, values, EVEN), values) < 1e-6 * error(start, values)


def test_weights_decide_where_the_fit_is_close():
    start, values = passive("Z", 1), passive("Z", 5).response(HERTZ)
    low = (HERTZ < 1e8).astype(float)
    errors = [abs(optimise(start, OMEGA, values, w + 1e-3).response(HERTZ) - values).ravel() for w in (low, 1 - low)]
    assert errors[0] @ low < errors[1] @ low / 2


@pytest.mark.parametrize("parameter", "SY")
def test_gradients_match_central_differences(parameter):
    start, rng = passive(parameter), np.random.default_rng(0)
    target = RatioFit(start, OMEGA / 1e9, rng.normal(size=len(OMEGA)), rng.uniform(size=len(OMEGA)))
    x, grid = rng.normal(size=11 + (parameter == "Y")), np.array([0, 0.3, 1, 4, np.inf])
    for function in (target.residuals, lambda x: target.slacks(x, grid)):
        differences = [(function(x + step)[0] - function(x - step)[0]) / 2e-6 for step in 1e-6 * np.eye(len(x))]
        np.testing.assert_allclose(function(x)[1], np.transpose(differences), atol=1e-7, rtol=1e-6)
