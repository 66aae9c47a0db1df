"""The eigenvalues alone must find each crossing, with no help from the sweep that backs them in `assess`."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

from oracles.random_models import dense_frequencies, lossless_model, random_model, sampled_excess
from sdpfit import InputError
from sdpfit._passivity import hamiltonian
from sdpfit._passivity.assessment import excess_curve
from sdpfit._passivity.hamiltonian import crossings


def assert_finds_all(model, level=0.0, tolerance=1e-7):
    def height(f):
        return sampled_excess(model, [f])[0] - level

    hertz = dense_frequencies(model)
    hertz = hertz[hertz < 10 * abs(model.poles).max()]
    changes = np.flatnonzero(np.diff(sampled_excess(model, hertz) > level))
    assert len(changes)
    found = crossings(excess_curve(model)[0], level) / (2 * np.pi)
    for k in changes:
        assert abs(found / brentq(height, hertz[k], hertz[k + 1]) - 1).min() < tolerance


@pytest.mark.parametrize("reciprocal", [True, False])
@pytest.mark.parametrize("parameter", ["S", "Y", "Z"])
@pytest.mark.parametrize("decades", [1, 10])
def test_crossings_of_narrow_resonances(parameter, reciprocal, decades):
    shape = {"parameter": parameter, "reciprocal": reciprocal, "decades": decades}
    assert_finds_all(random_model(1, ports=3, order=12, damping=1e-5, **shape), level=0.4)


@pytest.mark.parametrize("reciprocal", [True, False])
@pytest.mark.parametrize(("parameter", "constant"), [("S", [1.0, 0.2]), ("Y", [0.0, 0.0]), ("Z", [50.0, 0.0])])
def test_crossings_with_a_singular_constant_term(parameter, constant, reciprocal):
    assert_finds_all(replace(random_model(4, parameter=parameter, reciprocal=reciprocal), constant=np.diag(constant)))


@pytest.mark.parametrize(("parameter", "slope"), [("S", [[2e-10, 1e-10], [0, 0]]), ("Z", [[0, 1e-8], [0, 0]])])
def test_crossings_with_a_proportional_term(parameter, slope):
    assert_finds_all(replace(random_model(4, parameter=parameter), proportional=np.array(slope)), level=0.4)


@pytest.mark.parametrize("reciprocal", [True, False])
def test_crossings_of_a_model_that_is_lossless_to_eight_digits(reciprocal):
    model = lossless_model(4, reciprocal=reciprocal)
    model = replace(model, residues=model.residues + 1e-8 * random_model(4, reciprocal=reciprocal).residues)
    assert_finds_all(model, level=np.median(sampled_excess(model, abs(model.poles) / (2 * np.pi))), tolerance=1e-4)


def test_an_eigenproblem_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(hamiltonian, "MAX_SIZE", 15)
    with pytest.raises(InputError, match="16 rows in the Hamiltonian"):
        crossings(excess_curve(random_model(0))[0], 0.0)
