"""Each cause and warning of the report: it is given on evidence, and its advice works."""

import re

import numpy as np
import pytest

import sdpfit
from oracles import circuits
from oracles.circuits import EVEN, measured
from sdpfit import Samples
from sdpfit_problems import lossy_line


def warning(report, words):
    (found,) = [text for text in report.warnings if words in text]
    return found


def rms(model, samples):
    return np.sqrt(np.mean(abs(model.response(samples.frequencies) - samples.values) ** 2))


@pytest.mark.parametrize("share", [0.05, 0.2, 0.35])
def test_a_delay_is_no_plateau_and_the_model_is_right_between_the_samples(share):
    hertz = 1e7 * np.arange(1, 61)
    at, between = (lossy_line(f, share / 1e7, top=hertz[-1]) for f in (hertz, hertz[1:] - 5e6))
    model = sdpfit.fit(at).model
    assert rms(model, at) < 0.03 and rms(model, between) <= max(2 * rms(model, at), 1e-3)


def test_a_long_line_takes_hundreds_of_poles_and_the_advice_saves_most():
    hertz = np.linspace(1e7, 1e10, 1000)
    at, between = (lossy_line(f, 8e-9) for f in (hertz, hertz[1:] - 5e6))
    plain, delayed = sdpfit.fit(at), sdpfit.fit(at, delays="auto")
    assert plain.model.order > 150 and rms(plain.model, at) <= 1e-3 and rms(plain.model, between) <= 1e-3
    assert "--delays auto" in plain.report.advice[0]
    assert delayed.model.order < plain.model.order / 2 and delayed.report.rms <= 1e-3


def test_noise_is_blamed_only_for_a_white_residual():
    assert sdpfit.fit(measured(circuits.TRACE, noise=5e-3)).report.limited_by == "noise"
    assert sdpfit.fit(measured(circuits.TRACE, noise=5e-3), 2, tol=1e-3).report.limited_by == "order limit"


def test_an_echo_before_time_zero_is_blamed_and_not_fitted():
    hertz = np.linspace(1e7, 6e9, 600)
    echo = 0.03 * np.exp(2j * np.pi * hertz * 3e-9)
    result = sdpfit.fit(Samples(hertz, (0.5 / (1 + 1j * hertz / 1e9) + echo)[:, None, None]))
    assert result.report.limited_by == "non-causal data" and result.model.order < 20


def test_one_active_sample_is_named_and_leaving_it_out_works():
    values = circuits.scattering(circuits.TRACE, EVEN)
    values[0] *= 1.1
    report = sdpfit.fit(Samples(EVEN, values)).report
    assert report.limited_by == "non-passive data"
    assert sdpfit.fit(Samples(EVEN, values), band=(EVEN[1], EVEN[-1])).report.limited_by is None


def test_a_model_that_explains_nothing_says_so():
    values = 0.5 * np.exp(2j * np.pi * np.random.default_rng(0).random((len(EVEN), 1, 1)))
    assert "do not use it" in warning(sdpfit.fit(Samples(EVEN, values)).report, "explains none")


def test_a_weak_path_is_fitted_or_named_and_the_advice_works():
    hertz = np.linspace(1e9, 4e9, 601)
    peak = 3e-3 / (1 + 200j * (hertz / 2.5e9 - 2.5e9 / hertz))
    values = 0.9 * np.eye(2) / (1 + 1j * hertz / 2e10)[:, None, None] + peak[:, None, None] * (1 - np.eye(2))
    text = warning(sdpfit.fit(Samples(hertz, values)).report, "S21")
    better = sdpfit.fit(Samples(hertz, values), tol=float(re.search(r"--tol (\S+)", text)[1]))
    assert abs(better.model.response([2.5e9])[0, 1, 0]) == pytest.approx(3e-3, rel=0.1) and not better.report.warnings


def test_a_reverse_path_that_was_not_measured_is_named_and_can_be_mirrored():
    whole = measured(circuits.TRACE)
    forward = Samples(EVEN, whole.values * [1, 0])
    assert "--symmetric" in warning(sdpfit.fit(forward).report, "not measured")
    assert rms(sdpfit.fit(forward, symmetric=True).model, whole) < 2e-3


def test_a_part_without_an_impedance_matrix_gets_no_warning_about_it():
    assert sdpfit.fit(measured(circuits.BLOCKING_CAPACITOR)).report.warnings == ()


def test_recover_gives_the_warnings_of_fit(tmp_path, capsys):
    from sdpfit._cli.main import main

    data, problem, solution = (str(tmp_path / name) for name in ("gain.s1p", "gain.dat-s", "gain.sol"))
    Samples(EVEN, 2 / (1 + 1j * EVEN / 1e9)[:, None, None]).write(data)
    assert main(["compile", data, "--poles", "2", "--method", "exact", "-o", problem]) == 0
    assert main(["solve", problem, "--backend", "clarabel", "-o", solution]) == 0
    capsys.readouterr()
    assert main(["recover", problem, solution, "-o", str(tmp_path / "gain.json")]) == 0
    assert "clearly active" in capsys.readouterr().err
