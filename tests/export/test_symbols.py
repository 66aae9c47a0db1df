"""Schematic symbols, in xschem itself and in a parser of KiCad's files. LTspice cannot be run."""

import re

import numpy as np
import pytest

import sdpfit
from oracles.simulators import needs_ngspice, needs_xschem, ngspice, read_raw, xschem_netlist
from sdpfit._cli.main import main
from tests.export.models import general_model, per_pole_model

PINS = ["near", "far", "tap"]


@pytest.fixture(autouse=True)
def _in_a_folder_with_a_model(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    per_pole_model("Y", 3, rank=2).save("model.json")
    (tmp_path / "symbols").mkdir()


def export(*words):
    assert main(["export", "model.json", "--pins", ",".join(PINS), *words]) == 0


@needs_xschem
@needs_ngspice
def test_a_schematic_in_xschem_gives_the_models_s_in_ngspice(tmp_path):
    model = general_model("S", 3)  # not reciprocal, so pins that are swapped show
    model.save("model.json")
    export("-o", "coupler.cir", "-o", "box.sym", "--allow-nonpassive")
    boxes = re.findall(r"^B 5 (\S+) (\S+) \S+ \S+ \{name=(\w+)", (tmp_path / "box.sym").read_text(), re.MULTILINE)
    nets = {(float(x) + 2.5, float(y) + 2.5): f"net{PINS.index(pin) + 1}" for x, y, pin in boxes}
    bench = xschem_netlist(tmp_path, tmp_path / "box.sym", nets)
    commands = []
    for k, z0 in enumerate(model.z0, 1):
        bench += [f"V{k} s{k} 0 dc 0 ac 0", f"R{k} s{k} net{k} {z0}"]
        commands += [f"alter V{k} acmag=2", "ac dec 3 1e7 1e10", f"write ac{k}.raw", f"alter V{k} acmag=0"]
    ngspice(tmp_path / "coupler.cir", bench, commands)
    runs = [read_raw(tmp_path / f"ac{k}.raw") for k in (1, 2, 3)]
    waves = np.transpose([[run[f"v(net{k})"] for run in runs] for k in (1, 2, 3)], (2, 0, 1)) - np.eye(3)
    s = waves * np.sqrt(model.z0 / model.z0[:, None])
    np.testing.assert_allclose(s, model.response(runs[0]["frequency"].real), atol=1e-8)


def test_kiutils_reads_the_kicad_symbol():
    library = pytest.importorskip("kiutils.symbol").SymbolLib
    export("-o", "my part.sp", "-o", "symbols/box.kicad_sym", "--reference-pins")
    (symbol,) = library.from_file("symbols/box.kicad_sym").symbols
    fields, (unit,) = {one.key: one.value for one in symbol.properties}, symbol.units
    called = [pin for name in PINS for pin in (name, f"{name}_ref")]
    assert (symbol.entryName, fields["Sim.Name"], fields["Sim.Library"]) == ("my_part", "my_part", "../my part.sp")
    assert [(pin.number, pin.name) for pin in unit.pins] == [(str(k), name) for k, name in enumerate(called, 1)]
    assert fields["Sim.Pins"] == " ".join(f"{pin.number}={pin.name}" for pin in unit.pins)
    (box,) = unit.graphicItems
    for pin in unit.pins:  # a wire can reach it on the grid, and its other end is on the box
        x, y = pin.position.X, pin.position.Y
        assert [x / 2.54, y / 2.54] == pytest.approx([round(x / 2.54), round(y / 2.54)])
        assert abs(x + pin.length * np.cos(np.radians(pin.position.angle))) == pytest.approx(box.end.X)
        assert box.end.Y < y < box.start.Y
    assert len({(pin.position.X, pin.position.Y) for pin in unit.pins}) == 6


def test_the_ltspice_symbol_calls_the_netlist_of_its_own_name(tmp_path):
    assert sdpfit.export("model.json", "symbols/part.asy", pins=PINS)
    text = (tmp_path / "symbols" / "part.asy").read_text()
    assert dict(re.findall(r"SYMATTR (\w+) (.*)", text)) == {"Prefix": "X", "Value": "part", "ModelFile": "part.cir"}
    pins = re.findall(r"PIN (\S+) (\S+) .*\nPINATTR PinName (.*)\nPINATTR SpiceOrder (.*)", text)
    assert [(name, order) for _, _, name, order in pins] == list(zip(PINS, "123", strict=True))
    assert len({pin[:2] for pin in pins}) == 3 and all(int(place) % 16 == 0 for pin in pins for place in pin[:2])
