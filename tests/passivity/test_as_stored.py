"""A model is proved as it is stored: nothing that is left out of the proof may hide a gain."""

from dataclasses import replace

import mpmath
import numpy as np
import pytest

import sdpfit
from oracles.lossless_terms import DIGITS, exact_fault, exact_gain, verdict
from oracles.random_models import random_model, with_excess
from sdpfit import InputError, Model, check, enforce

ULP = 2.0**-52
CYCLE = np.array([[0, 1, -1], [-1, 0, 1], [1, -1, 0]])


def capacitors(matrix, **more):
    return Model(parameter="Y", poles=[], residues=[], constant=0 * matrix, proportional=matrix, **more)


def test_no_borderline_lossless_model_is_misjudged():
    verdicts = {verdict(seed) for seed in (*range(40), 3374)}  # the last is so vast that I + Y rounds to singular
    assert not [one for one in verdicts if one.startswith("FALSE")]
    assert verdicts >= {"passive: it has no fault", "undecided, and repaired: it has gain"}


def test_one_ulp_of_asymmetry_is_not_certified_exported_or_left_unrepaired(tmp_path):
    model = capacitors((1 + ULP * CYCLE) / 1024, band=(0, 1e9))
    with mpmath.workdps(DIGITS):
        assert exact_gain(model, mpmath.mpc(0, 5e16)) > 10
    result = check(model)
    assert (result.passive, result.decided) == (False, False) and "enforce" in result.faults[0]
    with pytest.raises(InputError, match="only up to rounding"):
        sdpfit.export(model, tmp_path / "part.cir")
    repaired = enforce(model)
    assert repaired.changed and "last digits" in repaired.notes[0] and exact_fault(repaired.model) is None
    assert repaired.model.proportional == pytest.approx(model.proportional, rel=1e-12)
    assert not repaired.model.constant.any()


def test_a_resonator_whose_residue_is_complex_in_its_last_digit():
    model = Model(parameter="Z", poles=[1e9j], residues=[1e9 + 1e-7j], constant=1e3)
    assert not check(model).passive and sdpfit.grid_test(model).passive is None
    assert check(enforce(model).model).passive


@pytest.mark.parametrize("farads", [1e-12, 1.0])
def test_an_exactly_singular_term_is_passive_and_a_slightly_indefinite_one_is_not(farads):
    series = np.array([[1, -1], [-1, 1]]) * farads
    assert check(capacitors(series)).passive
    assert not check(capacitors(series - np.diag([0, np.spacing(farads)]))).passive


def test_a_negative_last_digit_passes_only_if_it_is_negligible_far_beyond_the_band():
    indefinite = np.array([[1, -1], [-1, 1 - ULP]])
    assert check(capacitors(indefinite * 2.0**-40, band=(0, 1e9))).passive
    assert not check(capacitors(indefinite * 2.0**-20, band=(0, 1e9))).passive


@pytest.mark.parametrize("method", ["exact", "kyp", "per-pole"])
def test_a_fit_stores_a_clipped_proportional_term_exactly(method):
    damped = with_excess(random_model(2, parameter="Y", ports=3, order=4), -0.1)
    axes = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0]
    active = replace(damped, proportional=axes * [1e-12, -1e-13, -2e-13] @ axes.T)
    samples = active.sample(np.linspace(1e7, 1e9, 60))
    model = sdpfit.fit(samples, damped.poles, method, parameter="Y").model
    least, *_, largest = np.linalg.eigvalsh(model.proportional)
    assert least < 1e-3 * largest and exact_fault(model) is None


@pytest.mark.parametrize(
    "change",
    [{"poles": [-1e-320]}, {"poles": [-1e-300 + 1j]}, {"poles": [-1e300]}, {"z0": 1e-320}, {"residues": [1e300]}],
)
@pytest.mark.parametrize("use", [check, enforce, sdpfit.grid_test])
def test_sizes_that_the_bounds_do_not_cover_are_refused(change, use):
    model = Model(**{"parameter": "Z", "poles": [-1], "residues": [-1e-320], "constant": 0} | change)
    with pytest.raises(InputError, match="check the model's units"):
        use(model)
