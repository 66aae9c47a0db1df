"""Each kind of export, run in a real simulator and compared with the model."""

import re
from dataclasses import replace

import numpy as np
import pytest

import sdpfit
from oracles.simulators import needs_ngspice, needs_vacask, ngspice, ngspice_scattering, vacask_scattering
from tests.export.models import general_model, per_pole_model

SWEEP = "dec 10 1e6 1e11"
SHAPES = [(1, False), (3, False), (3, True), (12, False)]


def assert_matches(model, frequencies, scattering):
    """To 1e-8, both in S and relative to the model's own parameter at each frequency."""
    assert len(frequencies) > 40
    assert abs(scattering - model.sample(frequencies).to("S").values).max() < 1e-8
    simulated = sdpfit.Samples(frequencies, scattering, z0=model.z0).to(model.parameter).values
    expected = model.response(frequencies)
    assert (abs(simulated - expected).max(axis=(1, 2)) <= 1e-8 * abs(expected).max(axis=(1, 2))).all()


@needs_ngspice
@pytest.mark.parametrize("parameter", "SYZ")
@pytest.mark.parametrize(("ports", "pins"), [*SHAPES, (12, True)])
def test_state_space_subcircuit(tmp_path, parameter, ports, pins):
    model = general_model(parameter, ports, pairs=11)
    sdpfit.export(model, tmp_path / "dut.cir", reference_pins=pins, allow_nonpassive=True)
    assert_matches(model, *ngspice_scattering(tmp_path / "dut.cir", model.z0, SWEEP, pins))


@needs_ngspice
@pytest.mark.parametrize("parameter", "YZ")
@pytest.mark.parametrize(("ports", "pins"), SHAPES)
def test_rlc_subcircuit(tmp_path, parameter, ports, pins):
    model = per_pole_model(parameter, ports, rank=min(ports, 3))
    sdpfit.export(model, tmp_path / "dut.cir", circuit="rlc", reference_pins=pins)
    assert_matches(model, *ngspice_scattering(tmp_path / "dut.cir", model.z0, SWEEP, pins))


@needs_ngspice
@pytest.mark.parametrize("parameter", "YZ")
@pytest.mark.parametrize("margin", [0, 1e-14, 1e-12, 1e-10, 1e-8, 1e-6])
@pytest.mark.parametrize("damping", [1e-1, 1e-5])
def test_rlc_subcircuit_on_the_edge_of_the_per_pole_conditions(tmp_path, parameter, margin, damping):
    model = per_pole_model(parameter, 3, rank=1, margin=margin, damping=damping)
    sdpfit.export(model, tmp_path / "dut.cir", circuit="rlc")
    assert_matches(model, *ngspice_scattering(tmp_path / "dut.cir", model.z0, SWEEP))


@needs_vacask
@pytest.mark.parametrize("parameter", "SYZ")
@pytest.mark.parametrize(("ports", "pins"), SHAPES)
def test_verilog_a_module(tmp_path, parameter, ports, pins):
    model = general_model(parameter, ports)
    sdpfit.export(model, tmp_path / "dut.va", reference_pins=pins, allow_nonpassive=True)
    assert_matches(model, *vacask_scattering(tmp_path / "dut.va", model.z0, 1e6, 1e11, pins))


@needs_ngspice
@pytest.mark.parametrize(
    ("parameter", "circuit"), [("S", "state-space"), ("Z", "state-space"), ("Y", "rlc"), ("Z", "rlc")]
)
@pytest.mark.parametrize("constant", [0.0, 0.5])
def test_a_model_without_poles(tmp_path, parameter, circuit, constant):
    model = replace(
        general_model(parameter, 2),
        poles=np.zeros(0, complex),
        residues=np.zeros((0, 2, 2), complex),
        constant=constant * np.eye(2),
        proportional=np.zeros((2, 2)),
    )
    sdpfit.export(model, tmp_path / "dut.cir", circuit=circuit)
    frequencies, scattering = ngspice_scattering(tmp_path / "dut.cir", model.z0, SWEEP)
    assert abs(scattering - model.sample(frequencies).to("S").values).max() < 1e-12


@needs_ngspice
def test_sharp_resonances_do_not_fill_the_matrix(tmp_path):
    poles = 1e9 * np.arange(1, 41) * (1j - 1e-5)
    residues = np.random.default_rng(0).uniform(-0.2, 0.2, (40, 2, 2)) * (poles.real * (1 + 1j))[:, None, None]
    model = sdpfit.Model(parameter="S", poles=poles, residues=residues, constant=np.zeros((2, 2)))
    sdpfit.export(model, tmp_path / "dut.cir")
    output = ngspice(tmp_path / "dut.cir", ["X1 p1 p2 dut", "R1 p1 0 50", "R2 p2 0 50"], ["op", "rusage all"])
    assert int(re.search(r"fill-in non-zeroes = (\d+)", output)[1]) < 20
