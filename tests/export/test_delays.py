"""A model with delays, in each format."""

import numpy as np
import pytest

import sdpfit
from oracles.simulators import (
    needs_ngspice,
    needs_vacask,
    ngspice_scattering,
    ngspice_transient,
    vacask_scattering,
    vacask_transient,
)
from tests.export.models import delayed_model

EDGE = 50e-12


@needs_ngspice
@pytest.mark.parametrize(("ports", "pins"), [(1, False), (3, False), (3, True)])
def test_the_subcircuit_matches_in_ac(tmp_path, ports, pins):
    model = delayed_model(ports)
    sdpfit.export(model, tmp_path / "dut.cir", reference_pins=pins)
    frequencies, scattering = ngspice_scattering(tmp_path / "dut.cir", model.z0, "dec 10 1e6 1e11", pins)
    assert abs(scattering - model.response(frequencies)).max() < 1e-10


@needs_vacask
def test_the_module_matches_in_ac(tmp_path):
    model = delayed_model(2)
    sdpfit.export(model, tmp_path / "dut.va")
    frequencies, scattering = vacask_scattering(tmp_path / "dut.va", model.z0, 1e6, 1e11)
    assert abs(scattering - model.response(frequencies)).max() < 1e-10


def reflected_ramp(model, time):
    """The wave that a one-port reflects of the wave max(t, 0), in closed form."""
    wave = model.constant[0, 0] * np.maximum(time, 0)
    for delay, poles, residues in [(0.0, model.poles, model.residues), *model.delayed]:
        turned = np.outer(np.maximum(time - delay, 0), poles)
        wave += ((np.expm1(turned) - turned) @ ((1 + (poles.imag > 0)) * residues[:, 0, 0] / poles**2)).real
    return wave


@needs_ngspice
def test_a_step_starts_from_the_operating_point_and_each_echo_comes_on_time(tmp_path):
    model = delayed_model(1)
    sdpfit.export(model, tmp_path / "dut.cir")
    bench = ["X1 p1 dut", f"V1 s 0 pwl(0 2 {EDGE} 4)", f"R1 s p1 {model.z0[0]}"]
    time, voltage = ngspice_transient(tmp_path / "dut.cir", bench, 1e-12, 4e-9)
    assert_is_the_step_response(model, time, voltage)


@needs_vacask
def test_a_step_through_the_module(tmp_path):
    model = delayed_model(1)
    sdpfit.export(model, tmp_path / "dut.va")
    source = f'v1 (s 0) vsource dc=2 type="pulse" val0=2 val1=4 rise={EDGE} width=1'
    bench = ["x1 (p1) dut", source, f"r1 (s p1) resistor r={model.z0[0]}"]
    assert_is_the_step_response(model, *vacask_transient(tmp_path / "dut.va", bench, 1e-12, 4e-9))


def assert_is_the_step_response(model, time, voltage):
    """For an incident wave that rises from 1 V to 2 V in EDGE."""
    reflected = (
        model.response(0)[0, 0, 0].real + (reflected_ramp(model, time) - reflected_ramp(model, time - EDGE)) / EDGE
    )
    assert abs(voltage - 1 - np.minimum(time / EDGE, 1) - reflected).max() < 1e-4


def test_touchstone_holds_the_delayed_parts(tmp_path):
    model = delayed_model(2)
    sdpfit.export(model, tmp_path / "part.s2p")
    written = sdpfit.read(tmp_path / "part.s2p")
    assert abs(written.values - model.response(written.frequencies)).max() < 1e-12


def test_the_rlc_form_is_refused(tmp_path):
    with pytest.raises(sdpfit.InputError, match="cannot hold this model's delays"):
        sdpfit.export(delayed_model(2), tmp_path / "part.cir", circuit="rlc")
    assert not list(tmp_path.iterdir())
