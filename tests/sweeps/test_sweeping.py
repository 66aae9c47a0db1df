import json
from importlib.resources import files
from itertools import product

import numpy as np
import pytest

import sdpfit
from oracles.families import FILTER_HERTZ, cavity, coil, ladder, tuned_filter
from sdpfit._cli.main import main
from sdpfit_problems import with_noise

TABLE = str(files("sdpfit_problems") / "sweep" / "table.csv")


def rms(model, samples):
    return np.sqrt(np.mean(abs(model.response(samples.frequencies) - samples.values) ** 2))


def test_a_resonance_is_followed_at_its_true_order():
    result = sdpfit.sweep(TABLE)
    family, report = result.model, result.report
    errors = [rms(family.at(volts=volts), tuned_filter(volts)) for volts in (1.4, 3.5, 8.6)]
    assert report.moving and family.order <= 6 and max(errors) < 3e-4
    assert report.met and not report.warnings and report.rms <= report.unseen_rms < 3e-4
    assert sdpfit.check(family).passive and sdpfit.check(family.at(volts=2.2)).passive


def test_many_resonances_of_a_nearly_lossless_part_are_all_found():
    """The loss aim gives the lowest samples most of the weight, and one pole fits those."""
    lengths = np.linspace(0.995, 1.005, 4)
    family = sdpfit.sweep([cavity(length, 1, 2, 15, 150) for length in lengths], {"length": lengths}).model
    assert rms(family.at(length=1), cavity(1, 1, 2, 15, 150)) < 1e-3


def test_scattered_files_with_their_own_frequencies_keep_a_sound_dc():
    rng = np.random.default_rng(0)
    values = np.r_[list(product((2, 5), (1, 2))), rng.uniform((2, 1), (5, 2), (16, 2))]
    data = [coil(*row, hertz=np.geomspace(1e7, 5e9, 40 + k)) for k, row in enumerate(values)]
    family = sdpfit.sweep(data, {"turns": values[:, 0], "width": values[:, 1]}).model
    for turns, width in (2.3, 1.9), (4.4, 1.2):
        model = family.at(turns=turns, width=width)
        (s11, _), (s21, _) = model.response([0])[0].real
        assert rms(model, coil(turns, width)) < 2e-3 and sdpfit.check(model).passive
        assert s11 + s21 == pytest.approx(1, abs=1e-10)  # no leak to ground
        assert 100 * s11 / s21 == pytest.approx(0.2 * turns / width, rel=0.03)


def test_a_wide_range_gets_a_log_scale_unless_the_user_says():
    hertz, ohms = np.geomspace(1e6, 1e9, 30), np.geomspace(1, 1000, 9)
    data = [ladder(hertz, 10 * np.log(2 * r) + 2j * np.pi * hertz * 1e-8) for r in ohms]
    chosen, told = sdpfit.sweep(data, {"r": ohms}), sdpfit.sweep(data, {"r": ohms}, scales={"r": "linear"})
    assert (chosen.report.scales, told.report.scales) == ({"r": "log"}, {"r": "linear"})
    assert rms(chosen.model.at(r=30), ladder(hertz, 10 * np.log(60) + 2j * np.pi * hertz * 1e-8)) < 1e-3


def test_a_coarse_sweep_is_said_to_be_so():
    """The tuning voltage swings back and forth between the files, so nothing can predict one from the others."""
    settings = [0, 1, 2, 3, 6]
    result = sdpfit.sweep([tuned_filter(volts) for volts in (1, 8, 2, 9, 4)], {"x": settings})
    report = result.report
    assert report.too_coarse and not report.met and "too coarse to interpolate" in report.warnings[0]
    assert 3 < report.next_point["x"] < 6 and sdpfit.check(result.model).passive


def test_a_wrong_file_is_the_worst():
    data = [with_noise(coil(turns), 1e-4) for turns in np.linspace(2, 4, 11)]
    data[6] = coil(3.3)
    report = sdpfit.sweep(data, {"turns": np.linspace(2, 4, 11)}).report
    assert report.worst_file["file"] == "file 7" and "file 7 fits far worse" in " ".join(report.warnings)


def test_few_files_are_still_fitted_though_none_predicts_another():
    report = sdpfit.sweep([tuned_filter(volts) for volts in (1, 3, 6, 9)], {"volts": [1, 3, 6, 9]}).report
    assert report.too_coarse and report.rms < 3e-3


def test_a_weak_path_is_matched_in_decibels_unless_a_tolerance_is_given():
    hertz, levels = np.linspace(1e9, 2e9, 60), np.linspace(1, 2, 5)

    def coupled(level):
        path = 5e-4 * level / (1 + 20j * (hertz / 1.5e9 - 1.5e9 / hertz))
        return sdpfit.Samples(hertz, np.multiply.outer(path, [[0, 1], [1, 0]]) + 0.3 * np.eye(2))

    data = [coupled(level) for level in levels]
    default, plain = (sdpfit.sweep(data, {"level": levels}, tol=tol).report for tol in (None, 1e-3))
    assert default.path_error < 0.4 < 2 < plain.path_error and plain.met


def test_a_peak_between_the_samples_is_fitted_and_pointed_out():
    hertz, ohms = np.linspace(1e9, 2e9, 21), [5, 6, 7, 8]

    def trap(resistance, hertz):
        return ladder(hertz, 0 * hertz, 1 / (resistance + 2e4j * (hertz / 1.525e9 - 1.525e9 / hertz)))

    result = sdpfit.sweep([trap(r, hertz) for r in ohms], {"r": ohms})
    assert rms(result.model.at(r=6.5), trap(6.5, np.linspace(1.52e9, 1.53e9, 11))) < 0.01
    assert "at 1.525e+09 Hz that no sample shows" in " ".join(result.report.warnings)


def test_a_delay_is_followed_by_stable_poles_that_leave_the_band():
    hertz, lengths = np.linspace(1e9, 8e9, 50), np.linspace(1, 2, 9)

    def line(length):
        return sdpfit.Samples(hertz, 0.98 * np.exp(-2j * np.pi * hertz * length * 1e-10))

    result = sdpfit.sweep([line(length) for length in lengths], {"length": lengths})
    assert result.report.moving and rms(result.model.at(length=1.44), line(1.44)) < 1e-3


def test_an_amplifier_gets_a_passive_family_and_a_warning():
    data = [sdpfit.Samples(coil(n).frequencies, coil(n).values * [[1, 0.01], [10, 1]]) for n in (2, 3, 4, 5)]
    result = sdpfit.sweep(data, {"turns": [2, 3, 4, 5]})
    assert "the data is not passive" in result.report.warnings[0] and sdpfit.check(result.model).passive


def test_active_data_gives_a_passive_family_and_says_why_it_misses():
    data = [sdpfit.Samples(FILTER_HERTZ, 1.02 * tuned_filter(volts).values) for volts in range(3, 9)]
    result = sdpfit.sweep(data, {"volts": range(3, 9)}, poles=4)
    assert result.model.order <= 4 and result.report.rms < 0.02 and not result.report.too_coarse
    assert "the data is not passive" in result.report.warnings[0]
    assert all(sdpfit.check(result.model.at(volts=volts)).passive for volts in (3, 4.4, 7.7))


def test_an_isolator_stays_one_way():
    hertz, gains = np.linspace(1e9, 2e9, 20), [0.5, 0.6, 0.7, 0.8]
    data = [sdpfit.Samples(hertz, np.multiply.outer(g / (1 + 1j * hertz / 3e9), [[0, 0], [1, 0]])) for g in gains]
    result = sdpfit.sweep(data, {"g": gains})
    expected = np.array([[0, 0], [0.65 / (1 + 0.5j), 0]])
    assert not result.report.reciprocal and result.model.at(g=0.65).response([1.5e9])[0] == pytest.approx(
        expected, abs=1e-3
    )


def test_noise_does_not_make_a_family_non_reciprocal():
    data = [with_noise(tuned_filter(volts), 3e-3, seed=volts) for volts in range(3, 9)]
    result = sdpfit.sweep(data, {"volts": range(3, 9)})
    assert result.report.reciprocal and rms(result.model.at(volts=5.5), tuned_filter(5.5)) < 1e-3


def test_a_general_backend_gives_the_same_family():
    turns, hertz = [2, 3, 4, 5], np.linspace(1e9, 2e9, 20)
    data = [sdpfit.Samples(hertz, 1.002 * coil(n, hertz=hertz).values) for n in turns]
    ours, theirs = (sdpfit.sweep(data, {"n": turns}, poles=1, tol=0.03, backend=name) for name in (None, "clarabel"))
    assert theirs.report.rms == pytest.approx(ours.report.rms, rel=0.05) and sdpfit.check(theirs.model).passive


def test_the_command_writes_each_output_and_one_json_object(tmp_path, capsys):
    family, netlist, picture = (tmp_path / name for name in ("filter.json", "filter.cir", "filter.png"))
    assert main(["sweep", TABLE, "-o", str(family), "-o", str(netlist), "--plot", str(picture), "--json"]) == 0
    reply = json.loads(capsys.readouterr().out)
    assert reply["ranges"] == {"volts": [1, 9]} and len(reply["files"]) == 9 and reply["netlists"][0]["noise"] == "none"
    assert sdpfit.load(family).metadata["report"]["unseen_rms"] == reply["unseen_rms"]
    assert ".subckt filter p1 p2 params: volts=5.0" in netlist.read_text() and picture.stat().st_size > 10_000
    fitted, left_out = sdpfit.plot(family).axes[-1].lines
    assert fitted.get_ydata() == pytest.approx([file["rms"] for file in reply["files"]])
    assert np.isfinite(left_out.get_ydata()).sum() == 7


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["-o", TABLE], "would overwrite a data file"),
        (["-o", "a.s2p"], "is named as Touchstone"),
        (["-o", "a.cir", "--noise", "thermal"], "has no noise sources"),
        (["-o", "a.cir", "--pins", "volts,out"], "is that of a pin"),
        (["--name", "a"], "need one to write"),
        (["--log", "volts", "--linear", "volts"], "both a log and a linear scale"),
    ],
)
def test_the_command_refuses_before_it_fits(words, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sdpfit._cli.sweep.sweep", None)
    assert main(["sweep", TABLE, *words]) == 2
    assert message in capsys.readouterr().err and not list(tmp_path.iterdir())
