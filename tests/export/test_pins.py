"""The names of the pins."""

from dataclasses import replace

import numpy as np
import pytest

import sdpfit
from oracles.simulators import needs_ngspice, needs_vacask, ngspice_scattering, vacask_scattering
from tests.export.models import delayed_model, per_pole_model

# The names of inner nodes and of other plain pins, in both letter cases.
AWKWARD = ["U1", "p1", "y2", "x1_1", "r2", "s1"]


def opening(tmp_path, names, **options):
    model = replace(per_pole_model("Y", len(names), rank=1), metadata={"port_names": names})
    sdpfit.export(model, tmp_path / "part.cir", noise="none", **options)
    return (tmp_path / "part.cir").read_text().split(".subckt part ")[1].split("\n* ")[0].replace("\n+", "").split()


@pytest.mark.parametrize(
    ("names", "pins"),
    [
        (["VDD core", "", "DQ<0>::U7"], "VDD_core p2 DQ_0_U7"),
        (["IN+", "IN-"], "IN_p IN_n"),
        (["2", "1:1"], "p2 p1_1"),
        (["dq", "DQ", "dq_1"], "dq_1 DQ_2 dq_1_"),
        (["VDD", "avss"], "VDD_1 avss_2"),
        (["GND", "output", "poly"], "GND_1 output_2 poly_3"),
        (["a\n.end", "\N{OHM SIGN}", "x" * 5000], f"a_end p2 {'x' * 50}"),
    ],
)
def test_pins_take_the_ports_names_in_the_ports_order(tmp_path, names, pins):
    assert opening(tmp_path, names) == pins.split()


def test_given_pins_come_before_the_ports_names(tmp_path):
    assert opening(tmp_path, ["a", "b"], pins="in, out") == ["in", "out"]
    assert opening(tmp_path, ["a", ""], reference_pins=True) == ["a", "a_ref", "p2", "r2"]
    assert opening(tmp_path, ["", ""], pins=["a", "a_ref"], reference_pins=True) == [
        "a",
        "a_ref_",
        "a_ref",
        "a_ref_ref",
    ]


@pytest.mark.parametrize(
    ("pins", "cause"),
    [
        ("a", "2 ports but 1 pin"),
        ("a,A", "two pins are called"),
        ("a,0", "must start with a letter"),
        ("a,", "must start with a letter"),
        (["a", "b\n.end"], "must start with a letter"),
        ("a,Gnd", "reserved word"),
        (2, "a list of names"),
    ],
)
def test_pins_that_a_simulator_would_misread_are_refused(tmp_path, pins, cause):
    with pytest.raises(sdpfit.InputError, match=cause):
        opening(tmp_path, ["a", "b"], pins=pins)
    assert not list(tmp_path.iterdir())


@needs_ngspice
@pytest.mark.parametrize("reference_pins", [False, True])
@pytest.mark.parametrize("kind", ["state-space", "rlc", "delays"])
def test_a_pin_may_have_the_name_of_an_inner_node(tmp_path, kind, reference_pins):
    model = delayed_model(6) if kind == "delays" else per_pole_model("Z", 6, rank=2, margin=0.1)
    circuit = "rlc" if kind == "rlc" else "state-space"
    sdpfit.export(model, tmp_path / "dut.cir", pins=AWKWARD, circuit=circuit, reference_pins=reference_pins)
    hertz, s = ngspice_scattering(tmp_path / "dut.cir", model.z0, "dec 2 1e7 1e10", reference_pins)
    np.testing.assert_allclose(s, model.sample(hertz).to("S").values, atol=1e-7)


@needs_vacask
def test_so_may_a_pin_of_a_module(tmp_path):
    model = per_pole_model("Z", 3, rank=2, margin=0.1)
    sdpfit.export(model, tmp_path / "dut.va", pins=["y2", "p1", "u1"], noise="none")
    hertz, s = vacask_scattering(tmp_path / "dut.va", model.z0, 1e7, 1e10)
    np.testing.assert_allclose(s, model.sample(hertz).to("S").values, atol=1e-7)
