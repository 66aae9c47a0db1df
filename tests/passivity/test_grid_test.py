"""The grid test, against `check`, closed forms, and the theorem's conditions recomputed from polynomials."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.signal

import sdpfit
from oracles.one_ports import borderline_one_port
from oracles.random_models import random_model, sampled_excess, with_excess


def admittance(poles, residues, constant=0.0, slope=0.0):
    terms = {"residues": np.reshape(residues, (-1, 1, 1)), "constant": [[constant]], "proportional": [[slope]]}
    return sdpfit.Model(parameter="Y", z0=1.0, poles=poles, **terms)


@pytest.mark.parametrize("seed", range(48))
def test_it_agrees_with_check(seed):
    model = borderline_one_port(seed)
    result = sdpfit.grid_test(model)
    assert result.passive is sdpfit.check(model).passive is (seed % 2 == 0)
    if not result.passive:
        assert sampled_excess(model, [min(result.counterexample, 1e30)]) > 0


@pytest.mark.parametrize("seed", range(5))
def test_the_grid_meets_the_conditions_of_the_theorem_and_is_pruned(seed):
    model = with_excess(random_model(seed, ports=1, order=6, parameter="Z", decades=1), -0.05)
    grid = sdpfit.grid_test(model).grid
    assert grid[0] == 0 and grid[-1] == np.inf and (np.diff(grid) > 0).all()
    a, b, c, d = model.state_space()
    (p,), q = scipy.signal.ss2tf(a / 1e9, b / 1e9, c, d)
    s = 2j * np.pi * np.minimum(grid / 1e9, 1e20)
    p, q = np.polyval(p, s), np.polyval(q, s)
    for steps in (np.angle(p[1:] / p[:-1]), np.angle(q[1:] / q[:-1])):
        assert (steps > 0).all() and (steps <= np.pi / 4).all() and steps.sum() == pytest.approx(3 * np.pi)
    assert (abs(np.angle([p[1:] / q[:-1], p[:-1] / q[1:]])) < np.pi / 2).all()
    without_one = abs(np.angle([p[2:] / q[:-2], p[:-2] / q[2:]])).max(axis=0) >= np.pi / 2
    assert (without_one | (np.angle([p[2:] / p[:-2], q[2:] / q[:-2]]).max(axis=0) > np.pi / 4)).all()


@pytest.mark.parametrize(("b0", "passive"), [(0.0, True), (1.9, True), (2.1, False), (-0.1, False)])
def test_a_biquad_is_positive_real_when_b0_lies_between_0_and_a1_b1(b0, passive):
    """(s + b0) / (s^2 + 2 s + 5), whose numerator has a lower degree."""
    assert sdpfit.grid_test(admittance([-1 + 2j], [(b0 - 1 + 2j) / 4j])).passive is passive


def test_lossless_terms_and_a_plain_resistor_are_passive():
    assert sdpfit.grid_test(admittance([0, 3j, -1], [1, 2, 1], slope=2)).passive
    assert sdpfit.grid_test(admittance([], [], constant=0.02)).grid.tolist() == [0, np.inf]


@pytest.mark.parametrize(
    ("model", "reason"), [(admittance([1], [-1], 1), "unstable"), (admittance([-1], [1], 1, slope=-1), "proportional")]
)
def test_faults_that_no_frequency_shows(model, reason):
    result = sdpfit.grid_test(model)
    assert result.passive is False and result.counterexample is None and reason in result.reason


def test_it_proves_an_all_pass_but_gives_up_if_p_and_q_turn_together_without_margin():
    assert sdpfit.grid_test(replace(admittance([-1], [2], constant=-1), parameter="S")).passive
    result = sdpfit.grid_test(replace(admittance([-1, -3], [2, 0], constant=-1), parameter="S"))
    assert result.passive is None and result.grid is None and "lossless" in result.reason


def test_a_multiport_is_refused():
    with pytest.raises(sdpfit.InputError, match="one-ports"):
        sdpfit.grid_test(random_model(0))
