"""The least error of a causal model, against planted faults of known size and against causal circuits."""

import numpy as np
import pytest

import sdpfit
from oracles.causal_cases import causal_case
from sdpfit._quality.causality import assess_causality
from sdpfit._quality.runs import even_runs
from sdpfit_problems import backplane, lossy_line, with_noise
from sdpfit_problems.suite import SUITE

pytestmark = pytest.mark.filterwarnings("error")
STEP = 1e7
EVEN = STEP * np.arange(1, 1001)
SEGMENTS = np.concatenate([np.geomspace(1e3, 9e7, 100), np.arange(1e8, 4e9, 5e6), np.arange(4e9, 1e10, 2e7)])


def with_early_echo(samples, size, advance=5e-9, entry=(0, 0)):
    values = samples.values.copy()
    values[:, *entry] += size * np.exp(2j * np.pi * samples.frequencies * advance)
    return sdpfit.Samples(samples.frequencies, values)


@pytest.mark.parametrize("hertz", [EVEN, EVEN + 60e9, SEGMENTS, np.geomspace(1e9, 1e10, 1500)])
@pytest.mark.parametrize("noise", [0, 0.02])
def test_an_early_echo_is_found_in_its_entry_and_never_overstated(hertz, noise):
    found = assess_causality(with_early_echo(with_noise(lossy_line(hertz, 1e-9), noise), 0.03, entry=(1, 1)))
    assert found.causal is False
    assert 0.015 / 2 < found.least_error < 1.02 * 0.015
    assert found.worst_entries(4) == ((2, 2, pytest.approx(2 * found.least_error)),)


def test_a_fit_comes_close_to_the_floor_and_stays_above_it():
    clean = lossy_line(EVEN[:400], 3e-10)
    samples = with_early_echo(clean, 0.02)
    poles = sdpfit.fit(clean, 16, "unconstrained").model.poles
    floor = assess_causality(samples).least_error
    assert floor < sdpfit.fit(samples, poles, "unconstrained").report.rms < 1.25 * floor


@pytest.mark.parametrize("hertz", [EVEN, EVEN - STEP, np.linspace(1e3, 1e10, 1001)])
def test_a_skin_loss_is_causal_only_with_its_phase(hertz):
    root, delay = np.sqrt(2j * hertz / 1e10), np.exp(-2j * np.pi * hertz * 3e-10)
    assert assess_causality(sdpfit.Samples(hertz, delay * np.exp(-root))).causal
    assert assess_causality(sdpfit.Samples(hertz, delay * np.exp(-root.real))).causal is False


@pytest.mark.parametrize("corner", [0.01, 0.1, 0.3, 1, 3])
def test_a_pole_below_the_sweep_and_a_bad_first_sample_are_no_fault(corner):
    values = np.exp(-2j * np.pi * EVEN * 1e-9) / (1 + corner * STEP / (1j * EVEN))
    for error in (1, 0.7, np.exp(0.1j)):
        assert assess_causality(sdpfit.Samples(EVEN, np.append(error * values[0], values[1:]))).least_error < 1e-5


def test_an_unstable_resonance_is_not_causal():
    x, width = 1j * EVEN, 1e8
    resonance = 0.05 * width / (x - 5e9j - width)
    found = assess_causality(sdpfit.Samples(EVEN, 0.5 * np.exp(-2 * np.pi * x * 1e-9) + resonance))
    assert found.causal is False and 0.5 < found.least_error / np.sqrt(np.mean(abs(resonance) ** 2)) < 1


@pytest.mark.parametrize("noise", [0, 0.01])
def test_the_suite_is_causal(noise):
    for problem in SUITE:
        if problem.ports <= 16:
            found = assess_causality(with_noise(problem.samples().to("S"), noise))
            assert found.causal and found.least_error < 1e-5, problem.name


def test_random_causal_parts_on_awkward_sweeps_are_not_accused():
    verdicts = [assess_causality(causal_case(seed)[1]).causal for seed in range(150)]
    assert False not in verdicts and verdicts.count(True) > 50


@pytest.mark.parametrize("channel", [lossy_line, backplane])
@pytest.mark.parametrize("share", [0.4, 0.49, 0.6, 0.8, 0.95, 0.997])
def test_a_delay_that_the_step_cannot_show_is_left_open(channel, share):
    found = assess_causality(channel(EVEN, share / STEP, loss=6))
    assert (found.causal, found.least_error) == (None, 0) and "frequency step" in found.description


def test_a_logarithmic_sweep_tells_an_advance_from_a_delay():
    hertz = np.geomspace(1e7, 1e10, 2000)
    assert assess_causality(sdpfit.Samples(hertz, lossy_line(hertz, 3e-9).values.conj())).causal is False


def test_a_reversed_phase_is_named_as_a_possible_cause():
    found = assess_causality(sdpfit.Samples(EVEN, lossy_line(EVEN, 1e-9).values.conj()))
    assert found.causal is None and "wrong sign" in found.description


@pytest.mark.parametrize("hertz", [[0.0], EVEN[:20], np.sort(np.random.default_rng(0).uniform(0, 1e10, 500))])
def test_short_and_random_sweeps_cannot_tell(hertz):
    found = assess_causality(with_early_echo(lossy_line(hertz, 1e-10), 0.1))
    assert (found.causal, found.least_error) == (None, 0) and "evenly spaced" in found.description


def test_a_matched_load_is_causal():
    assert assess_causality(sdpfit.Samples(EVEN, np.zeros(len(EVEN)))).causal


def test_a_weak_reflection_among_many_ports_is_still_examined():
    hertz = EVEN[:200]
    values = np.exp(-2j * np.pi * hertz * 2e-9)[:, None, None] * (1 - np.eye(80)) / 80
    found = assess_causality(with_early_echo(sdpfit.Samples(hertz, values), 0.01, 15e-9, (70, 70)))
    assert found.worst_entries(2) == ((71, 71, pytest.approx(0.008, rel=0.25)),)


def test_a_segmented_sweep_is_cut_at_its_joints():
    runs = list(even_runs(SEGMENTS, 32))
    assert [run.log_span > 0 for run in runs] == [True, False, False]
    np.testing.assert_allclose([len(run.jitter) for run in runs], [100, 780, 300], atol=3)


def test_the_measured_stripline_is_not_causal(shared):
    found = assess_causality(sdpfit.read(shared / "corpus" / "stripline_119mm.s2p"))
    assert found.causal is False and 1.2e-2 < found.least_error < 2.6e-2
