import numpy as np
import pytest

from oracles.random_models import random_model, sampled_peak, with_excess
from sdpfit import InputError, Samples, check, fit
from sdpfit_problems import coupled_inductors, coupled_lines, power_plane, with_noise

HERTZ = np.linspace(0, 1.2e9, 241)
LINE = coupled_lines(2, length=0.05).to("S")


def errors(model, samples):
    return abs(model.sample(samples.frequencies).to(samples.parameter).values - samples.values)


def rms(values):
    return np.sqrt(np.mean(values**2))


@pytest.mark.parametrize("reciprocal", [True, False])
@pytest.mark.parametrize("parameter", ["S", "Y", "Z"])
def test_a_passive_rational_part_is_recovered(parameter, reciprocal):
    truth = with_excess(random_model(4, parameter=parameter, reciprocal=reciprocal, decades=1), -0.01)
    result = fit(truth.sample(HERTZ), tol=1e-8)
    assert (result.report.order, result.report.reciprocal, result.model.parameter) == (8, reciprocal, parameter)
    assert np.sort_complex(result.model.poles) == pytest.approx(np.sort_complex(truth.poles), rel=1e-6)


def test_the_report_states_the_errors_that_the_model_has():
    result = fit(LINE, tol=1e-3, dc="free")
    report, difference = result.report, errors(result.model, LINE)
    assert report.passive and sampled_peak(result.model) < 1e-9 and report.limited_by is None
    assert (report.rms, report.error, report.objective) == pytest.approx([rms(difference)] * 3)
    assert report.peak == pytest.approx(difference.max())
    assert report.total_error == pytest.approx(np.linalg.norm(difference) / abs(LINE.values).max())
    relative = errors(result.model, LINE.to("Z")) / abs(LINE.to("Z").values)
    assert report.impedance_error == pytest.approx(rms(np.diagonal(relative, 0, 1, 2)))
    assert report.lower_bound <= report.rms <= 1e-3


def test_a_tighter_tolerance_takes_more_poles():
    reports = [fit(LINE, tol=tol).report for tol in (1e-2, 1e-3, 1e-4)]
    assert all(report.rms <= report.tolerance for report in reports)
    assert reports[0].order < reports[1].order < reports[2].order


def test_more_poles_never_give_a_worse_model():
    noisy = with_noise(LINE, 3e-3)
    found = np.array([fit(noisy, poles).report.rms for poles in range(4, 64, 4)])
    assert (found[1:] <= 1.01 * np.minimum.accumulate(found)[:-1]).all()


@pytest.mark.parametrize(
    ("samples", "poles", "cause"),
    [
        (with_noise(LINE, 0.02), None, "noise"),
        (Samples(LINE.frequencies, 1.1 * LINE.values), None, "non-passive data"),
        (LINE, 4, "order limit"),
    ],
)
def test_a_missed_tolerance_is_explained(samples, poles, cause):
    report = fit(samples, poles, tol=1e-3).report
    assert report.limited_by == cause and "misses the tolerance" in report.warnings[-1]


@pytest.mark.parametrize("parameter", ["S", "Y"])
def test_an_amplifier_gets_a_plain_warning_and_a_passive_model(parameter):
    amplifier = Samples(LINE.frequencies, LINE.values * [[1, 0.01], [5, 1]]).to(parameter)
    result = fit(amplifier, np.array([-1e10, -1e10 + 3e10j]))
    assert any("clearly active" in warning for warning in result.report.warnings)
    assert sampled_peak(result.model) < 1e-9


def test_unconstrained_is_marked_uncertified():
    result = fit(Samples(LINE.frequencies, 1.1 * LINE.values), 16, "unconstrained")
    assert not result.report.passive and not check(result.model).passive
    assert result.model.metadata["certificate"] is None and "uncertified" in result.report.warnings[0]


def test_weights_move_the_error_out_of_their_band():
    low = LINE.frequencies < 2e9
    plain, weighted = (errors(fit(LINE, 8, weights=w).model, LINE) for w in (None, lambda f: 1 + 30 * (f < 2e9)))
    assert rms(weighted[low]) < 0.7 * rms(plain[low]) and rms(weighted) > rms(plain)


def test_samples_outside_the_band_do_not_count():
    spoilt = Samples(LINE.frequencies, LINE.values + (LINE.frequencies > 5e9)[:, None, None])
    result = fit(spoilt, band=(0, 5e9))
    assert result.report.rms < 1e-3 and result.model.band[1] <= 5e9


@pytest.mark.parametrize(("parameter", "method"), [("S", "exact"), ("Y", "exact"), ("S", "kyp"), ("Y", "per-pole")])
def test_an_exact_dc_point_is_met(parameter, method):
    samples = with_excess(random_model(5, parameter=parameter, order=12, decades=1), -0.01).sample(HERTZ)
    free, pinned = (fit(samples, 4, method, **dc).model for dc in ({"dc": "free"}, {"exact_dc": True}))
    assert errors(pinned, samples)[0].max() < 1e-9 * errors(free, samples)[0].max()
    assert sampled_peak(pinned) < 1e-9


def test_match_z_mends_what_a_small_error_in_s_hides():
    plane = power_plane(2)
    rail = Samples(plane.frequencies, plane.values / 100, "Z").to("S")
    default, matched = fit(rail, tol=1e-3, dc="free").report, fit(rail, match="Z").report
    assert default.rms < 1e-3 and default.impedance_error > 0.05 and "--match Z" in default.warnings[-1]
    assert matched.impedance_error <= 1e-3


def test_a_z_model_that_loses_the_path_between_ports_gives_way_to_an_s_model():
    hertz = np.geomspace(1e3, 1e6, 60)
    s = 2j * np.pi * hertz[:, None, None]
    rail = Samples(hertz, 1 / (1e-9 * s) + 0.3 * np.eye(2) / (1 + 1e4 / s) ** 0.5, "Z", 0.1)
    assert "--parameter S" in fit(rail.to("S"), match="Z", parameter="Z").report.warnings[-1]
    report = fit(rail.to("S"), match="Z").report
    assert report.impedance_error < 1e-3 and report.rms < 0.01


def test_few_samples_get_many_poles_only_if_that_pays_steeply():
    truth = with_excess(random_model(9, ports=3, order=26, decades=0.5, damping=0.03), -0.01)
    samples = truth.sample(np.linspace(2e8, 1.1e9, 54))
    assert fit(with_noise(samples, 1e-4), tol=1e-9).report.order > 18 >= fit(with_noise(samples, 0.3)).report.order


def test_match_y_gets_the_quality_factor_right():
    data = coupled_inductors(1, top=10e9)
    y = fit(data.to("S"), match="Y").model.sample(data.frequencies).to("Y").values
    assert y.imag / y.real == pytest.approx(data.values.imag / data.values.real, rel=0.01)


def test_reciprocity_can_be_forced_either_way():
    samples = with_excess(random_model(6, reciprocal=False), -0.01).sample(HERTZ)
    forced = fit(samples, 8, reciprocal=True)
    assert check(forced.model).reciprocal and any("not reciprocal" in text for text in forced.report.warnings)
    assert not fit(LINE, 8, reciprocal=False).report.reciprocal


def test_refining_the_poles_lowers_the_certified_error():
    samples = with_excess(random_model(8, order=10, decades=1), 0.3).sample(HERTZ)
    start = samples.frequencies[[40, 100, 160]] * 2 * np.pi * (1j - 0.1)
    plain, refined = (fit(samples, start, refine_poles=refine) for refine in (False, True))
    assert np.array_equal(plain.model.poles, start)
    assert refined.report.rms < 0.7 * plain.report.rms and sampled_peak(refined.model) < 1e-9


def test_the_same_input_gives_the_same_file_and_nothing_is_printed(tmp_path, capfd):
    lines = []
    for name in "ab":
        fit(with_noise(LINE, 0.02), progress=lines.append).model.save(tmp_path / name)
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()
    assert lines and capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"poles": -1}, "negative"),
        ({"poles": 2.5}, "whole number"),
        ({"poles": [1e9]}, "negative real part"),
        ({"poles": [-1 + 1j, -1 - 1j]}, "twice"),
        ({"poles": 10**6}, "past the limit"),
        ({"poles": 150, "method": "kyp"}, "use the method exact"),
        ({"tol": 0}, "positive"),
        ({"method": "best"}, "one of exact"),
        ({"method": "phase-grid"}, "one-ports"),
        ({"method": "per-pole", "parameter": "S"}, "Y and Z"),
        ({"objective": "minimax"}, "per-pole"),
        ({"backend": "none"}, "admm"),
        ({"band": (20e9, 30e9)}, "leave no sample"),
        ({"weights": [1, 2]}, "200 numbers"),
        ({"exact_dc": True}, "0 Hz"),
    ],
)
def test_a_bad_request_names_its_cause(arguments, cause):
    with pytest.raises(InputError, match=cause):
        fit(LINE, **arguments)
