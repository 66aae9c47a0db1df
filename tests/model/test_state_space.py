"""Handing a model to SciPy, python-control and pyMOR."""

from dataclasses import replace

import control
import numpy as np
import pytest
import scipy.signal
from pymor.models.iosys import LTIModel
from pymor.reductors.bt import BRBTReductor, PRBTReductor

import sdpfit
from oracles.kyp_lemma import response
from oracles.random_models import random_model, with_excess
from sdpfit import InputError, Model

HERTZ = np.geomspace(1e3, 1e9, 13)
FORMS = [Model.state_space, Model.passive_form]


def test_inputs_and_outputs_are_of_one_size():
    _, b, c, _ = random_model(0, decades=6).state_space()
    assert 0.1 < np.linalg.norm(b) / np.linalg.norm(c) < 10


@pytest.mark.parametrize("form", FORMS)
def test_python_control_finds_the_norm(form):
    # Without Slycot, it takes an eigenvalue as imaginary if its real part is below 1e-8, whatever the unit of time.
    model = with_excess(random_model(0), -0.01)
    system = control.ss(*form(model, time_unit=1e-9))
    assert control.norm(system, "inf", method="scipy") == pytest.approx(0.99, rel=1e-4)
    assert system(2j * np.pi * HERTZ * 1e-9).transpose(2, 0, 1) == pytest.approx(model.response(HERTZ), abs=1e-10)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("parameter", ["S", "Y"])
def test_pymor_reduces_a_model(form, parameter):
    model = with_excess(random_model(0, parameter=parameter, order=6, damping=0.1, decades=1), -0.1)
    faint = replace(model, residues=model.residues * np.array([1, 1, 1, 1e-6])[:, None, None])
    system = LTIModel.from_matrices(*form(faint))
    # pyMOR's bounded-real Gramians leave D out, so its bound is on H - D.
    reduced = (BRBTReductor(system, gamma=2) if parameter == "S" else PRBTReductor(system)).reduce(10)
    given = faint.response(HERTZ)
    assert reduced.transfer_function.freq_resp(2 * np.pi * HERTZ) == pytest.approx(given, abs=1e-4 * abs(given).max())


@pytest.mark.parametrize("time_unit", [1.0, 1e-9])
def test_scipy_gets_the_proportional_term_of_a_fitted_impedance(time_unit):
    impedance = 0.01 + 2j * np.pi * HERTZ * 1e-8 + 1 / (0.02 + 2j * np.pi * HERTZ * 1e-11)
    model = sdpfit.fit(sdpfit.Samples(HERTZ, impedance, "Z"), np.array([-2e9]), parameter="Z").model
    system = model.to_scipy(time_unit)
    assert model.proportional == pytest.approx(1e-8, rel=1e-3)
    found = response((system.A, system.B, system.C, system.D), HERTZ * time_unit)
    assert found == pytest.approx(model.response(HERTZ), rel=2e-9)


def test_scipy_simulates_a_capacitor():
    seconds = np.linspace(0, 1e-9, 11)
    system = Model(parameter="Y", poles=[], residues=[], constant=0, proportional=1e-12).to_scipy()
    _, amperes, _ = scipy.signal.lsim(system, 1e9 * seconds, seconds)
    assert amperes[1:] == pytest.approx(1e-3, rel=1e-6)


@pytest.mark.parametrize("time_unit", [0, -1, np.inf, np.nan, "ns"])
def test_a_wrong_time_unit_is_named(time_unit):
    with pytest.raises(InputError, match="time_unit must be"):
        random_model(0).state_space(time_unit)
