"""The deck that `--testbench` writes, and the time step that a netlist's head asks for."""

import re
from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lsim

import sdpfit
from oracles.simulators import needs_ngspice, ngspice_transient, run
from sdpfit._cli.main import main
from tests.export.models import delayed_model, per_pole_model

pytestmark = needs_ngspice


def bench(folder, model, *flags):
    """The S parameters and the table of the step, from a deck that lies in another folder than its netlist."""
    (folder / "My Models").mkdir()
    model.save(folder / "model.json")
    outputs = ["-o", str(folder / "My Models" / "Part.cir"), "--testbench", str(folder / "Deck.cir")]
    assert main(["export", str(folder / "model.json"), *outputs, *flags]) == 0
    (folder / "run").mkdir()
    run(["ngspice", "-n", "-b", "../Deck.cir"], folder / "run")
    return sdpfit.read(folder / "run" / f"deck_ac.s{model.ports}p"), np.loadtxt(
        folder / "run" / "deck_step.txt", skiprows=1
    )


def all_pass(sections):
    """A one-port that delays 0 to 10 GHz by sections / 10 GHz, as a long line does."""
    poles, unit = 1j * (np.arange(sections) + 0.5) - 1, 2e10 * np.pi / sections
    every = np.append(poles, poles.conj())
    residues = [0.9 * unit * np.prod(pole + every) / np.prod(pole - every[every != pole]) for pole in poles]
    return sdpfit.Model(parameter="S", poles=unit * poles, residues=residues, constant=0.9, band=(0, 8e9))


def step_error(model, times, voltages, rise):
    """Of the port voltages, against SciPy's exact response to a ramp into port 1."""
    a, b, c, d = model.state_space()
    even = np.arange(0, times[-1], rise / 100)
    ramp = np.minimum(even / rise, 1)
    waves = lsim((a * 1e-9, b[:, :1] * 1e-9, c, d[:, :1]), ramp, even * 1e9)[1].reshape(len(even), -1)
    wanted = waves * np.sqrt(model.z0 / model.z0[0]) + np.outer(ramp, np.eye(model.ports)[0])
    return max(abs(np.interp(times, even, one) - got).max() for one, got in zip(wanted.T, voltages.T, strict=True))


@pytest.mark.parametrize(
    ("model", "flags"),
    [
        (replace(per_pole_model("Z", 1, rank=1), band=(1e3, 1e10)), []),
        (replace(per_pole_model("Y", 3, rank=2), band=(1e8, 1e10)), ["--reference-pins", "--pins", "a,b,c"]),
        (delayed_model(2), []),
        (sdpfit.Model(parameter="S", poles=[], residues=[], constant=0.5 * np.roll(np.eye(33), 1, 0)), []),
    ],
    ids=["log sweep", "named pins", "delays", "over 1,000 entries"],
)
def test_the_deck_gives_the_models_s(tmp_path, model, flags):
    data, step = bench(tmp_path, model, *flags)
    assert len(data.frequencies) >= 200 and step.shape[1] == 1 + model.ports
    np.testing.assert_allclose(data.z0, model.z0)
    np.testing.assert_allclose(data.values, model.sample(data.frequencies).to("S").values, atol=1e-8)


def test_the_deck_gives_the_step_until_it_has_settled(tmp_path):
    model = replace(delayed_model(2), delayed=(), band=(0, 1e10))
    _, step = bench(tmp_path, model)
    assert step_error(model, step[:, 0], step[:, 1:], rise=3e-10) < 1e-3
    assert step[-1, 1] == pytest.approx(1 + model.response(0)[0, 0, 0].real, abs=1e-4)


def test_the_heads_time_step_is_short_enough_and_not_far_too_short(tmp_path):
    model, netlist = all_pass(20), tmp_path / "dut.cir"
    sdpfit.export(model, netlist, noise="none")
    step, rise = map(float, re.search(r"at most (\S+) s, to follow an edge of (\S+) s", netlist.read_text()).groups())
    lines = ["X1 p1 dut", f"V1 s 0 pwl(0 0 {rise} 2)", "R1 s p1 50"]
    errors = []
    for factor in (1, 4):
        times, voltage = ngspice_transient(netlist, lines, factor * step, 8e-9)
        errors.append(step_error(model, times, voltage[:, None], rise))
    assert errors[0] < 0.01 < errors[1]


def test_a_deck_needs_a_subcircuit(tmp_path):
    with pytest.raises(sdpfit.InputError, match="needs a SPICE subcircuit"):
        sdpfit.export(delayed_model(2), tmp_path / "part.va", testbench=tmp_path / "deck.cir")
    with pytest.raises(sdpfit.InputError, match="the same name"):
        sdpfit.export(delayed_model(2), tmp_path / "part.cir", testbench=tmp_path / "part.cir")
    assert not list(tmp_path.iterdir())
