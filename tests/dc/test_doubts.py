"""A DC point is right, or says what it is unsure of."""

import re

import numpy as np
import pytest

from oracles import circuits
from oracles.circuits import EVEN, measured, scattering
from oracles.random_circuits import WRONG, random_circuit
from sdpfit import Samples
from sdpfit._dc.finding import find_dc, requested_dc

pytestmark = pytest.mark.filterwarnings("error")
# Port 1 is nearly shorted, and port 2 has 400 ohms behind a capacitor whose corner is far below the sweep.
HIDDEN_LEAK = [("R", "p1", "0", 0.5), ("C", "p1", "p2", 5e-9), ("R", "p2", "0", 400.0)]


def test_a_leak_that_the_noise_hides_is_in_the_stated_range_and_the_stated_flag_sets_it():
    samples = measured(HIDDEN_LEAK, noise=2e-3)
    (doubt,) = (text for text in find_dc(samples).doubts if text.startswith("port 2"))
    assert float(re.search(r"from ([\d.]+) ohm to none", doubt)[1]) < 400
    nets = re.search(r"--dc (\S*g=OHMS\S*?),? ", doubt)[1].replace("OHMS", "400")
    stated = requested_dc(nets, samples)
    assert stated.scattering == pytest.approx(scattering(HIDDEN_LEAK, [0.0])[0].real, abs=0.01) and not stated.doubts


def test_the_same_leak_is_found_and_in_no_doubt_with_less_noise():
    point = find_dc(measured(HIDDEN_LEAK, noise=1e-7))
    assert point.scattering == pytest.approx(scattering(HIDDEN_LEAK, [0.0])[0].real, abs=1e-3) and not point.doubts


def test_a_leak_within_the_noise_of_a_sample_at_0_hz_is_in_doubt():
    values = scattering(circuits.TRACE, hertz := np.append(0, EVEN))
    assert not find_dc(Samples(hertz, values)).doubts
    values[0] += -1e-4 + 1e-4j
    assert "the leak to ground may be anything" in find_dc(Samples(hertz, values)).doubts[0]


def test_random_circuits_are_right_or_in_doubt_and_few_are_in_doubt():
    doubted = 0
    for circuit in map(random_circuit, range(50)):
        point = find_dc(circuit.samples)
        error, doubted = circuit.dc_error(point.scattering), doubted + bool(point.doubts)
        assert error < 1e-4 if circuit.noise == 0 else error < WRONG or point.doubts
    assert doubted <= 10
