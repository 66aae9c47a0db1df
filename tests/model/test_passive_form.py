from dataclasses import replace

import numpy as np
import pytest
import scipy.linalg

from oracles.kyp_lemma import largest_eigenvalue, response_error
from oracles.random_models import lossless_model, random_model, with_excess
from sdpfit import InputError, Model

SPIN = np.array([[0, 1.0], [-1, 0]])


def assert_passive_form(model, states=None):
    form, hertz = model.passive_form(), np.r_[1.0, 1e9, 1.0001 * abs(model.poles[model.poles != 0]) / (2 * np.pi)]
    assert all(np.isrealobj(matrix) for matrix in form)
    assert largest_eigenvalue(model, form) < 1e-6 and response_error(model, form, hertz) < 1e-9
    assert len(form[0]) == (model.order * model.ports if states is None else states)


@pytest.mark.parametrize("parameter", ["S", "Y", "Z"])
@pytest.mark.parametrize("reciprocal", [True, False])
@pytest.mark.parametrize(("damping", "decades"), [(0.1, 1), (1e-5, 8)])
def test_a_model_that_touches_the_boundary(parameter, reciprocal, damping, decades):
    model = random_model(2, ports=3, parameter=parameter, reciprocal=reciprocal, damping=damping, decades=decades)
    assert_passive_form(with_excess(replace(model, z0=[20, 50, 300]), 0.0))


@pytest.mark.parametrize(("damping", "decades"), [(0.1, 1), (1e-4, 10)])
def test_a_lossless_model_gets_a_state_for_each_rank_of_its_residues(damping, decades):
    assert_passive_form(lossless_model(0, ports=3, order=14, damping=damping, decades=decades), states=14)


@pytest.mark.parametrize("poles", [[-1e9 + 2e9j] * 2, [-1e9] * 2, [-1e9 + 1j, -2e9 + 1e3j]])
def test_repeated_and_nearly_real_poles(poles):
    residues = np.random.default_rng(0).normal(size=(2, 2, 2, 2)) @ [1e8, 1e8j * np.iscomplexobj(poles)]
    assert_passive_form(Model(parameter="S", poles=poles, residues=residues, constant=0.3 * SPIN))


def test_it_is_balanced():
    a, b, c, d = with_excess(random_model(1, reciprocal=False), -0.1).passive_form(1e-9)
    least, dual = (
        scipy.linalg.solve_continuous_are(a, b, c.T @ c, d.T @ d - np.eye(2), s=c.T @ d)
        for a, b, c, d in ((a, b, c, d), (a.T, c.T, b.T, d.T))
    )
    assert least == pytest.approx(dual, abs=1e-2)


def test_poles_on_the_axis_get_lossless_states_and_a_proportional_term_is_left_out():
    damped = with_excess(random_model(3, parameter="Y", order=3), 0.0)
    residues = [1e7 * np.array([[1, -1], [-1, 1]]), 1e7 * (np.eye(2) + 1j * SPIN), *damped.residues]
    model = replace(damped, poles=np.r_[0, 3e9j, damped.poles], residues=residues, proportional=1e-12 * np.ones((2, 2)))
    assert_passive_form(model, states=6 + 1 + 2)


@pytest.mark.parametrize(("parameter", "constant"), [("S", SPIN), ("Z", 50 * SPIN), ("Y", 1e-15 * np.eye(2))])
def test_a_model_without_poles(parameter, constant):
    assert_passive_form(Model(parameter=parameter, poles=[], residues=[], constant=constant))


@pytest.mark.parametrize(
    "model",
    [
        with_excess(random_model(1), 1e-4),
        with_excess(random_model(1), 2.0),
        with_excess(random_model(1, damping=1e-6, decades=8), 1e-4),
        with_excess(random_model(1, parameter="Y"), 1e-4),
        Model(parameter="S", poles=[], residues=[], constant=1.001),
        Model(parameter="Y", poles=[], residues=[], constant=-1e-15),
        Model(parameter="S", poles=[1.0], residues=[0.1], constant=0),
        Model(parameter="S", poles=[-1.0], residues=[0.1], constant=0, proportional=1e-12),
        Model(parameter="Z", poles=[], residues=[], constant=1, proportional=-1e-12),
        Model(parameter="Z", poles=[1j], residues=[1 + 0.1j], constant=1),
    ],
)
def test_an_active_model_has_none(model):
    with pytest.raises(InputError, match="no passive form"):
        model.passive_form()
