"""Each fault of the data is named when it was planted, and not otherwise."""

import numpy as np
import pytest

import sdpfit
from oracles import circuits
from oracles.circuits import EVEN, measured
from oracles.de_embedded import advanced, de_embedded_filter, ladder
from oracles.random_circuits import random_circuit
from sdpfit import Samples
from sdpfit._quality.energy import early_error
from sdpfit._quality.findings import Diagnosis
from sdpfit_problems import lossy_line

pytestmark = pytest.mark.filterwarnings("error")
FILTER = measured(ladder("low-pass", 5, 1.5e9, 100))


def causes(samples):
    return list(sdpfit.check(samples).findings)


@pytest.mark.parametrize("seconds", [1e-11, 1e-10, 1e-9])
def test_the_bound_by_energy_is_below_the_distance_to_the_true_part(seconds):
    early = advanced(FILTER, seconds).values
    assert 1e-4 < early_error(EVEN, early) < np.sqrt(np.mean(abs(early - FILTER.values) ** 2))
    assert early_error(EVEN, FILTER.values) < 1e-7


@pytest.mark.parametrize("seed", [*range(12), 17])
def test_excess_de_embedding_is_found_with_its_delay(seed):
    _, samples, seconds = de_embedded_filter(seed)
    found, period = Diagnosis(samples), 1 / samples.frequencies[-1]
    assert list(found.findings) == ["excess de-embedding"]
    assert found.port_delays() == pytest.approx(np.broadcast_to(seconds, 2), abs=period / 4)


def test_many_ports_are_timed_in_pairs():
    values = np.kron(np.eye(5)[None], FILTER.values)
    seconds = np.repeat([0, 0, 1e-10, 0, 2e-10], 2)
    found = Diagnosis(advanced(Samples(EVEN, values), seconds))
    assert "at port 9" in found.findings["excess de-embedding"]
    assert found.port_delays() == pytest.approx(seconds, rel=0.1)


@pytest.mark.parametrize("ohms", [1e-4, 50, 1e7])
@pytest.mark.parametrize("form", ["S", "Z"])
def test_a_conjugated_phase_is_found_at_any_impedance(ohms, form):
    x = 1j * EVEN / 1e9
    impedance = ohms * (0.1 + 0.3 * x + x / (1 + 0.2 * x + x**2))
    assert causes(Samples(EVEN, impedance, "Z").to(form)) == []
    result = sdpfit.check(Samples(EVEN, impedance.conj(), "Z").to(form))
    assert list(result.findings) == ["conjugated phase"] and not result.causal


def test_a_smeared_response_and_a_stray_echo_are_not_put_down_to_de_embedding():
    hertz = np.linspace(1e7, 1e10, 1000)
    assert causes(Samples(hertz, np.exp(-2j * np.pi * hertz * 3e-10 - np.sqrt(hertz / 1e10)))) == ["non-causal data"]
    echo = 0.03 * np.exp(2j * np.pi * hertz * 3e-9)
    assert causes(Samples(hertz, 0.5 / (1 + 1j * hertz / 1e9) + echo)) == ["non-causal data"]


@pytest.mark.parametrize("share", [0.6, 0.8, 0.9, 0.95])
def test_a_line_that_is_too_long_for_its_step_is_not_said_to_be_non_causal(share):
    result = sdpfit.check(lossy_line(EVEN, share / EVEN[0], loss=6, top=EVEN[-1]))
    assert result.causal is None and all("frequency step" in text for text in result.findings.values())


def test_a_path_just_before_time_zero_is_not_causal_and_the_other_reading_is_given():
    result = sdpfit.check(advanced(FILTER, 4e-10))
    assert result.causal is False and "frequency step" in result.findings["excess de-embedding"]


def test_sound_circuits_and_amplifiers_are_not_accused():
    assert [seed for seed in range(40) if causes(random_circuit(seed).samples)] == []
    assert causes(Samples(EVEN, 10 * (1j * EVEN / 1e10) / (1 + 1j * EVEN / 1e10))) == []


@pytest.mark.parametrize("placeholder", [0, 1e-10, -1e-5])
def test_ports_without_a_source_are_named(placeholder):
    values = circuits.scattering(circuits.TWO_NETS, EVEN)
    values[:, :, [1, 3]] = placeholder
    assert "ports 2 and 4 had no source" in sdpfit.check(Samples(EVEN, values)).findings["not measured"]


def test_a_measured_isolator_and_uncoupled_ports_are_not():
    assert "not measured" not in causes(Samples(EVEN, FILTER.values * [[1, 1e-5], [1, 1]]))
    assert causes(Samples(EVEN, np.kron(np.eye(2)[None], FILTER.values))) == []


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        (lambda s: (s.real, s.imag), "negative, so the numbers may be RI"),
        (lambda s: (abs(s.real), s.imag), "tiny, so the numbers may be RI"),
        (lambda s: (20 * np.log10(abs(s)), np.angle(s, deg=True)), "may be DB"),
        (lambda s: (abs(s), np.angle(s, deg=True)), None),
    ],
)
def test_other_numbers_under_an_ma_heading_get_a_note(tmp_path, columns, words):
    path = tmp_path / "part.s1p"
    np.savetxt(path, np.column_stack([EVEN, *columns(FILTER.values[:, 0, 0])]), header="Hz S MA R 50")
    assert [words in note for note in sdpfit.read(path).notes] == [True] * bool(words)
