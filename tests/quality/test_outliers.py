"""Wrong samples are found from the data alone, and true ones are kept however odd they look."""

import numpy as np
import pytest

import sdpfit
from oracles.wrong_samples import HONEST, SPOILT, cascade, sweep
from sdpfit._quality.coarseness import too_coarse
from sdpfit._quality.outliers import outliers

HERTZ = 5e7 * np.arange(1, 201)
S = 2j * np.pi * HERTZ
TANK = cascade(S, [("series", 5 + S * 6e-9), ("shunt", 1 + 1 / (S * 2e-12))])


def found(values, hertz=HERTZ):
    return outliers(sdpfit.Samples(hertz, values)).tolist()


@pytest.mark.parametrize("kind", HONEST)
def test_no_true_sample_is_accused(kind):
    assert [seed for seed in range(30) if found(*sweep(kind, seed)[1::-1])] == []


@pytest.mark.parametrize("kind", SPOILT)
def test_a_wrong_sample_is_found_and_no_other(kind):
    results = [(found(values, hertz), wrong) for hertz, values, wrong in (sweep(kind, seed) for seed in range(30))]
    assert all(ours in ([], wrong) for ours, wrong in results)
    # A glitch of 40 times the noise or less could be a narrow resonance.
    assert sum(ours == wrong for ours, wrong in results) >= (26 if kind == "glitch" else 30)


@pytest.mark.parametrize("wrong", [[0], [1], [199], [50, 56], [0, *range(10, 200, 17)]])
@pytest.mark.parametrize("last_digit", [0, 3e-15])
def test_glitches_are_found_at_the_ends_near_each_other_and_in_numbers(wrong, last_digit):
    values = TANK * (1 - last_digit)
    values[wrong, 1, 0] += 0.1j
    assert found(values) == wrong


def test_a_sample_within_a_few_times_the_tolerance_is_kept():
    values = TANK.copy()
    values[[0, 80]] += 3e-3
    assert found(values) == []


def test_the_lowest_sample_of_a_channel_with_echoes_near_the_nyquist_rate_is_found():
    via = ("shunt", 1 / (S * 3e-13))
    values = cascade(S, [via, ("line", 3.1e-9, 1, 42), via, ("line", 1.7e-9, 0.5, 58), via])
    assert found(values) == []
    values[0] *= np.exp(1j * (1 - np.eye(2)))
    assert found(values) == [0]


@pytest.mark.parametrize(("at_dc", "wrong"), [(np.eye(2), []), (np.zeros((2, 2)), [0]), ([[0, 1.1], [1.1, 0]], [0])])
def test_a_sample_at_dc_may_be_another_circuit_but_not_empty_or_active(at_dc, wrong):
    assert found(np.concatenate([[at_dc], TANK]), np.append(0, HERTZ)) == wrong


def test_one_wrong_entry_among_many_noisy_ones_is_found_in_any_parameter():
    values = np.kron(np.eye(10)[None], TANK) + 1e-4 * np.random.default_rng(0).normal(size=(200, 20, 20))
    values[120, 13, 2] += 0.2
    assert outliers(sdpfit.Samples(HERTZ, values).to("Y")).tolist() == [120]


@pytest.mark.parametrize("values", [np.zeros(200), np.ones(200), np.random.default_rng(0).normal(size=200), [0, 1, 0]])
def test_flat_random_and_short_data_has_no_outlier(values):
    assert found(values, HERTZ[: len(values)]) == []


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_values_far_from_any_s_have_no_outlier(scale):
    assert found(scale * TANK) == []


def test_a_short_sweep_is_not_whittled_away():
    values = np.ones(20, complex)
    values[2::4] = 0.5
    assert set(found(values, HERTZ[:20])) <= {2, 6, 10, 14, 18}


def resonances(centres, width, height):
    poles = 2 * np.pi * (1j * np.array(centres) - width / 2)
    return sdpfit.Model(parameter="S", poles=poles, residues=-height * poles.real, constant=0)


def test_a_sweep_is_too_coarse_for_a_resonance_that_falls_between_its_samples():
    assert too_coarse(HERTZ, resonances([1.02e9, 2.001e9], 5e6, 0.5)) == [(1e9, 1.05e9)]
    assert too_coarse(HERTZ, resonances([1.02e9], 5e7, 0.5)) == []
    assert too_coarse(HERTZ, resonances([1.02e9, 1.1e10], 5e6, 1e-3)) == []


def test_a_sweep_is_too_coarse_for_more_resonances_than_samples():
    assert too_coarse(HERTZ, resonances(np.linspace(1.01e9, 1.49e9, 16), 6e7, 0.1)) == [(1e9, 1.5e9)]
    assert too_coarse(HERTZ, resonances(np.linspace(1.01e9, 2.49e9, 16), 6e7, 0.1)) == []
