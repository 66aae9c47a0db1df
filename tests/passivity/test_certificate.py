from dataclasses import replace

import numpy as np
import pytest

from oracles.random_models import random_model, sampled_peak, with_excess
from sdpfit import Model, SolverError, check
from sdpfit._model.basis import Basis
from sdpfit._passivity.assessment import excess_curve
from sdpfit._passivity.certificate import certify, per_pole_rows
from sdpfit._passivity.term_by_term import passive_by_terms

BASIS = Basis(np.array([-1e6, -1e7 + 1e9j, -3e9 + 1e9j]), proportional=True)


def per_pole_model(seed, shift=0.0):
    """A Y model whose per-pole matrices have rank one, less `shift` times the identity."""
    vectors = np.random.default_rng(seed).normal(size=(BASIS.size, 3, 1))
    matrices = vectors * vectors.swapaxes(1, 2) - shift * np.eye(3)
    matrices *= np.r_[-BASIS.term_poles.real, 1, 1e-10][:, None, None] / 50
    residues, constant, slope = BASIS.split(np.tensordot(np.linalg.inv(per_pole_rows(BASIS)), matrices, 1))
    return Model(parameter="Y", poles=BASIS.poles, residues=residues, constant=constant, proportional=slope)


@pytest.mark.parametrize("seed", range(5))
def test_semidefinite_per_pole_matrices_are_a_certificate(seed):
    model = per_pole_model(seed)
    certificate = certify(model)
    assert certificate.test == "per-pole" and certificate.tolerance <= 2.5e-10
    assert sampled_peak(replace(model, proportional=0 * model.constant)) < 1e-12


@pytest.mark.parametrize("seed", range(20))
def test_the_per_pole_bound_is_above_the_true_excess(seed):
    model = random_model(seed, order=1 + seed % 3, parameter="Z", reciprocal=seed % 2 == 0)
    curve, peak = excess_curve(model)[0], sampled_peak(model)
    assert not passive_by_terms(curve, peak - 1e-12) and passive_by_terms(curve, 1e6)


@pytest.mark.parametrize("ohms", [1e-3, 1e-6, 1e-12])
@pytest.mark.parametrize("pole", [-1.0, -1 + 4j])
def test_a_huge_singular_term_is_judged_exactly(ohms, pole):
    # A branch between two ports, whose admittance is singular at every frequency.
    residue = np.array([[1, -1], [-1, 1]]) / ohms * (1 + 0.125j * bool(pole.imag))
    model = Model(parameter="Y", poles=[pole], residues=[residue], constant=np.zeros((2, 2)))
    assert certify(model).test == "per-pole" and check(model).passive
    leaky = replace(model, residues=[residue - np.diag([0, max(1e-15 / ohms, 1e-9)])])
    assert not check(leaky).passive


def test_slightly_indefinite_per_pole_matrices_are_not_enough():
    with pytest.raises(SolverError, match="not passive"):
        certify(per_pole_model(0, shift=1e-8))


@pytest.mark.parametrize("parameter", ["S", "Y", "Z"])
def test_the_interval_test_decides_any_other_model(parameter):
    model = random_model(1, parameter=parameter)
    assert certify(with_excess(model, -1e-9)).test == "interval"
    with pytest.raises(SolverError, match=r"past the boundary at .* Hz"):
        certify(with_excess(model, 1e-9))


def test_an_unstable_model_has_no_certificate():
    model = with_excess(random_model(1), -0.5)
    with pytest.raises(SolverError, match="unstable"):
        certify(replace(model, poles=-model.poles.conj()))
