"""Planted steps are found at their frequency, and what only looks like one is not."""

import numpy as np
import pytest

from oracles import circuits
from oracles.causal_cases import causal_case
from oracles.circuits import EVEN, LOGARITHMIC, measured
from sdpfit._quality.jumps import find_jumps

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("hertz", [EVEN, LOGARITHMIC, np.r_[EVEN[:120], EVEN[120::3]]])
@pytest.mark.parametrize(("noise", "size"), [(0, 3e-3), (1e-4, 5e-3), (1e-3, 0.05)])
def test_a_step_in_one_entry_is_found_with_its_size(hertz, noise, size):
    values = measured(circuits.TRACE, hertz, noise).values.copy()
    values[120:, 1, 0] += size
    (jump,) = find_jumps(hertz, values)
    assert jump.index == 120 and hertz[119] < jump.hertz < hertz[120] and jump.size == pytest.approx(size, rel=0.1)


def test_both_ends_of_a_stretch_are_found_on_a_long_line():
    values = np.exp(-2j * np.pi * EVEN * 30e-9 - EVEN / 5e9)[:, None, None]
    values[100:140] *= 0.95
    assert [jump.index for jump in find_jumps(EVEN, values)] == [100, 140]


@pytest.mark.parametrize("width", [1e-3, 0.1, 0.5, 2])
@pytest.mark.parametrize("offset", [0.1, 0.5])
def test_a_resonance_between_two_samples_is_no_jump(width, offset):
    resonance = 0.1 / (width + 1j * (np.arange(len(EVEN)) - 150 - offset))
    assert not find_jumps(EVEN, measured(circuits.TRACE).values + resonance[:, None, None])


def test_a_wrong_sample_and_a_coarse_last_digit_are_no_jumps():
    values = measured(circuits.TRACE).values.copy()
    values[150] += 0.1
    assert not find_jumps(EVEN, values)
    slow = 0.5 + 0.2 * np.linspace(0, 1, len(EVEN))[:, None, None] + 0j
    assert not find_jumps(EVEN, slow.round(2))


def test_random_parts_on_awkward_sweeps_have_none():
    for seed in range(60):
        samples = causal_case(seed)[1].to("S")
        assert not find_jumps(samples.frequencies, samples.values), seed


@pytest.mark.parametrize("points", [1, 3, 10])
def test_a_short_sweep_has_none(points):
    assert not find_jumps(EVEN[:points], measured(circuits.TRACE, EVEN[:points]).values)
