import numpy as np
import pytest

from oracles.random_models import random_model
from sdpfit._poles.placement import confined, new_poles
from sdpfit._poles.pole_set import NO_POLES, Part
from sdpfit._poles.responses import Responses
from sdpfit._search.pole_problem import PoleProblem
from sdpfit._search.settings import Settings
from sdpfit._search.weighting import weighted

HERTZ = np.geomspace(3e6, 1.5e9, 400)


def fitter_for(model):
    target = weighted(model.sample(HERTZ), np.ones(len(HERTZ)), model.parameter, Settings())
    return PoleProblem.of(target, passive=False).fitter


def assert_same_poles(found, truth):
    assert np.sort_complex(found) == pytest.approx(np.sort_complex(truth), rel=1e-6)


@pytest.mark.parametrize(("parameter", "ports", "order"), [("S", 1, 7), ("S", 3, 12), ("Y", 2, 10)])
def test_the_poles_of_rational_data_are_found(parameter, ports, order):
    model = random_model(1, parameter=parameter, ports=ports, order=order, reciprocal=False)
    fitter = fitter_for(model)
    top = fitter.fit((Part(NO_POLES),), 1.0)
    while top.order < order:
        top = fitter.grown(top, order)
    assert_same_poles(fitter.moved(top).basis.poles, model.poles)


def test_pruning_drops_the_idle_poles():
    model = random_model(2)
    fitter = fitter_for(model)
    crowded = fitter.fit((Part(np.append(model.poles, [-3e8 + 2e9j, -7e7])),), 0.0)
    assert_same_poles(fitter.pruned(crowded, model.order).basis.poles, model.poles)


def test_principal_components_keep_every_inner_product():
    values = random_model(3, ports=3, reciprocal=False).response(HERTZ[:3])
    entries, components = values.reshape(3, -1).T, Responses.of(HERTZ[:3], values, np.ones(3)).values
    assert len(components) <= 6
    assert components.conj().T @ components == pytest.approx(entries.conj().T @ entries)


def test_confined_poles_are_stable_distinct_and_no_sharper_than_the_samples_allow():
    poles = confined(np.array([0, 2.0, -2.0, 1e-12 + 5j, 1e9 + 1e9j]), np.arange(1.0, 11), relative_error=0.01)
    assert (poles.real < 0).all() and len(set(poles)) == 5
    assert poles[3] == pytest.approx(-0.05 + 5j) and abs(poles[4]) < 1e6


def test_new_poles_go_where_the_error_is():
    omega = np.arange(1.0, 101)
    poles = new_poles(4, omega, 1.0 * (abs(omega - 70) < 5))
    assert len(poles) == 2 and (abs(poles.imag - 70) < 5).all()


def test_a_pole_above_the_band_does_not_ring_for_long():
    (pole,) = confined(np.array([-1e-9 + 100j]), np.arange(1.0, 11), relative_error=0.0)
    assert pole.imag / (-2 * pole.real) < 300
