"""Transients in ngspice: against closed forms, and two fits of the same data under the same passive load."""

import numpy as np
import pytest

import sdpfit
from oracles.simulators import needs_ngspice, ngspice_transient
from sdpfit_problems import random_network


@needs_ngspice
@pytest.mark.parametrize(("parameter", "constant", "proportional"), [("Z", 50, 1e-7), ("Y", 0.02, 4e-11)])
def test_a_step_into_an_inductor_or_a_capacitor_is_the_same_with_noise(tmp_path, parameter, constant, proportional):
    model = sdpfit.Model(parameter=parameter, poles=[], residues=[], constant=constant, proportional=proportional)
    runs = []
    for noise in ("thermal", "none"):
        sdpfit.export(model, tmp_path / "dut.cir", noise=noise)
        bench = ["X1 p1 dut", "V1 s 0 pwl(0 0 1p 2)", "R1 s p1 50"]
        runs.append(ngspice_transient(tmp_path / "dut.cir", bench, 1e-11, 5e-9))
    np.testing.assert_allclose(*runs, rtol=1e-9, atol=1e-18)
    time, voltage = np.array(runs[0])[:, runs[0][0] > 1e-12]
    expected = 1 + (1 if parameter == "Z" else -1) * np.exp(-(time - 0.5e-12) / 1e-9)
    assert abs(voltage - expected).max() < 1e-4


def tuned_load(data):
    """A parallel RLC load that resonates with the data where it is most active, and a current pulse to ring it."""
    worst = data.values.real.argmin()
    omega, admittance = 2 * np.pi * data.frequencies[worst], data.values[worst, 0, 0]
    capacitance = 1e-12 + abs(admittance.imag) / omega
    inductance = 1 / (omega * (omega * capacitance + admittance.imag))
    values = {"R": -2 / admittance.real, "L": inductance, "C": capacitance}
    assert min(values.values()) > 0
    load = [f"{kind}load p1 0 {value}" for kind, value in values.items()]
    return ["X1 p1 dut", "Ikick 0 p1 pulse(0 1m 0 10p 10p 20p 1)", *load]


@needs_ngspice
def test_the_plain_fit_grows_without_bound_and_the_certified_fit_decays(tmp_path):
    data = random_network(violation=0.05)
    envelopes = {}
    for method in ("unconstrained", "exact"):
        model = sdpfit.fit(data, poles=15, method=method, parameter="Y").model
        assert sdpfit.export(model, tmp_path / "dut.cir", allow_nonpassive=True) == (method == "exact")
        time, voltage = ngspice_transient(tmp_path / "dut.cir", tuned_load(data), 2e-12, 60e-9)
        envelopes[method] = np.array([abs(voltage[time // 10e-9 == window]).max() for window in range(6)])
    growing, decaying = envelopes["unconstrained"], envelopes["exact"]
    assert (np.diff(growing) > 0).all() and growing[-1] > 1e4 * growing[0]
    assert (np.diff(decaying) < 0).all() and decaying[-1] < 1e-4 * decaying[0]
