"""A DC point is right, or says what it is unsure of."""

import json
import re

import numpy as np
import pytest

import sdpfit
from oracles import circuits
from oracles.circuits import EVEN, measured, scattering
from oracles.random_circuits import WRONG, random_circuit
from sdpfit import Samples
from sdpfit._cli.main import main
from sdpfit._dc.finding import find_dc, requested_dc

pytestmark = pytest.mark.filterwarnings("error")
# Port 1 is nearly shorted, and port 2 has 400 ohms behind a capacitor whose corner is far below the sweep.
HIDDEN_LEAK = [("R", "p1", "0", 0.5), ("C", "p1", "p2", 5e-9), ("R", "p2", "0", 400.0)]
# In the sweep, a coil of 0.1 ohm across 8 ohms and a capacitor in series with 1 kilohm hardly show.
HIDDEN_COIL = [("R", "p1", "p2", 8.0), ("R", "p1", "x", 0.1), ("L", "x", "p2", 1.5e-5)]
HIDDEN_CAPACITOR = [("R", "p1", "x", 1e3), ("C", "x", "0", 2e-9)]


def at_dc(elements):
    return scattering(elements, [0.0])[0].real


def test_a_leak_that_the_noise_hides_is_in_the_stated_range_and_the_stated_flag_sets_it():
    samples = measured(HIDDEN_LEAK, noise=2e-3)
    (doubt,) = sdpfit.fit(samples).report.dc["doubts"]
    assert float(re.search(r"^port 2: .* from ([\d.]+) ohm to none", doubt)[1]) < 400
    report = sdpfit.fit(samples, dc=re.search(r"--dc (\S+)", doubt)[1].replace("OHMS", "400")).report
    assert np.array(report.dc["s"]) == pytest.approx(at_dc(HIDDEN_LEAK), abs=0.01) and not report.dc["doubts"]
    assert not any("check the numbers of the ports" in warning for warning in report.warnings)


def test_the_same_leak_is_found_and_in_no_doubt_with_less_noise():
    point = find_dc(measured(HIDDEN_LEAK, noise=1e-7))
    assert point.scattering == pytest.approx(at_dc(HIDDEN_LEAK), abs=1e-3) and not point.doubts


def test_a_doubt_is_in_the_summary_the_json_and_the_netlist(tmp_path, capsys):
    measured(HIDDEN_LEAK, noise=2e-3).write(data := tmp_path / "part.s2p")
    netlist = tmp_path / "part.cir"
    assert main(["fit", str(data), "--json", "-o", str(netlist)]) == 0
    dc = json.loads(capsys.readouterr().out)["dc"]
    assert dc["description"][1] == "port 2: open (in doubt)" and "doubt" not in dc["description"][0]
    assert f"In doubt: {dc['doubts'][0]}" in netlist.read_text()
    assert main(["fit", str(data)]) == 0
    assert dc["doubts"][0] in capsys.readouterr().out


@pytest.mark.parametrize(
    ("elements", "noise", "text", "flag"),
    [
        (HIDDEN_COIL, 1e-3, "the resistance between them may be anything from 0 ohm to 8", r"--dc (\S+) if"),
        (HIDDEN_CAPACITOR, 3e-4, "ohm to none", r"--dc (\S+) for none"),
    ],
)
def test_an_element_that_hardly_shows_is_a_doubt_which_its_flag_settles(elements, noise, text, flag):
    samples = measured(elements, noise=noise)
    point = find_dc(samples)
    (doubt,) = point.doubts.texts
    assert text in doubt and abs(point.scattering - at_dc(elements)).max() > WRONG
    stated = requested_dc(re.search(flag, doubt)[1].replace("OHMS", "0.1"), samples)
    assert stated.scattering == pytest.approx(at_dc(elements), abs=1e-4) and not stated.doubts


def test_a_leak_within_the_noise_of_a_sample_at_0_hz_is_in_doubt():
    values = scattering(circuits.TRACE, hertz := np.append(0, EVEN))
    assert not find_dc(Samples(hertz, values)).doubts
    values[0] += -1e-4 + 1e-4j
    assert "the leak to ground may be anything" in find_dc(Samples(hertz, values)).doubts.texts[0]


def test_a_doubt_where_there_are_no_resistances_is_a_range_in_s():
    values = np.tile([[0.02j, 0], [0.9, 0.02j]], (3, 1, 1))
    (doubt,) = find_dc(Samples([0, 1, 2], values)).doubts.texts
    assert "S(1,1) may be anything from -0.06 to 0.06" in doubt


def test_random_circuits_are_right_or_in_doubt_and_few_are_in_doubt():
    """tools/benchmarks/random_circuits.py fits 500."""
    doubted = 0
    for circuit in map(random_circuit, range(80)):
        point = find_dc(circuit.samples)
        error, doubted = circuit.dc_error(point.scattering), doubted + bool(point.doubts)
        assert (error < 1e-4 and not point.doubts) if circuit.noise == 0 else (error < WRONG or point.doubts)
    assert doubted <= 0.2 * 80
