"""Why passivity matters: two fits of the same data, under the same passive load."""

import numpy as np

import sdpfit
from sdpfit_problems import random_network
from tests.simulators import needs_ngspice, ngspice_transient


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
