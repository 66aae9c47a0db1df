"""The comments at the top of a netlist."""

from dataclasses import replace

import numpy as np
import pytest

import sdpfit
from tests.export.models import delayed_model

DIVIDER = sdpfit.Model(parameter="S", poles=[], residues=[], constant=[[0.25, 0.5], [0.5, -0.125]], band=(0, 2e10))
DC = {"source": "the sample at 0 Hz", "description": ["ports 1 and 2 are joined"], "s": DIVIDER.constant.tolist()}
COMPUTED = "At DC:\n- S(1,1) = 0.25, S(1,2) = 0.5\n- S(2,2) = -0.125, S(2,1) = 0.5\n"


def head(tmp_path, model=DIVIDER, **metadata):
    sdpfit.export(replace(model, metadata=metadata), tmp_path / "part.cir")
    lines = (tmp_path / "part.cir").read_bytes().decode("ascii").split("\n.subckt")[0].splitlines()
    assert all(line.startswith("* ") and line.isprintable() and "\\" not in line and len(line) < 1000 for line in lines)
    return "".join(f"{line[2:]}\n" for line in lines)


def test_the_head_gives_the_band_the_errors_dc_and_the_names_of_the_pins(tmp_path):
    text = head(tmp_path, port_names=["VDD core", ""], report={"rms": 1e-3, "load_error": 0.02, "peak": None, "dc": DC})
    assert "Fitted from 0 Hz to 2e+10 Hz.\nError: 1.00e-03 rms in S, 2.00e-02 under other loads.\n" in text
    assert "At DC (the sample at 0 Hz):\n- ports 1 and 2 are joined\n" in text
    assert text.endswith("50 ohm: VDD core\nPort 2: pin p2 against ground, reference 50 ohm\n")


def test_dc_comes_from_the_model_unless_the_report_agrees_with_it(tmp_path):
    assert COMPUTED in head(tmp_path)
    assert COMPUTED in head(tmp_path, report={"dc": DC | {"s": [[0, 1], [1, 0]]}})
    capacitor = sdpfit.Model(parameter="Z", poles=[0], residues=[1e9], constant=1)
    assert "At DC: Z is infinite." in head(tmp_path, capacitor, report={"dc": DC})


@pytest.mark.parametrize(
    "odd", [None, 3, 10**400, float("nan"), "ab", [], [1, 2], [["a"], 2], ["a"], {"a": 1}], ids=range(10)
)
def test_foreign_metadata_is_passed_over(tmp_path, odd):
    plain = head(tmp_path)
    assert head(tmp_path, port_names=odd, report=odd) == plain
    assert head(tmp_path, report={"dc": odd}) == head(tmp_path, report={"dc": DC | {"s": odd}}) == plain
    assert "At DC" in head(tmp_path, report={"rms": odd, "dc": DC | {"source": odd, "description": odd}})


def test_names_and_descriptions_cannot_add_a_line(tmp_path):
    text = "50 \N{OHM SIGN}\n.include other.cir\r\\" + "x" * 5000
    report = {"dc": DC | {"source": text, "description": [text]}}
    assert head(tmp_path, port_names=[text, text], report=report).count(".include other.cir") == 4


def test_a_touchstone_file_keeps_the_port_names(tmp_path):
    sdpfit.export(replace(DIVIDER, metadata={"port_names": ["in", "out"]}), tmp_path / "part.s2p")
    assert sdpfit.read(tmp_path / "part.s2p").port_names == ("in", "out")


def test_the_head_repeats_the_warnings_and_the_delay_added_at_the_ports(tmp_path):
    text = head(tmp_path, report={"warnings": ["S12 was not measured", "a\n.end"], "port_delay": [1e-10, 0.0]})
    assert "Warning: S12 was not measured\nWarning: a .end\n" in text and "before the fit, of 1e-10 s, 0 s.\n" in text
    assert head(tmp_path, report={"warnings": "ab", "port_delay": ["1"]}) == head(tmp_path, report={"port_delay": None})


def test_a_model_with_delays_says_where_it_does_not_work(tmp_path):
    assert "Xyce's AC" in head(tmp_path, delayed_model(2)) and "Xyce" not in head(tmp_path)
    sdpfit.export(delayed_model(2), tmp_path / "part.va")
    assert "original OpenVAF" in (tmp_path / "part.va").read_text()


def test_an_ideal_line_asks_for_no_short_time_step(tmp_path):
    line = replace(DIVIDER, constant=np.zeros((2, 2)), delayed=[(1e-7, [-1e12], [9e11 * np.eye(2)])])
    assert "Transient" not in head(tmp_path, line)
