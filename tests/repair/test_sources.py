import numpy as np
import pytest
import scipy.signal
import skrf
from skrf.vectorFitting import VectorFitting

from oracles.random_models import random_model, sampled_peak, with_excess
from sdpfit import InputError, enforce
from sdpfit._repair.foreign import as_source

HERTZ = np.linspace(1e6, 1e9, 120)


@pytest.fixture(scope="module")
def model():
    return with_excess(random_model(2, order=6, reciprocal=False, damping=0.05, decades=1), 0.1)


def test_state_space_in_any_coordinates_gives_each_pole_once(model):
    a, b, c, d = model.state_space()
    t = np.random.default_rng(0).normal(size=a.shape)
    matrices = (np.linalg.solve(t, a @ t), np.linalg.solve(t, b), c @ t, d)
    for given in (matrices, scipy.signal.StateSpace(*matrices)):
        result = enforce(given, z0=[50, 75])
        assert np.sort(result.model.poles) == pytest.approx(np.sort(model.poles))
        assert result.perturbation == pytest.approx(enforce(model).perturbation, rel=0.005)
        assert result.model.z0.tolist() == [50, 75]


def test_a_minimal_realisation_keeps_its_response():
    rng = np.random.default_rng(1)
    a, b, c = rng.normal(size=(5, 5)) - 4 * np.eye(5), rng.normal(size=(5, 2)), rng.normal(size=(2, 5))
    converted = as_source((a, b, c, np.eye(2)), "Z", None).model
    assert converted.parameter == "Z"
    assert converted.response(0.3)[0] == pytest.approx(c @ np.linalg.solve(0.6j * np.pi * np.eye(5) - a, b) + np.eye(2))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (([[-1, 1], [0, -1]], [[0], [1]], [[3, 0]], [[0]]), "repeated pole"),
        (([[-1]], [[1, 1]], [[1]], [[0]]), "shapes"),
        (([[np.nan]], [[1]], [[1]], [[0]]), "A must be finite"),
        (([[1]], [[1]], [[1]], [[0]]), "unstable"),
        (scipy.signal.StateSpace([[0.5]], [[1]], [[1]], [[0]], dt=0.1), "discrete time"),
        (VectorFitting(None), "holds no model"),
        (3.0, "not a float"),
    ],
)
def test_bad_sources_are_named(given, message):
    with pytest.raises(InputError, match=message):
        enforce(given)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("parameter", ["S", "Y", "Z"])
def test_a_vector_fitting_keeps_its_response_parameter_and_references(model, parameter):
    fitting = VectorFitting(skrf.Network(f=HERTZ, f_unit="Hz", s=model.response(HERTZ), z0=[20, 75]))
    fitting.vector_fit(2, 2, parameter_type=parameter, fit_proportional=True)
    converted = as_source(fitting, None, None).model
    assert (converted.parameter, converted.z0.tolist(), converted.band) == (parameter, [20, 75], (1e6, 1e9))
    assert converted.response(HERTZ)[:, 0, 1] == pytest.approx(fitting.get_model_response(0, 1, HERTZ))

    result = enforce(fitting, norm="band")
    change = result.model.response(HERTZ) - converted.response(HERTZ)
    assert result.band_error == pytest.approx(np.sqrt(np.mean(abs(change) ** 2)))
    assert sampled_peak(result.model) < 1e-9


@pytest.mark.filterwarnings("ignore")
def test_complex_references_get_a_note(model):
    fitting = VectorFitting(skrf.Network(f=HERTZ, f_unit="Hz", s=model.response(HERTZ), z0=50 + 5j))
    fitting.vector_fit(2, 2)
    assert "references are complex" in enforce(fitting).notes[0]


@pytest.mark.filterwarnings("ignore")
def test_a_vector_fitting_that_follows_nothing_is_taken_as_s(model):
    fitting = VectorFitting(skrf.Network(f=HERTZ, f_unit="Hz", s=model.response(HERTZ)))
    fitting.vector_fit(2, 2)
    fitting.residues *= 1e6
    assert as_source(fitting, None, None).model.parameter == "S"
