import re
from dataclasses import replace
from importlib.resources import files

import numpy as np
import pytest
from scipy.optimize import brentq

import sdpfit
from oracles import simulators
from oracles.families import random_family, tuned_filter, with_gain
from oracles.simulators import needs_gnucap, needs_ngspice, needs_vacask

VARIABLES = [{"name": "R1", "low": -2, "high": 3}, {"name": "gap", "low": 1e-6, "high": 1e-4, "log": True}]
INSIDE, OUTSIDE, EDGE = {"R1": -0.37, "gap": 2.3e-5}, {"R1": 7, "gap": -1}, {"R1": 3, "gap": 1e-6}


@pytest.fixture(scope="module")
def tuned():
    return sdpfit.sweep(str(files("sdpfit_problems") / "sweep" / "table.csv")).model


@pytest.fixture(scope="module")
def general():
    """Three ports of different references that are not reciprocal, with two variables, near 1 GHz."""
    family, unit = with_gain(random_family(np.random.default_rng(5), 2, 3), 1e-3), 2e9 * np.pi
    sizes = np.array([unit, unit, unit, 1])[:, None, None]
    changes = {"numerator": family.numerator * sizes[..., None, None], "denominator": family.denominator * sizes}
    return replace(family, variables=VARIABLES, basis_poles=family.basis_poles * unit, z0=[50, 75, 20], **changes)


def called(family, folder, values, **options):
    """A subcircuit `dut` that calls the family's with these values."""
    assert sdpfit.export(family, folder / "family.cir", **options)
    pins = " ".join(f"a{k}" for k in range(family.ports * (1 + options.get("reference_pins", False))))
    given = " ".join(f"{name}={value!r}" for name, value in values.items())
    (folder / "dut.cir").write_text(f".include family.cir\n.subckt dut {pins}\nx1 {pins} family {given}\n.ends\n")
    return folder / "dut.cir"


@needs_ngspice
@pytest.mark.parametrize(
    ("given", "held", "options"),
    [(INSIDE, INSIDE, {}), (OUTSIDE, EDGE, {"pins": "u1,sdp_w1,out"}), ({}, {"R1": 0.5, "gap": 1e-5}, {})],
)
def test_ngspice_agrees_with_at_and_holds_the_edge(general, tmp_path, given, held, options):
    hertz, s = simulators.ngspice_scattering(called(general, tmp_path, given, **options), general.z0, "dec 40 1e7 1e10")
    expected = general.at(**held).response(hertz)
    assert abs(s - expected).max() < 1e-6 * abs(expected).max()


@needs_ngspice
def test_ngspice_agrees_with_a_fitted_family_between_its_files(tuned, tmp_path):
    netlist = called(tuned, tmp_path, {"volts": 3.37}, reference_pins=True)
    hertz, s = simulators.ngspice_scattering(netlist, tuned.z0, "lin 200 3e8 7e8", reference_pins=True)
    assert abs(s - tuned.at(volts=3.37).response(hertz)).max() < 1e-6


@needs_ngspice
def test_an_ngspice_loop_tunes_the_filter(tuned, tmp_path):
    """At the centre of the pass band S21 is imaginary. The loop bisects on the sign of its real part at 520 MHz."""
    sdpfit.export(tuned, netlist := tmp_path / "filter.cir")
    bench = [".param tune=5", "x1 a b filter volts={tune}", "v1 s 0 dc 0 ac 2", "r1 s a 50", "r2 b 0 50"]
    step = ["let mid = (low + high) / 2", "alterparam tune = $&mid", "reset", "ac lin 1 520e6 520e6"]
    step += ["if real(v(b)) > 0", "let const.high = const.mid", "else", "let const.low = const.mid", "end"]
    commands = ["let low = 4", "let high = 6.5", "let mid = 0", "repeat 14", *step, "end", "echo found $&mid"]
    volts = float(re.search(r"found (\S+)", simulators.ngspice(netlist, bench, commands))[1])
    centre = brentq(lambda hertz: tuned_filter(volts, [hertz]).values[0, 1, 0].real, 480e6, 560e6)
    assert centre == pytest.approx(520e6, rel=1e-3) and abs(tuned_filter(volts, [centre]).values[0, 1, 0]) > 0.9


@needs_gnucap
def test_gnucap_agrees_with_at(general, tmp_path):
    hertz, s = simulators.gnucap_scattering(called(general, tmp_path, INSIDE), general.z0, 1e7, 1e10)
    expected = general.at(**INSIDE).response(hertz)
    assert abs(s - expected).max() < 1e-6 * abs(expected).max()


@needs_vacask
def test_the_module_agrees_with_at(general, tmp_path, monkeypatch):
    sdpfit.export(general, module := tmp_path / "dut.va")
    run, call = simulators.vacask, " r1=7 gap=2.3e-5"  # VACASK has the names in lower case
    monkeypatch.setattr(
        simulators, "vacask", lambda path, bench, steps: run(path, [bench[0] + call, *bench[1:]], steps)
    )
    hertz, s = simulators.vacask_scattering(module, general.z0, 1e7, 1e10)
    expected = general.at(R1=3, gap=2.3e-5).response(hertz)
    assert abs(s - expected).max() < 1e-6 * abs(expected).max()


def test_the_netlist_keeps_to_the_dialect_rules_and_says_what_it_is(general, tmp_path):
    sdpfit.export(general, tmp_path / "a.cir", comment="one\n.end")
    text = (tmp_path / "a.cir").read_text()
    assert "held at the nearest edge" in text and "Noise: none" in text and "Parameter R1: -2.0 to 3.0" in text
    lines = text.splitlines()
    assert {line[0] for line in lines} == set("*.RGC") and max(map(len, lines)) < 500 and ".end" not in lines
    assert all(line.endswith(" 1e15") for line in lines if line.startswith("R"))


@pytest.mark.parametrize("name", ["a b", "x}+{1", "1st", "temp", "M", "sdp_t1", "U1", "p2", "GAP", "\N{MICRO SIGN}m"])
def test_a_name_that_cannot_be_a_parameter_is_refused(general, tmp_path, name):
    family = replace(general, variables=[VARIABLES[0] | {"name": name}, VARIABLES[1]])
    with pytest.raises(sdpfit.InputError, match="cannot be a parameter"):
        sdpfit.export(family, tmp_path / "a.cir")
    assert not list(tmp_path.iterdir())


def test_one_point_has_thermal_noise(tuned, tmp_path):
    sdpfit.export(tuned.at(volts=2.5), tmp_path / "a.cir", noise="thermal")
    assert "Noise: thermal" in (tmp_path / "a.cir").read_text()
