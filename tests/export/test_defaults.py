"""A netlist is right whatever a simulator adds to it, and in a second SPICE."""

import re

import numpy as np
import pytest

import sdpfit
from oracles.simulators import (
    gnucap_dc,
    gnucap_scattering,
    needs_gnucap,
    needs_ngspice,
    ngspice_dc,
    ngspice_scattering,
)
from tests.export.models import delayed_model, general_model, per_pole_model

FORMS = [("S", "state-space"), ("Y", "state-space"), ("Z", "state-space"), ("Z", "rlc")]


def rail(parameter):
    """A power rail of 1 milliohm, from 1 kHz to 1 GHz: two antiresonances, and a via."""
    hertz = np.geomspace(1e3, 1e9, 121)
    s = 2j * np.pi * hertz
    impedance = 3e-4 + 2e-10 * s
    for resistance, inductance, capacitance, shunt in ((5e-4, 2e-8, 5e-4, 0.05), (2e-4, 4e-10, 2e-6, 0.2)):
        impedance += 1 / (1 / (resistance + s * inductance) + s * capacitance + 1 / shunt)
    data = sdpfit.Samples(hertz, impedance, "Z")
    keywords = {"method": "per-pole", "poles": 4} if parameter == "Z" else {"tol": 1e-4}
    return sdpfit.fit(data, parameter=parameter, match="Y" if parameter == "Y" else "Z", **keywords).model


def with_defaults(netlist):
    """Add 1 milliohm to each inductor, round each resistor up to that, and tie 1e-12 S from each node to ground."""
    *lines, end = netlist.read_text().splitlines()
    nodes = set()
    for index, line in enumerate(lines):
        if line[0] in "RLCVEFG":
            name, plus, minus, *rest = line.split()
            nodes |= {plus, minus}
            if name[0] == "L":
                lines[index] = f"{name} {plus} k{name} {rest[0]}\nR{name} k{name} {minus} 1e-3"
            elif name[0] == "R":
                lines[index] = f"{name} {plus} {minus} {max(float(rest[0]), 1e-3)!r}"
    netlist.write_text("\n".join([*lines, *(f"Rgmin{node} {node} 0 1e12" for node in nodes - {"0"}), end, ""]))


def assert_within_a_thousandth(model, hertz, scattering):
    """In the model's own parameter, and in Z if that is S."""
    parameter = model.parameter.replace("S", "Z")
    simulated, expected = (
        sdpfit.Samples(hertz, scattering, z0=model.z0).to(parameter),
        model.sample(hertz).to(parameter),
    )
    assert len(hertz) > 40
    assert (
        abs(simulated.values - expected.values).max(axis=(1, 2)) < 1e-3 * abs(expected.values).max(axis=(1, 2))
    ).all()


@needs_ngspice
@pytest.mark.parametrize(("parameter", "circuit"), FORMS)
def test_the_rail_under_the_defaults_of_other_simulators(tmp_path, parameter, circuit):
    model = rail(parameter)
    sdpfit.export(model, tmp_path / "dut.cir", circuit=circuit)
    with_defaults(tmp_path / "dut.cir")
    assert_within_a_thousandth(model, *ngspice_scattering(tmp_path / "dut.cir", model.z0, "dec 10 1 1e9"))


@needs_ngspice
@pytest.mark.parametrize("parameter", "YZ")
@pytest.mark.parametrize("circuit", ["state-space", "rlc"])
def test_sharp_resonances_under_those_defaults(tmp_path, parameter, circuit):
    model = per_pole_model(parameter, 2, rank=1, damping=1e-4)
    sdpfit.export(model, tmp_path / "dut.cir", circuit=circuit)
    with_defaults(tmp_path / "dut.cir")
    centre = model.poles[1].imag / (2 * np.pi)
    for sweep in ("dec 10 1e3 1e11", f"lin 41 {centre * 0.999} {centre * 1.001}"):
        assert_within_a_thousandth(model, *ngspice_scattering(tmp_path / "dut.cir", model.z0, sweep))


@needs_gnucap
@pytest.mark.parametrize(("parameter", "circuit"), FORMS)
def test_the_rail_in_gnucap(tmp_path, parameter, circuit):
    model = rail(parameter)
    sdpfit.export(model, tmp_path / "dut.cir", circuit=circuit)
    assert_within_a_thousandth(model, *gnucap_scattering(tmp_path / "dut.cir", model.z0, 1.0, 1e9))


@needs_gnucap
@pytest.mark.parametrize(("parameter", "circuit"), [*FORMS, ("Y", "rlc")])
def test_a_three_port_in_gnucap(tmp_path, parameter, circuit):
    model = per_pole_model(parameter, 3, rank=2) if circuit == "rlc" else general_model(parameter, 3)
    sdpfit.export(model, tmp_path / "dut.cir", circuit=circuit, allow_nonpassive=True)
    hertz, scattering = gnucap_scattering(tmp_path / "dut.cir", model.z0, 1e6, 1e11)
    limit = 1e-4 if circuit == "rlc" else 1e-8  # gnucap's E and V sources are not ideal
    assert abs(scattering - model.sample(hertz).to("S").values).max() < limit


def lossless_at_dc(matrix):
    """S(0) is `matrix`, reached through a pole at 1 rad/s."""
    matrix = np.array(matrix, float)
    residues = [0.1 * matrix, 0.7e9 * matrix]
    return sdpfit.Model(parameter="S", poles=[-1, -1e9], residues=residues, constant=0.2 * matrix)


NETS = {
    "open": np.eye(2),
    "short": -np.eye(2),
    "through": [[0, 1], [1, 0]],
    "tee": 2 / 3 - np.eye(3),
    "pair": np.roll(np.eye(4), 2, axis=0),
}


@pytest.mark.parametrize(
    ("simulate", "limit"),
    [pytest.param(ngspice_dc, 1e-10, marks=needs_ngspice), pytest.param(gnucap_dc, 1e-3, marks=needs_gnucap)],
)
@pytest.mark.parametrize("net", NETS)
def test_the_operating_point_of_ideal_nets(tmp_path, simulate, limit, net):
    model = lossless_at_dc(NETS[net])
    sdpfit.export(model, tmp_path / "dut.cir")
    assert "Noise: thermal" in (tmp_path / "dut.cir").read_text()
    assert abs(simulate(tmp_path / "dut.cir", model.z0) - NETS[net]).max() < limit


@pytest.mark.parametrize("noise", ["thermal", "none"])
@pytest.mark.parametrize(("parameter", "circuit"), [*FORMS, ("Y", "rlc"), ("delayed", "state-space")])
def test_each_node_has_the_dc_path_that_a_topology_check_wants(tmp_path, parameter, circuit, noise):
    if parameter in "YZ":
        model = per_pole_model(parameter, 2, rank=2)
    else:
        model = delayed_model(2) if parameter == "delayed" else lossless_at_dc(NETS["tee"])
    sdpfit.export(model, tmp_path / "dut.cir", circuit=circuit, noise=noise)
    lines = re.findall(r"^([A-Z])\S+ (\S+) (\S+)", (tmp_path / "dut.cir").read_text(), re.MULTILINE)
    grounded = {"0"}
    for _ in lines:
        grounded = grounded.union(*(ends for kind, *ends in lines if kind in "RLVE" and grounded.intersection(ends)))
    assert grounded == {node for _, *ends in lines for node in ends}
