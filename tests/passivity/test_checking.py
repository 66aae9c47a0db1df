import math
from dataclasses import replace

import numpy as np
import pytest

import sdpfit
from oracles.random_models import borderline_model, disagreement, lossless_model, random_model, with_excess
from sdpfit import Model, Samples, check

HERTZ = 1 / (2 * np.pi)


def one_port(parameter, poles=(), residues=(), constant=0.0, proportional=0.0):
    return Model(
        parameter=parameter,
        z0=[1.0],
        poles=np.array(poles, complex),
        residues=np.array(residues, complex).reshape(-1, 1, 1),
        constant=[[constant]],
        proportional=[[proportional]],
    )


@pytest.mark.parametrize("seed", range(60))
def test_agrees_with_dense_sampling(seed):
    model, excess = borderline_model(seed)
    assert disagreement(model, excess, check(model)) is None


def test_a_band_that_reaches_zero():
    result = check(one_port("S", [-1], [2]))
    assert np.ravel(result.violations) == pytest.approx([0, math.sqrt(3) * HERTZ])
    assert (result.passive, result.worst_frequency, result.norm) == (False, 0, pytest.approx(2))


def test_a_band_that_reaches_infinity():
    result = check(one_port("S", [-1], [-2], constant=2))  # 2 s / (s + 1)
    assert np.ravel(result.violations) == pytest.approx([HERTZ / math.sqrt(3), math.inf])
    assert (result.worst_frequency, result.norm) == (math.inf, pytest.approx(2))
    assert result.as_dict()["violations"][0][1] is None


@pytest.mark.parametrize("damping", [1e-2, 1e-5, 1e-8])
def test_a_resonance_has_its_closed_form_band(damping):
    # g 2 z s / (s^2 + 2 z s + 1) peaks at g, and is 1 where |1 / w - w| = 2 z sqrt(g^2 - 1).
    gain, pole = 1.001, complex(-damping, math.sqrt(1 - damping**2))
    result = check(one_port("S", [pole], [gain * damping * pole / (1j * pole.imag)]))
    ((low, high),) = result.violations
    assert (high - low) / HERTZ == pytest.approx(2 * damping * math.sqrt(gain**2 - 1), rel=1e-4)
    assert result.norm == pytest.approx(gain, rel=1e-9)
    assert result.worst_frequency == pytest.approx(HERTZ, rel=damping * 1e-3)


@pytest.mark.parametrize("reciprocal", [True, False])
@pytest.mark.parametrize("decades", [1, 10])
def test_a_lossless_model_is_passive_until_it_gains_two_parts_in_a_billion(reciprocal, decades):
    model = lossless_model(0, ports=3, order=14, reciprocal=reciprocal, damping=1e-4, decades=decades)
    result = check(model)
    assert (result.passive, result.violations, result.reciprocal) == (True, (), reciprocal)
    assert result.norm == pytest.approx(1, abs=1e-10)
    assert check(with_excess(model, 2e-9)).violations == ((0, math.inf),)


@pytest.mark.parametrize(
    ("model", "fault"),
    [
        (one_port("S", [1], [0.1]), "unstable"),
        (one_port("Y", [1 + 1j], [0.1], constant=1), "unstable"),
        (one_port("S", [1j], [0.1]), "imaginary axis"),
        (one_port("Z", [0], [-1], constant=1), "imaginary axis"),
        (one_port("Y", [1j], [1 + 0.1j], constant=1), "imaginary axis"),
        (one_port("Y", constant=1, proportional=-1e-15), "proportional"),
        (one_port("S", proportional=1e-15), "proportional"),
    ],
)
def test_faults_in_the_poles_or_the_proportional_term(model, fault):
    result = check(model)
    assert not result.passive
    assert fault in result.faults[0]
    assert result.norm == math.inf


@pytest.mark.parametrize("poles", [[], [-1.0]])
def test_a_proportional_term_in_s_violates_from_its_corner_upwards(poles):
    result = check(one_port("S", poles, [0] * len(poles), constant=0.6, proportional=1e-12))
    assert np.ravel(result.violations) == pytest.approx([0.8e12 * HERTZ, math.inf])


def test_ideal_inductors_capacitors_and_gyrators_are_passive():
    assert check(one_port("Y", [0, 1e9j], [1e9, 1e8], proportional=1e-12)).passive
    spin = np.array([[0, 1.0], [-1, 0]])
    gyrator = Model(parameter="Z", poles=[1e9j], residues=[1e9 * (np.eye(2) + 1j * spin)], constant=50 * spin)
    assert (check(gyrator).passive, check(gyrator).reciprocal) == (True, False)


@pytest.mark.parametrize(
    ("parameter", "constant", "passive"),
    [("S", 1, True), ("S", 0, True), ("S", -1.01, False), ("Y", 0, True), ("Y", -1, False), ("Z", -1e-14, False)],
)
def test_a_model_without_poles(parameter, constant, passive):
    result = check(one_port(parameter, constant=constant))
    assert (result.passive, result.violations) == (passive, () if passive else ((0, math.inf),))
    assert result.norm == pytest.approx(abs(constant))


def test_the_norm_of_an_impedance_is_in_ohms():
    result = check(one_port("Z", [-1e9], [3e15], constant=2))
    assert (result.passive, result.norm) == (True, pytest.approx(3e6 + 2, rel=1e-9))
    assert (result.worst_frequency, result.worst_excess) == (math.inf, pytest.approx(-2))


def test_the_worst_point_of_an_admittance_is_in_units_of_unequal_references():
    model = replace(random_model(5, parameter="Y"), z0=np.array([5.0, 300.0]))
    model = with_excess(model, 1e-3)
    assert disagreement(model, 1e-3, check(model)) is None


def test_data_gives_its_bands_and_least_error():
    gains = np.array([1.1, 1.0, 1.2, 1.3, 0.5])
    samples = Samples([1, 2, 3, 4, 5], gains[:, None, None] * np.array([[0, 1j], [1j, 0]]))
    for given in (samples, samples.to("Y")):
        result = check(given)
        assert (result.passive, result.violations, result.reciprocal) == (False, ((1, 1), (3, 4)), True)
        assert (result.worst_frequency, result.norm) == (4, pytest.approx(1.3))
        assert result.least_error == pytest.approx(math.sqrt(2 * 0.14 / 20))


def test_an_isolator_is_passive_but_not_reciprocal():
    result = check(Samples([1e9], [[[0, 0], [1, 0]]]))
    assert (result.passive, result.reciprocal, result.least_error) == (True, False, 0)
    assert result.asymmetry == pytest.approx(math.sqrt(0.5 / 4))


def test_files_and_networks_are_told_apart(tmp_path):
    model = with_excess(random_model(6), 0.1)
    samples = model.sample(np.linspace(0, 1e9, 50))
    for name in ("part.json", "part.model"):
        model.save(tmp_path / name)
        assert check(tmp_path / name) == check(model)
    samples.write(tmp_path / "part.s2p")
    for data in (str(tmp_path / "part.s2p"), model.to_network(samples.frequencies)):
        assert check(data).least_error == pytest.approx(check(samples).least_error)
    with pytest.raises(sdpfit.InputError, match="missing"):
        check(tmp_path / "missing.s2p")
