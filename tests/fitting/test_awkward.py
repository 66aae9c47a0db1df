"""Valid problems at the edges: each gives a certified model or a clear reason."""

import numpy as np
import pytest

from oracles.random_models import lossless_model, random_model, sampled_peak, with_excess
from sdpfit import InputError, Samples, fit

pytestmark = pytest.mark.filterwarnings("error")

HERTZ = np.linspace(0, 1e9, 41)
WIDE = np.geomspace(1e-3, 1e12, 151)
PART = with_excess(random_model(1, order=4, decades=1), -0.05)


def constant(matrix, parameter="S"):
    return Samples(HERTZ, np.tile(matrix, (len(HERTZ), 1, 1)), parameter)


def unconnected():
    values = np.pad(PART.response(HERTZ), ((0, 0), (0, 1), (0, 1)))
    values[:, 2, 2] = 1
    return Samples(HERTZ, values)


CASES = {
    "a sample at 0 Hz": PART.sample(HERTZ),
    "only 0 Hz": PART.sample([0]),
    "a resistor": constant([[75.0]], "Z"),
    "a through": constant([[0.0, 1], [1, 0]]),
    "an open": constant([[1.0]]),
    "a short": constant([[-1.0]]),
    "zero S": constant(np.zeros((2, 2))),
    "zero Y": constant(np.zeros((2, 2)), "Y"),
    "an unconnected port": unconnected(),
    "lossless": lossless_model(2, order=4, decades=1).sample(HERTZ),
    "a capacitor": Samples(HERTZ, 2j * np.pi * HERTZ * 1e-12, "Y"),
    "mHz to THz": Samples(WIDE, 5 + 100 / (1 + 1j * WIDE / 0.1) + 30 / (1 + 1j * WIDE / 1e10), "Z").to("S"),
}


@pytest.mark.parametrize("poles", [None, 200])
@pytest.mark.parametrize("name", CASES)
def test_the_default_method_fits_it(name, poles):
    result = fit(CASES[name], poles)
    assert result.report.rms < 1e-3 and sampled_peak(result.model) < 1e-9


@pytest.mark.parametrize("arguments", [{"method": "per-pole"}, {"match": "Z"}, {"match": "Y"}, {"exact_dc": True}])
@pytest.mark.parametrize("name", CASES)
def test_other_options_give_a_passive_model_or_a_reason(name, arguments):
    try:
        result = fit(CASES[name], 4, **arguments)
    except InputError as error:
        assert "matrix exists" in str(error) or "0 Hz" in str(error)
    else:
        assert np.isfinite(result.report.error) and sampled_peak(result.model) < 1e-9


@pytest.mark.parametrize("points", [1, 2, 3])
def test_few_samples_get_few_poles_and_a_warning(points):
    result = fit(PART.sample(HERTZ[5 : 5 + points]), 20)
    assert result.report.order <= 2 * points and sampled_peak(result.model) < 1e-9
    assert any("support at most" in warning for warning in result.report.warnings)


def test_a_constant_needs_no_pole():
    assert fit(CASES["a resistor"]).report.order == fit(CASES["a through"]).report.order == 0


def test_a_through_has_neither_y_nor_z():
    with pytest.raises(InputError, match=r"cannot fit this data in Y or Z.*through"):
        fit(CASES["a through"], method="per-pole")
