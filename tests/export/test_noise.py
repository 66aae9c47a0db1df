"""The noise of each kind of netlist in a real simulator, against Bosma's k T (I - S S^H)."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

import sdpfit
from oracles.random_models import borderline_model, dense_frequencies, lossless_model, random_model, with_excess
from oracles.simulators import (
    needs_ngspice,
    needs_vacask,
    ngspice_dc,
    ngspice_noise,
    ngspice_scattering,
    thermal_voltages,
    vacask_noise,
)
from sdpfit._cli.main import main
from sdpfit._export import exporting
from sdpfit._export.noise import thermal_noise
from tests.export.models import delayed_model, general_model, per_pole_model

SWEEP, TEMPERATURES = "dec 10 1e6 1e11", (27, -196)


def scaled(model, gains):
    """An S model with an attenuator on the wave into each port."""
    return replace(model, residues=model.residues * gains, constant=model.constant * gains)


def passive(parameter, **shape):
    return with_excess(replace(random_model(1, ports=3, parameter=parameter, **shape), z0=[20, 50, 75]), -1e-3)


MODELS = {
    "S": lambda: passive("S"),
    "Y": lambda: per_pole_model("Y", 3, rank=3),
    "Z": lambda: per_pole_model("Z", 3, rank=3),
    "non-reciprocal S": lambda: passive("S", reciprocal=False),
    "non-reciprocal Z": lambda: passive("Z", reciprocal=False),
    "nearly lossless": lambda: scaled(lossless_model(2, ports=3), 1 - np.array([1e-5, 1e-4, 3e-6])),
}


def load_sets(model):
    return model.z0, model.z0 * np.resize([30, 0.05, 3], model.ports)


def probes(model):
    """Each port, and the difference of each two, which shows their correlation."""
    pins = [f"p{port + 1}" for port in range(model.ports)]
    return [*((pin, "0") for pin in pins), *combinations(pins, 2)]


def expected_noise(model, loads, celsius, hertz):
    """V^2/Hz at the probes."""
    eye = np.eye(model.ports)
    rows = np.array([*eye, *(a - b for a, b in combinations(eye, 2))])
    return np.einsum("pi,kij,pj->kp", rows, thermal_voltages(model, loads, celsius, hertz), rows).real


def assert_thermal_in_ngspice(model, netlist):
    for loads in load_sets(model):
        for celsius in TEMPERATURES:
            hertz, noise = ngspice_noise(netlist, loads, probes(model), celsius, SWEEP)
            np.testing.assert_allclose(noise, expected_noise(model, loads, celsius, hertz), rtol=0.01, atol=0)


@needs_ngspice
@pytest.mark.parametrize("kind", MODELS)
def test_the_subcircuit_has_thermal_noise(tmp_path, kind):
    model = MODELS[kind]()
    sdpfit.export(model, tmp_path / "dut.cir")
    assert_thermal_in_ngspice(model, tmp_path / "dut.cir")


@needs_ngspice
@pytest.mark.parametrize("kind", "YZ")
def test_the_rlc_circuit_has_thermal_noise(tmp_path, kind):
    model = MODELS[kind]()
    sdpfit.export(model, tmp_path / "dut.cir", circuit="rlc")
    assert_thermal_in_ngspice(model, tmp_path / "dut.cir")


@needs_vacask
@pytest.mark.parametrize("kind", MODELS)
def test_the_module_has_thermal_noise(tmp_path, kind):
    model = MODELS[kind]()
    sdpfit.export(model, tmp_path / "dut.va")
    for loads in load_sets(model):
        hertz, noises = vacask_noise(tmp_path / "dut.va", loads, probes(model), TEMPERATURES, 1e6, 1e11)
        expected = [expected_noise(model, loads, celsius, hertz) for celsius in TEMPERATURES]
        np.testing.assert_allclose(noises, expected, rtol=0.01, atol=0)


@needs_ngspice
@pytest.mark.parametrize(("kind", "circuit"), [*((kind, "state-space") for kind in "SYZ"), ("Y", "rlc"), ("Z", "rlc")])
def test_a_silent_netlist_differs_in_nothing_else(tmp_path, kind, circuit):
    model, netlist, results = MODELS[kind](), tmp_path / "dut.cir", []
    for noise in ("thermal", "none"):
        sdpfit.export(model, netlist, circuit=circuit, noise=noise)
        results.append([ngspice_dc(netlist, model.z0), *ngspice_scattering(netlist, model.z0, SWEEP)[1]])
    np.testing.assert_allclose(*results, rtol=0, atol=1e-9)
    hertz, noise = ngspice_noise(netlist, model.z0, probes(model), 27, SWEEP)
    assert (noise < 1e-6 * expected_noise(model, model.z0, 27, hertz)).all()


def assert_has_the_spectrum(model):
    """The factor against I - S S^H in every direction, on a grid of its own. Y and Z are compared as waves."""
    noise, hertz, eye = thermal_noise(model), dense_frequencies(model), np.eye(model.ports)
    units = np.outer(model.z0, model.z0) ** {"S": 0, "Y": 0.5, "Z": -0.5}[model.parameter]
    residues = (model.residues * units) @ noise.inputs
    factor = replace(model, residues=residues, constant=noise.direct, proportional=None).response(hertz)
    if model.parameter != "S":
        factor = 2 * np.linalg.solve(eye + model.response(hertz) * units, factor)
    s = model.sample(hertz).to("S").values
    built, spectrum = factor @ factor.conj().swapaxes(1, 2), eye - s @ s.conj().swapaxes(1, 2)
    for sign in (1, -1):
        assert np.linalg.eigvalsh(0.01 * spectrum + sign * (built - spectrum)).min() > -3e-7


@pytest.mark.parametrize("seed", [*range(6), 21, 37])
def test_a_model_that_touches_the_boundary(seed):
    assert_has_the_spectrum(with_excess(borderline_model(seed)[0], 0))


@pytest.mark.parametrize("seed", range(8))
def test_a_model_that_is_lossless_in_some_directions(seed):
    shape = {"ports": 2 + seed % 3, "order": 10 + seed, "decades": 1 + 3 * (seed % 4), "damping": 0.1 ** (1 + seed % 5)}
    model = lossless_model(seed, reciprocal=seed % 2, **shape)
    assert_has_the_spectrum(scaled(model, np.resize([[0.5, 1 - 1e-6][seed % 2], 1, 1], model.ports)))


def test_gains_that_hardly_matter_are_left_out():
    model = passive("S")
    weak = np.where(np.eye(3), 1, 1e-6)
    model = with_excess(replace(model, residues=model.residues * weak, constant=model.constant * weak), -0.1)
    assert_has_the_spectrum(model)
    assert np.count_nonzero(thermal_noise(model).inputs) <= model.residues.size / 3


def test_poles_on_the_axis_add_no_noise():
    poles, residues = [0, 2e9j, -1e9], [1e10, 3e10, 5e10]
    assert_has_the_spectrum(sdpfit.Model(parameter="Z", poles=[-1e9], residues=[5e10], constant=2))
    noise = thermal_noise(sdpfit.Model(parameter="Z", poles=poles, residues=residues, constant=2, proportional=1e-9))
    alone = thermal_noise(sdpfit.Model(parameter="Z", poles=poles[2:], residues=residues[2:], constant=2))
    assert noise.inputs.ravel() == pytest.approx([0, 0, alone.inputs.item()]) and noise.direct == alone.direct


def test_a_lossless_model_needs_no_source(tmp_path):
    sdpfit.export(lossless_model(0, ports=3), tmp_path / "dut.cir")
    text = (tmp_path / "dut.cir").read_text()
    assert "Noise: thermal" in text and "noise source" not in text


def exported(tmp_path, capsys, model, *flags):
    """The text of the Verilog-A module, and what the command said."""
    model.save(tmp_path / "dut.json")
    assert main(["export", str(tmp_path / "dut.json"), "-o", str(tmp_path / "dut.va"), *flags]) == 0
    return (tmp_path / "dut.va").read_text(), "".join(capsys.readouterr())


@pytest.mark.parametrize(("model", "reason"), [(delayed_model(2), "delays"), (general_model("S", 2), "not passive")])
def test_the_head_and_the_command_say_why_a_model_is_silent(tmp_path, capsys, model, reason):
    text, said = exported(tmp_path, capsys, model, "--allow-nonpassive")
    (line,) = (line for line in text.splitlines() if "Noise: none, as" in line)
    assert reason in line and "white_noise" not in text
    assert f"has no thermal noise, {line.split(', ')[1][:-1]}" in said and "silent" in said


def test_a_very_large_model_is_silent_unless_noise_is_asked_for(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(exporting, "QUICK_NOISE", 10)
    text, said = exported(tmp_path, capsys, passive("S"))
    assert "white_noise" not in text and "--noise thermal" in text and "--noise thermal" in said
    text, said = exported(tmp_path, capsys, passive("S"), "--noise", "thermal")
    assert text.count("white_noise") == 3 and "warning" not in said
    text, said = exported(tmp_path, capsys, passive("S"), "--noise", "none")
    assert "white_noise" not in text and "// Noise: none.\n" in text and "warning" not in said


def test_an_active_model_has_no_factor():
    with pytest.raises(sdpfit.SolverError):
        thermal_noise(with_excess(random_model(0), 1e-4))
