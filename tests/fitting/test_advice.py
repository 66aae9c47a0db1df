"""Each cause and warning of the report: it is given on evidence, and its advice works."""

import json
import re

import numpy as np
import pytest

import sdpfit
from oracles import circuits
from oracles.circuits import EVEN, LOGARITHMIC, measured
from oracles.de_embedded import advanced, ladder
from sdpfit import Samples
from sdpfit._cli.fit_flags import frequency
from sdpfit._cli.main import main
from sdpfit_problems import lossy_line, with_noise

FILTER = measured(ladder("low-pass", 3, 1.5e9, 100))
BEAD = [("R", "p1", "a", 2e-3), ("L", "a", "p2", 3e-9), ("R", "a", "p2", 0.05)]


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
    plain, delayed = sdpfit.fit(at, tol=1e-3), sdpfit.fit(at, tol=1e-3, delays="auto")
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


def test_an_active_band_is_named_and_the_check_gives_the_band_to_leave_out():
    samples = Samples(
        EVEN, circuits.scattering(circuits.TRACE, EVEN) * (1 + 0.05 / (1 + 1j * EVEN / 2e8))[:, None, None]
    )
    assert sdpfit.fit(samples, tol=1e-3).report.limited_by == "non-passive data"
    above = sdpfit.check(samples).violations[-1][1]
    assert sdpfit.fit(samples, tol=1e-3, band=(2 * above, EVEN[-1])).report.limited_by is None


def test_a_wrong_sample_is_named_and_can_be_kept():
    values = circuits.scattering(circuits.TRACE, EVEN)
    values[100] *= 0.9
    assert "1.01 GHz" in warning(sdpfit.fit(Samples(EVEN, values), 12).report, "--keep-samples")
    assert sdpfit.fit(Samples(EVEN, values), 12, keep_samples=True).report.set_aside == ()


def test_fit_and_check_give_excess_de_embedding_in_the_same_words_and_the_advice_works():
    samples = advanced(FILTER, 5e-11)
    report, text = sdpfit.fit(samples, tol=1e-3).report, sdpfit.check(samples).findings["excess de-embedding"]
    assert report.limited_by == "excess de-embedding" and text in warning(report, "--port-delay auto")
    assert sdpfit.fit(samples, tol=1e-3, port_delay="auto").report.warnings == ()


def test_a_conjugated_phase_is_named():
    assert sdpfit.fit(Samples(EVEN, FILTER.values.conj()), tol=1e-3).report.limited_by == "conjugated phase"


def test_a_jump_is_named_and_its_band_fits():
    samples = Samples(EVEN, FILTER.values * np.where(EVEN > 1e9, 0.9, 1)[:, None, None])
    report = sdpfit.fit(samples, tol=1e-3).report
    band = re.search(r"--band (\S+) (\S+)", text := warning(report, "at 1.005 GHz")).groups()
    assert report.limited_by == "jump" and sdpfit.check(samples).findings["jump"] in text
    assert sdpfit.fit(samples, tol=1e-3, band=tuple(map(frequency, band))).report.limited_by is None


def test_the_order_limit_is_named_and_more_poles_help():
    few = sdpfit.fit(FILTER, 2, tol=1e-3).report
    assert "allow more" in warning(few, "order limit") and sdpfit.fit(FILTER, 4, tol=1e-3).report.limited_by is None


@pytest.mark.parametrize(("points", "quality", "warned"), [(41, 3000, True), (4001, 3000, False), (41, 200, False)])
def test_a_sweep_is_too_coarse_only_if_its_samples_do_not_hold_the_resonance(points, quality, warned):
    hertz = np.linspace(1e9, 2e9, points)
    samples = with_noise(Samples(hertz, 0.5 / (1 + 1j * quality * (hertz / 1.51e9 - 1.51e9 / hertz))), 5e-3)
    assert any("finer steps" in text for text in sdpfit.fit(samples, 2).report.warnings) == warned


def test_a_method_that_costs_accuracy_is_named_and_the_exact_one_helps():
    line = lossy_line(EVEN[:100], 1e-9, top=EVEN[99])
    report = sdpfit.fit(line, 12, "per-pole").report
    assert warning(report, "use the exact method") and sdpfit.fit(line, 12).report.rms < report.rms / 2


def test_an_amplifier_is_told_the_command_that_works(tmp_path, capsys):
    Samples(EVEN, 2 / (1 + 1j * EVEN / 1e9)).write(data := tmp_path / "gain.s1p")
    flags = re.findall(r"--method \w+|--allow\S+", warning(sdpfit.fit(data, 2).report, "clearly active"))
    assert main(["fit", str(data), *" ".join(flags).split(), "-o", str(tmp_path / "gain.cir"), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["rms"] < 1e-6 and "NOT PASSIVE" in (tmp_path / "gain.cir").read_text()


@pytest.mark.parametrize(
    ("part", "figure", "match"), [(circuits.RAIL, "impedance_error", "Z"), (BEAD, "series_error", "Y")]
)
def test_a_wrong_impedance_is_named_and_the_match_mends_it(part, figure, match):
    samples = measured(part, LOGARITHMIC)
    report = sdpfit.fit(samples, tol=1e-3, dc="free").report
    assert f"--match {match}" in warning(report, "impedance is off")
    assert getattr(sdpfit.fit(samples, tol=1e-3, dc="free", match=match).report, figure) < getattr(report, figure) / 10


def test_a_path_lost_in_z_is_named_and_an_s_model_keeps_it():
    samples = measured(circuits.TRACE, LOGARITHMIC)
    report = sdpfit.fit(samples, 1, "per-pole", match="Z", parameter="Z").report
    assert "the exact method and --parameter S" in warning(report, "tightly coupled ports")
    assert sdpfit.fit(samples, 1, match="Z", parameter="S").report.rms < report.rms / 2


def test_data_far_from_its_reference_is_told_the_z0_that_gives_its_dc():
    hertz = np.linspace(20, 2000, 400)
    x = 1j * hertz / 500
    samples = Samples(hertz, 1e6 * np.tanh(3 * x + 0.01 * np.sqrt(x)), "Z").to("S")
    z0 = float(re.search(r"--z0 (\S+)", warning(sdpfit.fit(samples).report, "far from its reference"))[1])
    assert abs(sdpfit.fit(samples, z0=z0).model.sample([0]).to("Z").values) < 1e4


def test_a_lower_floor_lowers_the_error_below_the_first():
    peak = 3e-5 / (1 + 30j * (EVEN / 2e9 - 2e9 / EVEN))
    samples = Samples(
        EVEN, 0.5 / (1 + 1j * EVEN[:, None, None] / 1e9) * np.eye(2) + peak[:, None, None] * (1 - np.eye(2))
    )
    first, second = (sdpfit.fit(samples, floor=floor) for floor in (-60, -120))
    assert first.report.below_floor["listed"][0]["entry"] == "S21"
    assert second.report.path_error < 0.42 < sdpfit.compare(first.model, samples, floor=-120)["path_error"]


def test_a_model_that_explains_nothing_says_so():
    values = 0.5 * np.exp(2j * np.pi * np.random.default_rng(0).random((len(EVEN), 1, 1)))
    assert "do not use it" in warning(sdpfit.fit(Samples(EVEN, values)).report, "explains none")


@pytest.mark.parametrize("options", [{"tol": 1e-3}, {"poles": 2}])
def test_a_weak_path_that_is_lost_is_named_and_the_advice_works(options):
    hertz = np.linspace(1e9, 4e9, 601)
    peak = 3e-3 / (1 + 200j * (hertz / 2.5e9 - 2.5e9 / hertz))
    own = 0.9 / (1 + 1j * hertz / 2e10) + 0.01 / (1 + 5j * (hertz / 1.5e9 - 1.5e9 / hertz)) * ("poles" in options)
    samples = Samples(hertz, own[:, None, None] * np.eye(2) + peak[:, None, None] * (1 - np.eye(2)))
    tol = re.search(r"--tol (\S+)", warning(sdpfit.fit(samples, **options).report, "S21"))[1]
    better = sdpfit.fit(samples, tol=float(tol))
    assert abs(better.model.response([2.5e9])[0, 1, 0]) == pytest.approx(3e-3, rel=0.2)


def test_one_entry_that_was_not_measured_is_named_and_can_be_filled():
    half = Samples(EVEN, np.where([[0, 1], [0, 0]], 1e-10, FILTER.values))
    assert "--fill" in warning(sdpfit.fit(half, 3).report, "S12 is")
    filled = sdpfit.fit(half, 3, fill=True)
    assert rms(filled.model, FILTER) < 1e-6 and not filled.report.warnings


def test_a_reverse_path_that_was_not_measured_is_named_and_can_be_mirrored():
    whole = measured(circuits.TRACE)
    forward = Samples(EVEN, whole.values * [1, 0])
    assert "--symmetric" in warning(sdpfit.fit(forward).report, "not measured")
    assert rms(sdpfit.fit(forward, symmetric=True).model, whole) < 2e-3


def test_a_part_without_an_impedance_matrix_gets_no_warning_about_it():
    assert sdpfit.fit(measured(circuits.BLOCKING_CAPACITOR)).report.warnings == ()


def test_recover_gives_the_warnings_of_fit(tmp_path, capsys):
    data, problem, solution = (str(tmp_path / name) for name in ("gain.s1p", "gain.dat-s", "gain.sol"))
    Samples(EVEN, 2 / (1 + 1j * EVEN / 1e9)[:, None, None]).write(data)
    assert main(["compile", data, "--poles", "2", "--method", "exact", "-o", problem]) == 0
    assert main(["solve", problem, "--backend", "clarabel", "-o", solution]) == 0
    capsys.readouterr()
    assert main(["recover", problem, solution, "-o", str(tmp_path / "gain.json")]) == 0
    assert "clearly active" in capsys.readouterr().err


def test_an_advised_number_of_poles_gives_about_the_promised_error():
    def advised(seed):
        """Narrow resonances, each of which gains too little to pay for its two poles."""
        rng, hertz = np.random.default_rng(seed), np.linspace(1e7, 3e9, 800)
        centres, sizes = (
            rng.uniform(2e8, 3e9, (30, 1)),
            0.02 * rng.choice([-1, 1], (30, 1)) / np.arange(1, 31)[:, None] ** 0.2,
        )
        peaks = (sizes / (1 + 200j * (hertz / centres - centres / hertz))).sum(axis=0)
        peaks += 1e-3 * np.array([1, 1j]) @ rng.normal(size=(2, 800))
        report = sdpfit.fit(samples := Samples(hertz, 0.5 / (1 + 1j * hertz / 1e9) + peaks), tol=1e-3).report
        found = re.search(r"--poles (\d+) gives about (\S+)", " ".join(report.warnings))
        return found and (samples, report.error, int(found[1]), float(found[2]))

    samples, before, poles, promised = next(filter(None, map(advised, range(2, 12))))
    assert sdpfit.fit(samples, poles).report.error < min(1.15 * promised, 0.95 * before)
