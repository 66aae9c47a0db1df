"""The default netlist and the true circuit, side by side in ngspice at DC."""

import re

import numpy as np
import pytest

from oracles import circuits
from oracles.simulators import needs_ngspice, ngspice, read_raw
from sdpfit import Samples
from sdpfit._cli.main import main

# The part, its sweep and noise, a test bench, and the voltages to compare. None of the sweeps has a sample at 0 Hz.
CASES = {
    "trace": (circuits.TRACE, circuits.EVEN, 1e-4, ["V1 p1 0 1", "R2 p2 0 10"], ["p2"]),
    "trace into a megohm": (circuits.TRACE, circuits.EVEN, 1e-3, ["V1 s 0 1", "R1 s p1 1meg", "R2 p2 0 1meg"], ["p2"]),
    "blocking capacitor": (
        circuits.BLOCKING_CAPACITOR,
        circuits.EVEN,
        1e-4,
        ["V1 s 0 3.3", "R1 s p1 100k", "V2 b 0 0.6", "R2 b p2 100k"],
        ["p1", "p2"],
    ),
    "two nets": (
        circuits.TWO_NETS,
        circuits.EVEN,
        1e-4,
        ["V1 s 0 1", "R1 s p1 1meg", "R3 p3 0 1meg", "V2 b 0 0.02", "R2 b p2 1meg", "R4 p4 0 1meg"],
        ["p3", "p4"],
    ),
    "rail under load": (circuits.RAIL, circuits.LOGARITHMIC, 0, ["V1 p1 0 1", "I2 p2 0 20"], ["p1,p2"]),
    "idle rail": (circuits.RAIL, circuits.LOGARITHMIC, 0, ["V1 s 0 1", "R1 s p1 100k"], ["p2"]),
}


def operating_point(netlist, ports, bench, probes):
    pins = " ".join(f"p{k + 1}" for k in range(ports))
    ngspice(netlist, [f"X1 {pins} dut", *bench], ["op", "write op.raw"])
    volts = read_raw(netlist.parent / "op.raw")
    return [np.subtract.reduce([volts[f"v({node})"][0] for node in probe.split(",")]) for probe in probes]


@needs_ngspice
@pytest.mark.parametrize("name", CASES)
def test_the_operating_point_is_the_true_circuits(tmp_path, name):
    elements, hertz, noise, bench, probes = CASES[name]
    samples, fitted, true = circuits.measured(elements, hertz, noise), tmp_path / "dut.cir", tmp_path / "true.cir"
    samples.write(data := tmp_path / f"part.s{samples.ports}p")
    assert main(["fit", str(data), "-o", str(fitted)]) == 0
    true.write_text(circuits.subcircuit(elements))
    ours, wanted = (operating_point(netlist, samples.ports, bench, probes) for netlist in (fitted, true))
    assert ours == pytest.approx(wanted, rel=0.01)


@needs_ngspice
@pytest.mark.parametrize("first", [0.0, 1e7])
@pytest.mark.parametrize("leak", [[], [("R", "p2", "0", 2e3)]])
def test_the_printed_resistances_are_those_of_the_netlist_although_s12_and_s21_differ(tmp_path, capsys, first, leak):
    hertz = np.linspace(first, 2e9, 101)
    values = circuits.scattering([*circuits.INDUCTOR, *leak], hertz) + np.array([[0, 3e-6], [-3e-6, 0]])
    Samples(hertz, values).write(data := tmp_path / "choke.s2p")
    netlist = tmp_path / "dut.cir"
    assert main(["fit", str(data), "-o", str(netlist)]) == 0
    between, to_ground = re.search(
        r"through (\S+) milliohm, (?:no leak|(\S+) kilohm)", capsys.readouterr().out
    ).groups()
    assert operating_point(netlist, 2, ["I1 0 p1 1", "V2 p2 0 0"], ["p1"]) == pytest.approx(
        [float(between) / 1e3], 5e-3
    )
    (volts,) = operating_point(netlist, 2, ["V1 s 0 1", "R1 s p2 1k"], ["p2"])
    assert volts == pytest.approx(float(to_ground) / (1 + float(to_ground)) if leak else 1, 2e-3)
