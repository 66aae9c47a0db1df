"""The fit under terminations far from the references, and in Y or Z."""

import numpy as np
import pytest

import sdpfit
from oracles import circuits
from oracles.circuits import LOGARITHMIC, load_error, measured, scattering
from sdpfit._search.noise import noise_level
from sdpfit_problems import coupled_inductors, coupled_lines

SPIRALS = coupled_inductors(2).to("S")


def test_the_report_gives_the_load_error_as_it_is_defined():
    result = sdpfit.fit(SPIRALS, 3)
    fitted = result.model.response(SPIRALS.frequencies)
    assert result.report.load_error == pytest.approx(load_error(fitted, SPIRALS.values), rel=1e-6)


def test_the_default_aims_at_the_load_error_and_an_explicit_tolerance_does_not():
    rail = measured(circuits.RAIL, LOGARITHMIC)
    default, explicit = sdpfit.fit(rail).report, sdpfit.fit(rail, tol=1e-3, dc="free").report
    assert default.rms <= 1e-3 and default.load_error <= 5e-3 < explicit.load_error
    assert explicit.order < default.order <= explicit.order + 8


def test_the_load_error_is_not_sought_in_the_noise():
    result = sdpfit.fit(measured(circuits.RAIL, LOGARITHMIC, 3e-4))
    truth = scattering(circuits.RAIL, LOGARITHMIC)
    assert result.model.order <= 8 and np.sqrt(np.mean(abs(result.model.response(LOGARITHMIC) - truth) ** 2)) < 1e-3


def test_match_z_keeps_milliohms_between_ports_with_kilohms_to_ground():
    hertz = np.geomspace(1, 1e9, 181)
    z = sdpfit.fit(measured(circuits.RAIL, hertz), match="Z").model.sample(hertz[:60]).to("Z").values
    assert (z[:, 0, 0] + z[:, 1, 1] - z[:, 0, 1] - z[:, 1, 0]).real == pytest.approx(1.5e-3, rel=0.02)


@pytest.mark.parametrize("match", "YZ")
def test_a_match_does_not_follow_noise(match):
    part = [*circuits.BLOCKING_CAPACITOR, ("C", "p1", "0", 1e-13), ("C", "p2", "0", 1e-13)]
    result = sdpfit.fit(measured(part, noise=1e-3), match=match)
    assert result.model.order <= 10 and result.report.rms < 2e-3


@pytest.mark.parametrize("level", [1e-6, 1e-3])
def test_the_noise_is_measured_without_a_fit(level):
    assert np.median(noise_level(measured(circuits.TWO_NETS, noise=level).values)) == pytest.approx(level, rel=0.3)


@pytest.mark.parametrize("samples", [coupled_lines(4).to("S"), coupled_inductors(8).to("S")], ids=["lines", "spirals"])
def test_the_per_pole_report_estimates_the_load_error_from_a_few_samples(samples):
    result = sdpfit.fit(samples, 6, "per-pole")
    fitted = result.model.sample(samples.frequencies).to("S").values
    assert result.report.load_error == pytest.approx(load_error(fitted, samples.values), rel=0.25)


@pytest.mark.parametrize("seed", range(3))
def test_a_noisy_capacitor_gets_its_two_poles_although_one_lies_far_above_the_band(seed):
    assert sdpfit.fit(measured(circuits.BLOCKING_CAPACITOR, noise=1e-4, seed=seed)).model.order == 2


def test_the_history_of_a_fit_for_loads_is_in_s_and_starts_from_no_poles():
    report = sdpfit.fit(measured(circuits.BLOCKING_CAPACITOR, noise=1e-4)).report
    assert report.unconstrained_history[0][0] == 0
    assert report.unconstrained_history[-1][1] == pytest.approx(report.rms, rel=0.2)
