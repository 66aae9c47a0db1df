"""The generators, against the physics and the closed forms of their circuits."""

from importlib.resources import files

import numpy as np
import pytest
import scipy.signal

import sdpfit
import sdpfit_problems as problems
from oracles.sample_file import sample_text

OTHERS = ("with_noise", "lossy_line", "backplane")
GENERATORS = [getattr(problems, name) for name in problems.__all__ if name not in OTHERS]


@pytest.mark.parametrize("generator", GENERATORS)
@pytest.mark.parametrize("ports", [1, 2, 3, 7, 20])
def test_any_port_count_is_passive_reciprocal_and_seeded(generator, ports):
    if generator is problems.wilkinson and ports < 3:
        with pytest.raises(sdpfit.InputError, match="at least 3"):
            generator(ports)
        return
    values = generator(ports, points=9).values
    assert values.shape == (9, ports, ports)
    assert np.array_equal(values, values.swapaxes(1, 2))
    assert np.linalg.eigvalsh(values.real).min() > -1e-14 * abs(values).max()
    assert np.array_equal(values, generator(ports, points=9).values)
    assert not np.array_equal(values, generator(ports, points=9, seed=1).values)


@pytest.mark.parametrize("ports", [3, 5])
def test_the_combiner_is_matched_and_isolated_at_its_centre(ports):
    centre = abs(problems.wilkinson(ports, points=10).to("S").values[3])
    np.testing.assert_allclose(centre[0, 1:], (ports - 1) ** -0.5, rtol=0.04)  # the lines lose 0.2 to 0.3 dB
    assert centre[0, 0] < 0.1 and centre[1:, 1:].max() < 0.1


def test_the_plane_is_a_capacitor_and_then_resonates_as_a_cavity():
    plane = problems.power_plane(16)
    assert -1 / (2 * np.pi * 50e6 * plane.values[9, 0, 1].imag) == pytest.approx(2.83e-9, rel=0.1)
    peaks = scipy.signal.find_peaks(np.trace(plane.values.real, axis1=1, axis2=2))[0]
    cavity = 299_792_458 / 4 * np.hypot([10, 0, 10], [0, 12.5, 12.5])
    np.testing.assert_allclose(plane.frequencies[peaks[:3]], cavity, rtol=0.01)


def test_a_line_delays_by_its_length():
    line = problems.coupled_lines(2, length=0.1).to("S")
    delay = -np.unwrap(np.angle(line.values[:, 1, 0]))[-1] / (2 * np.pi * line.frequencies[-1])
    assert delay == pytest.approx(0.1 * np.sqrt(330e-9 * 110e-12), rel=0.05)


def test_the_network_has_the_order_violation_and_noise_asked_for():
    clean, active = problems.random_network(), problems.random_network(violation=0.02)
    y = clean.values.ravel()
    s, both = 1j * np.append(clean.frequencies, -clean.frequencies), np.append(y, y.conj())
    loewner = np.linalg.svdvals((both[::2, None] - both[1::2]) / (s[::2, None] - s[1::2]))
    assert np.count_nonzero(loewner > 1e-10 * loewner[0]) == 15
    assert active.values.real.min() == pytest.approx(-0.02 * abs(y).max())
    assert np.linalg.norm(problems.with_noise(clean, 0.05).values.ravel() - y) == pytest.approx(
        0.05 * np.linalg.norm(y)
    )


def test_the_sample_file_is_what_its_script_writes():
    shipped = (files("sdpfit_problems") / "sample.s4p").read_text().splitlines()
    assert shipped == sample_text().splitlines()
