from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest
import scipy.linalg

from oracles.random_models import random_model, sampled_peak, with_excess
from sdpfit import InputError, Model, SolverOptions, check, enforce

LOCALIZATION = ["ellipsoid", "cutting-plane"]
METHODS = ["exact", "kyp", *LOCALIZATION]


def violating(kind, ports, reciprocal=True):
    """A narrow violation at one sharp resonance, a wide one across broad resonances, or a gain of 1.3."""
    damping, decades, excess = {"narrow": (1e-3, 1, 0.01), "wide": (0.25, 0.5, 0.1), "large": (0.05, 1, 0.3)}[kind]
    shape = {"ports": ports, "order": 12 // ports + 2, "damping": damping, "decades": decades}
    return with_excess(random_model(7, reciprocal=reciprocal, **shape), excess)


def gramian_distance(model, other):
    a, b, c, _ = model.state_space()
    change = other.state_space()[2] - c
    return np.sqrt(np.trace(change @ scipy.linalg.solve_continuous_lyapunov(a, -b @ b.T) @ change.T))


def band_distance(model, other, low, high):
    hertz = np.linspace(low, high, 20001)
    return np.sqrt(np.mean(abs(model.response(hertz) - other.response(hertz)) ** 2))


def assert_repaired(result, model):
    assert sampled_peak(result.model) < 1e-9
    assert np.array_equal(result.model.poles, model.poles)
    assert 0 <= result.lower_bound <= result.perturbation


@pytest.mark.parametrize("kind", ["narrow", "wide", "large"])
@pytest.mark.parametrize(("ports", "reciprocal"), [(2, False), (4, True)])
def test_all_methods_find_the_same_optimum(kind, ports, reciprocal):
    model = violating(kind, ports, reciprocal)
    results = [enforce(model, method) for method in METHODS]
    distances = [gramian_distance(model, result.model) for result in results]
    assert max(distances) < 1.01 * min(distances)
    for result, distance in zip(results, distances, strict=True):
        assert_repaired(result, model)
        assert result.perturbation == pytest.approx(distance, rel=1e-6)
        assert result.lower_bound <= min(distances) * (1 + 1e-6)
        assert np.array_equal(result.model.constant, model.constant)
        assert check(result.model).reciprocal == reciprocal


def test_the_frobenius_norm_matches_the_bounded_real_lemma_in_cvxpy():
    model = violating("large", 2)
    (a, b), eye, d = model._basis.realisation(), np.eye(2), model.constant
    a, b, c = np.kron(a, eye) / 1e9, np.kron(b[:, None], eye), np.hstack(model._coefficients[:-1]) / 1e9
    change, w = cp.Variable(c.shape), cp.Variable(a.shape, symmetric=True)
    lemma = cp.bmat([[a.T @ w + w @ a, w @ b, (c + change).T], [b.T @ w, -eye, d.T], [c + change, d, -eye]])
    optimum = 1e9 * cp.Problem(cp.Minimize(cp.norm(change, "fro")), [lemma << 0]).solve(solver="CLARABEL")
    for method in METHODS:
        result = enforce(model, method, norm="frobenius")
        assert result.lower_bound <= optimum * (1 + 1e-5) <= result.perturbation * (1 + 2e-5) <= optimum * 1.006


def test_the_default_norm_is_the_band_s_if_the_model_knows_its_band():
    model, band = violating("large", 2), (1e7, 4e8)
    known = enforce(replace(model, band=band))
    assert (known.norm, enforce(model).norm) == ("band", "gramian")
    assert known.band_error < enforce(replace(model, band=band), norm="gramian").band_error


@pytest.mark.parametrize("method", METHODS)
def test_the_band_norm_keeps_the_change_in_the_band_least(method):
    model, band = violating("large", 2), (1e7, 4e8)
    result = enforce(model, method, band=band)
    assert_repaired(result, model)
    assert result.band_error == pytest.approx(band_distance(model, result.model, *band), rel=1e-3)
    assert result.perturbation == pytest.approx(enforce(model, band=band).perturbation, rel=0.01)
    assert result.band_error < band_distance(model, enforce(model).model, *band)


@pytest.mark.parametrize("parameter", ["Y", "Z"])
@pytest.mark.parametrize("reciprocal", [True, False])
def test_immittances_are_repaired_by_exact_and_kyp(parameter, reciprocal):
    model = with_excess(random_model(3, parameter=parameter, reciprocal=reciprocal), 0.05)
    exact, kyp = enforce(model), enforce(model, "kyp")
    assert_repaired(exact, model)
    assert_repaired(kyp, model)
    assert exact.lower_bound <= kyp.perturbation == pytest.approx(exact.perturbation, rel=0.01)


@pytest.mark.parametrize("method", METHODS)
def test_a_constant_term_above_one_is_clipped(method):
    model = replace(violating("large", 2), constant=np.diag([1.5, 0.2]))
    result = enforce(model, method)
    assert_repaired(result, model)
    assert result.model.constant == pytest.approx(np.diag([1, 0.2]), abs=2e-4)
    assert "norm 1.5" in result.notes[0]
    assert result.gap < 0.01


def test_the_band_norm_makes_up_for_a_vast_constant_term_that_a_far_pole_cancels():
    passive = with_excess(random_model(4), -0.1)
    poles, residues = np.append(passive.poles, -1e18), np.concatenate([passive.residues, [-1e22 * np.eye(2)]])
    model = replace(passive, poles=poles, residues=residues, constant=passive.constant + 1e4 * np.eye(2), band=(0, 1e9))
    assert enforce(model).band_error < 1e-4
    assert "the band norm keeps" in enforce(model, norm="gramian").notes[-1]


def test_a_negative_definite_slope_is_removed():
    damped = with_excess(random_model(5, parameter="Y"), -0.05)
    repaired = enforce(replace(damped, proportional=-1e-12 * np.array([[2, 0.7], [0.7, 1]]))).model
    assert not repaired.proportional.any() and np.array_equal(repaired.residues, damped.residues)


def test_lossless_terms_are_repaired_by_themselves():
    damped = with_excess(random_model(5, parameter="Y"), 0.05)
    model = replace(
        damped,
        poles=np.append(0, damped.poles),
        residues=np.concatenate([[np.diag([1e6, -1e3])], damped.residues]),
        proportional=np.diag([1e-12, -1e-15]),
    )
    repaired = enforce(model).model
    assert check(repaired).passive
    assert repaired.residues[0] == pytest.approx(np.diag([1e6, 0]))
    assert repaired.proportional == pytest.approx(np.diag([1e-12, 0]), abs=1e-24)
    assert repaired.residues[1:] == pytest.approx(enforce(damped).model.residues, rel=1e-2)


@pytest.mark.parametrize("norm", ["gramian", "band"])
@pytest.mark.parametrize("method", METHODS)
def test_a_model_without_poles(method, norm):
    model = Model(parameter="S", poles=[], residues=np.zeros((0, 1, 1)), constant=[[-2.0]], proportional=[[1e-12]])
    result = enforce(replace(model, band=(0, 1e6)), method, norm=norm)
    assert -1 <= result.model.constant[0, 0] < -0.99
    assert not result.model.proportional.any()


@pytest.mark.parametrize("method", METHODS)
def test_repeated_poles_are_no_obstacle(method):
    single = violating("large", 2)
    model = replace(single, poles=np.tile(single.poles, 2), residues=np.tile(single.residues / 2, (2, 1, 1)))
    result = enforce(model, method)
    assert_repaired(result, model)
    assert result.perturbation == pytest.approx(enforce(single).perturbation, rel=0.01)


@pytest.mark.parametrize("method", METHODS)
def test_a_passive_model_comes_back_unchanged(method):
    model = with_excess(random_model(0), -1e-6)
    result = enforce(model, method)
    assert result.model is model
    assert (result.changed, result.perturbation, result.gap) == (False, 0, 0)


def test_the_old_report_gives_way_to_the_new_certificate():
    model = replace(violating("narrow", 2), band=(0, 1e9), metadata={"report": {"rms": 0}, "part": "filter"})
    repaired = enforce(model).model
    assert set(repaired.metadata) == {"part", "certificate", "repair"}
    assert repaired.band == model.band


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"poles": [1e9]}, {}, "unstable"),
        ({"poles": [0]}, {}, "imaginary axis"),
        ({"parameter": "Y"}, {"method": "ellipsoid"}, "use exact"),
        ({}, {"method": "simplex"}, "method must be"),
        ({}, {"norm": "max"}, "norm must be"),
        ({}, {"norm": "band"}, "needs a band"),
        ({}, {"band": (2, 1)}, "low < high"),
        ({}, {"gap": 0}, "gap must be"),
        ({}, {"deep_cuts": False}, "makes no cuts"),
        ({}, {"method": "ellipsoid", "options": SolverOptions(tolerance=0.1)}, "no backend"),
        ({}, {"z0": 75}, "states its own"),
    ],
)
def test_bad_input_is_named(change, options, message):
    model = Model(**{"parameter": "S", "poles": [-1e9], "residues": [[[-3e9]]], "constant": [[0.5]]} | change)
    with pytest.raises(InputError, match=message):
        enforce(model, **options)
