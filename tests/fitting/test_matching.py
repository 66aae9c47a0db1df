"""S data that is matched in Z."""

import numpy as np
import pytest

import sdpfit
from oracles import circuits
from oracles.circuits import LOGARITHMIC, measured
from sdpfit._search.aims import for_match, modal_axes


def test_resonances_on_a_coarse_sweep_are_not_taken_for_noise():
    """They are narrower than the steps, so any one rail's error is partly chance."""
    hertz, peaks, errors = np.geomspace(1e3, 1e9, 61), np.geomspace(3e6, 7e8, 14)[:, None], []
    for seed in range(11):
        tanks = np.random.default_rng(seed).uniform(0.2, 2, peaks.shape) / (1 + 8j * (hertz / peaks - peaks / hertz))
        impedance = 2e-3 + 1 / (2j * np.pi * hertz * 1e-5) + tanks.sum(axis=0)
        samples = sdpfit.Samples(hertz, impedance[:, None, None], "Z", z0=1.0).to("S")
        errors.append(sdpfit.fit(samples, match="Z").report.impedance_error)
    assert np.median(errors) < 2e-3


def test_a_band_that_is_not_yet_fitted_does_not_pass_for_noise():
    report = sdpfit.fit(measured(circuits.TRACE, LOGARITHMIC), 2, match="Z", parameter="Z").report
    assert report.error < 1e-2 and report.rms < 1e-2


def test_a_tolerance_far_below_the_noise_keeps_the_error_relative():
    s = 2j * np.pi * (hertz := np.geomspace(1e2, 1e9, 200))
    truth = 5e-3 + 1 / (s * 1e-6) + s * 1e-9
    noisy = truth * (1 + 1e-2 * np.random.default_rng(0).normal(size=(200, 2)) @ [1, 1j])
    model = sdpfit.fit(sdpfit.Samples(hertz, noisy, "Z"), 2, tol=1e-9).model
    assert abs(model.response(hertz).ravel() / truth - 1).max() < 0.1


@pytest.mark.parametrize(("points", "parameter"), [(60, "S"), (3000, "Z")])
def test_the_model_is_in_s_if_the_sweep_does_not_resolve_z(points, parameter):
    hertz = np.linspace(1e7, 3e9, points)
    stub = 0.5 + 50 * np.tanh(0.02 + 2j * np.pi * hertz * 0.8e-9)
    result = sdpfit.fit(sdpfit.Samples(hertz, stub[:, None, None], "Z").to("S"), match="Z")
    assert result.model.parameter == parameter and result.report.impedance_error < 1e-3


def test_a_path_that_is_not_quite_causal_does_not_cost_the_capacitance():
    hertz = np.append(np.geomspace(10, 1e7, 120), np.linspace(2e7, 1e9, 80))
    s = 2j * np.pi * hertz[:, None, None]
    path = 1e-3 * (1 + np.sqrt(hertz / 1e6))[:, None, None] + s * 3e-10  # a skin effect without its reactance
    values = np.ones((2, 2)) / (s * 5e-10) + path * np.array([[1, -1], [-1, 1]]) / 4
    model = sdpfit.fit(sdpfit.Samples(hertz, values, "Z", z0=0.1).to("S"), match="Z").model
    fitted = model.sample(hertz).to("Z").values
    assert fitted[hertz > 1e3, 0, 0][:60] == pytest.approx(values[hertz > 1e3, 0, 0][:60], rel=0.01)


def test_a_sample_at_0_hz_that_is_all_but_open_does_not_count_in_z():
    samples = measured(circuits.TRACE, np.linspace(0, 2e9, 41))
    values = samples.values.copy()
    values[0] *= 1 + 1e-6
    assert sdpfit.fit(sdpfit.Samples(samples.frequencies, values), match="Z").report.error < 1e-2


def test_a_series_part_s_strays_count_only_where_no_flaw_is_as_large():
    hertz = np.geomspace(3e5, 3e9, 150)
    s = 2j * np.pi * hertz[:, None, None]
    ohms = 0.1 + 1 / (1 / (5e-7 * s) + 1e-3 + 2e-12 * s)

    def tightest(stray):
        values = (ohms * np.eye(2) + 100 * (1 - np.eye(2))) / (ohms + 100) - stray
        matched = sdpfit.Samples(hertz, values).to("Y")
        return for_match(matched, "S", 1e-3, modal_axes(matched))[:10].min()

    leak, gain_at_the_top = 1e-4, 1e-3 * (hertz[:, None, None] > 1e9)
    assert 10 * tightest(leak) < tightest(leak - gain_at_the_top)
