import pickle
from dataclasses import FrozenInstanceError, replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sdpfit import InputError, Model

HERTZ = np.linspace(0, 3e9, 7)
REAL, PAIR = np.array([[1e8, 2e7], [3e7, 4e8]]), np.array([[2e7 + 1e6j, 0], [1e6 - 2e5j, 3e7]])
CONSTANT, POLE = np.array([[0.1, 0.01], [0.02, 0.2]]), -2e8 + 6e9j
MODEL = Model(parameter="Y", z0=[50, 75], poles=[POLE, -1e9], residues=[PAIR, REAL], constant=CONSTANT)


def formula(hertz):
    s = 2j * np.pi * hertz[:, None, None]
    return CONSTANT + REAL / (s + 1e9) + PAIR / (s - POLE) + PAIR.conj() / (s - POLE.conjugate())


def test_the_response_is_the_formula_on_a_long_sweep():
    hertz, slope = np.linspace(0, 3e9, 20_000), np.diag([1e-12, 2e-12])
    expected = formula(hertz) + 2j * np.pi * hertz[:, None, None] * slope
    assert_allclose(replace(MODEL, proportional=slope).response(hertz), expected, rtol=1e-12)


def test_the_state_space_form_has_the_same_response():
    system = MODEL.to_scipy()
    states = np.linalg.solve(2j * np.pi * HERTZ[:, None, None] * np.eye(6) - system.A, system.B)
    assert_allclose(system.C @ states + system.D, formula(HERTZ), rtol=1e-12)
    assert all(np.isrealobj(matrix) for matrix in MODEL.state_space())


def test_a_network_holds_the_response_in_the_references_of_the_model():
    network = MODEL.to_network(HERTZ)
    assert_allclose(network.y, formula(HERTZ), rtol=1e-11)
    assert (network.f.tolist(), network.z0[0].tolist()) == (HERTZ.tolist(), [50, 75])


def test_a_resistor_needs_no_poles():
    model = Model(parameter="Z", poles=[], residues=[], constant=150)
    assert_allclose(model.sample(HERTZ).to("S").values, 0.5)
    assert (model.order, model.to_scipy().A.shape) == (0, (0, 0))


def test_an_unstable_model_can_be_held_but_not_sampled_on_a_pole():
    model = Model(parameter="Z", poles=[0, 1], residues=[1, 1], constant=0)
    assert_allclose(model.response(1 / (2 * np.pi)).item(), 1 / 1j + 1 / (1j - 1))
    with pytest.raises(InputError, match="infinite at 0 Hz"):
        model.sample([1, 0])


def test_a_model_cannot_be_changed_even_after_pickling():
    given = CONSTANT.copy()
    model = replace(MODEL, constant=given, band=[0, 1], metadata={"a": 1})
    given[:] = 0
    for copy in model, pickle.loads(pickle.dumps(model)):
        assert_array_equal(copy.response(HERTZ), MODEL.response(HERTZ))
        assert (copy.band, copy.metadata) == ((0, 1), {"a": 1})
        assert not any(
            a.flags.writeable for a in (copy.z0, copy.poles, copy.residues, copy.constant, copy.proportional)
        )
        with pytest.raises(FrozenInstanceError):
            copy.parameter = "S"


def test_rounding_in_a_real_residue_is_dropped():
    assert_array_equal(replace(MODEL, residues=[PAIR, REAL + 1e-8j]).residues, [PAIR, REAL])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"poles": [POLE, POLE.conjugate()]}, "list a complex pair once"),
        ({"poles": [[POLE, -1]]}, "one-dimensional"),
        ({"poles": [POLE, np.nan]}, "poles must be finite"),
        ({"residues": [PAIR]}, r"\(2, 2, 2\), not \(1, 2, 2\)"),
        ({"residues": [PAIR, PAIR]}, "must have a real residue"),
        ({"constant": PAIR}, "constant must be real"),
        ({"constant": [1, 2]}, r"shape \(ports, ports\)"),
        ({"proportional": np.eye(3)}, "the shape of constant"),
        ({"z0": -1}, "positive"),
    ],
)
def test_wrong_arguments_are_named(change, cause):
    with pytest.raises(InputError, match=cause):
        replace(MODEL, **change)


@pytest.mark.parametrize("frequencies", [[1j], [np.nan], [[1, 2]], "1 GHz"])
def test_wrong_frequencies_are_refused(frequencies):
    with pytest.raises(InputError, match="frequencies must"):
        MODEL.response(frequencies)
