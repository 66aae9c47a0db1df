import json
import pickle

import numpy as np
import pytest

import sdpfit
from oracles.limits import beside_data, worst_level, worst_q_error
from oracles.random_models import random_model, sampled_peak, with_excess
from sdpfit import LimitError, Model, Samples
from sdpfit._cli.main import main
from sdpfit._specs.limits import curve_of, limits_on, stated
from sdpfit_problems import coupled_inductors, coupled_lines, wilkinson

SPIRALS = coupled_inductors(2, points=60).to("S")
COMBINER = wilkinson(points=60).to("S")
LOW, HIGH = COMBINER.frequencies[[20, 30]]
BOUND = f"S23<-25dB@{LOW}:{HIGH}"


@pytest.mark.parametrize(("method", "backend"), [("exact", None), ("exact", "cvxopt"), ("kyp", None)])
def test_a_bound_holds_between_the_samples_and_binds(method, backend):
    result = sdpfit.fit(COMBINER, 6, method, backend, limits=[BOUND, "S11<0dB"])
    level, (bound, idle) = worst_level(result.model, (1, 2), LOW, HIGH), result.report.limits
    assert -25.05 < level <= -25 and bound["worst"] == pytest.approx(level, abs=1e-3)
    assert bound["margin"] == pytest.approx(-25 - level, abs=1e-3) and bound["proof"] == "interval"
    assert bound["binds"] and not idle["binds"] and sampled_peak(result.model) < 1e-9


@pytest.mark.parametrize("height", [0.1 - 1e-9, 0.1 + 1e-9])
def test_the_proof_sees_a_peak_that_no_grid_would(height):
    pole = 2e9 * np.pi * (-1e-8 + 1j)
    model = Model(parameter="S", poles=[pole], residues=[-pole.real * height], constant=0)
    inside, outside = limits_on(model.sample([0.0, 3e9]), stated(["S11<-20dB", "S11<-20dB@1.01GHz:inf"]))
    assert bool(len(inside.unproved(curve_of(model)))) == (height > 0.1) and not len(outside.unproved(curve_of(model)))


def test_a_bound_gives_data_in_y_an_s_model():
    model = sdpfit.fit(COMBINER.to("Y"), 6, dc="free", limits=BOUND).model
    assert model.parameter == "S" and worst_level(model, (1, 2), LOW, HIGH) <= -25


ERRORS = {
    "Q1~{}%": ("Y", (0, 0), lambda g, d: 100 * (g.imag / g.real / (d.imag / d.real) - 1)),
    "L2~{}%": ("Y", (1, 1), lambda g, d: 100 * ((1 / g).imag / (1 / d).imag - 1)),
    "C1~{}%": ("Y", (0, 0), lambda g, d: 100 * ((1 / d).imag / (1 / g).imag - 1)),
    "R1~{}%": ("Y", (0, 0), lambda g, d: 100 * ((1 / g).real / (1 / d).real - 1)),
    "S21~{}dB": ("S", (1, 0), lambda g, d: 20 * np.log10(abs(g / d))),
    "Y11~{}%": ("Y", (0, 0), lambda g, d: 100 * (g / d - 1)),
    "Z12~{}%": ("Z", (0, 1), lambda g, d: 100 * (g / d - 1)),
}


@pytest.mark.parametrize("parameter", ["S", "Y", "Z"])
@pytest.mark.parametrize("form", ERRORS)
def test_a_tolerance_holds_at_every_sample_and_binds(form, parameter):
    samples, (matrix, entry, measure) = SPIRALS.renormalised([30, 70]).to(parameter), ERRORS[form]
    poles = sdpfit.fit(samples, 4, dc="free").model.poles

    def worst(model):
        return abs(measure(*beside_data(model, samples, matrix, entry))).max()

    tolerance = 0.8 * worst(sdpfit.fit(samples, poles).model)
    result = sdpfit.fit(samples, poles, limits=[form.format(tolerance)])
    assert 0.95 * tolerance < worst(result.model) <= tolerance
    assert result.report.limits[0]["worst"] == pytest.approx(worst(result.model), rel=1e-6)


def test_the_search_adds_poles_until_a_tolerance_holds():
    free = sdpfit.fit(SPIRALS, tol=1e-3)
    tolerance = worst_q_error(free.model, SPIRALS) / 100
    held = sdpfit.fit(SPIRALS, tol=1e-3, limits=[f"Q1~{tolerance}%"])
    assert worst_q_error(held.model, SPIRALS) <= tolerance
    assert held.model.order > free.model.order and held.report.rms <= 1e-3


def test_a_notch_gets_poles_of_its_own():
    line = coupled_lines(2, points=60, length=0.01).to("S")
    notch = sdpfit.Constraint(lambda h, hertz: [1e-3, h[1, 0].real, h[1, 0].imag], [2.4e9], "second-order")
    result = sdpfit.fit(line, tol=1e-3, limits=[notch])
    assert abs(result.model.response(2.4e9)[0, 1, 0]) <= 1e-3 and result.report.rms < 0.01


def test_a_limit_that_costs_the_tolerance_is_blamed():
    assert sdpfit.fit(COMBINER, tol=1e-3, limits=[BOUND]).report.limited_by == "limits"


def test_refining_the_poles_keeps_to_the_limits():
    plain, refined = (sdpfit.fit(COMBINER, 6, refine_poles=refine, limits=[BOUND]) for refine in (False, True))
    assert worst_level(refined.model, (1, 2), LOW, HIGH) <= -25 and refined.report.limits[0]["binds"]
    assert refined.report.rms < 0.99 * plain.report.rms


def test_a_conflict_names_its_limits_and_what_can_be_met():
    with pytest.raises(LimitError) as raised:
        sdpfit.fit(COMBINER, 6, limits=["S11<0dB", BOUND, "S23~1dB"])
    conflicts = pickle.loads(pickle.dumps(raised.value)).conflicts
    assert list(conflicts) == [BOUND, "S23~1dB"] and all(one in str(raised.value) for one in conflicts.values())
    least = 20 * np.log10(abs(COMBINER.values[20:31, 1, 2]).max()) - 1
    level = sdpfit.fit(COMBINER, 6, limits=[conflicts[BOUND], "S23~1dB"]).report.limits[0]["worst"]
    assert least <= level < least + 1


def test_a_bound_that_the_dc_point_breaks_says_so():
    with pytest.raises(LimitError, match="--dc free"):
        sdpfit.fit(COMBINER, 6, dc="1,2,3", limits=["S21<-20dB@0:1MHz"])


@pytest.mark.parametrize(("method", "backend"), [("exact", None), ("per-pole", "clarabel"), ("kyp", None)])
def test_a_constraint_against_passivity_is_not_met(method, backend):
    model = with_excess(random_model(3, parameter="Y", order=4, decades=1), -0.1)
    gain = sdpfit.Constraint(lambda h, hertz: -h[0, 0].real - 0.01, 1e8, "nonnegative", name="gain")
    with pytest.raises(LimitError, match=r"gain to within 0\.01"):
        sdpfit.fit(model.sample(np.linspace(1e7, 1e9, 40)), model.poles, method, backend, limits=[gain])


def test_the_command_reports_limits_and_writes_nothing_if_they_fail(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    COMBINER.write("part.s3p")
    words = ["part.s3p", "--poles", "6", "--limit", BOUND]
    assert main(["fit", *words, "-o", "met.json"]) == 0
    assert f"{BOUND} holds at every frequency, and binds" in capsys.readouterr().out
    assert sdpfit.load("met.json").metadata["report"]["limits"][0]["limit"] == BOUND
    for command in (["fit", "-o", "no.json", "-o", "no.cir"], ["compile", "--method", "exact", "-o", "no.dat-s"]):
        assert main([*command, *words, "--limit", "S23~1dB", "--json"]) == 1
        assert BOUND in json.loads(capsys.readouterr().out)["conflicts"]
    assert main(["fit", "part.s3p", "--limit", "S23"]) == 2
    assert sorted(path.name for path in tmp_path.iterdir()) == ["met.json", "part.s3p"]


def test_q_is_not_asked_of_the_sample_at_0_hz():
    hertz = np.linspace(0, 1e9, 21)
    coil = Samples(hertz, 1 / (2 + 2j * np.pi * hertz * 1e-8), "Y")
    assert worst_q_error(sdpfit.fit(coil, limits=["Q1~0.01%", "R1~0.01%"]).model, coil, 1.0) <= 0.01


def test_a_bound_that_exact_data_touches_is_proved():
    s = 2j * np.pi * (hertz := np.linspace(1e8, 2e9, 40))
    through = 1e9 * s / (s**2 + 1e9 * s + 4e19)
    model = sdpfit.fit(Samples(hertz, through / 2), 2, dc="free", limits=["S11<0.5"]).model
    assert 0.5 - 1e-9 < abs(model.response(4e19**0.5 / (2 * np.pi))).item() <= 0.5


def test_a_limit_on_s_is_in_the_references_of_the_data():
    far = Samples(SPIRALS.frequencies, 1e5 * SPIRALS.to("Z").values, "Z")
    result = sdpfit.fit(far, 4, limits=["S11~1%", "S21<-3dB"])
    fitted, given = beside_data(result.model, far, "S", (0, 0))
    assert (result.model.z0 == 50).all()
    assert result.report.limits[0]["worst"] == pytest.approx(100 * abs(fitted / given - 1).max(), rel=1e-4)
