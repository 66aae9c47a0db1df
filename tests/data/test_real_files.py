"""The corpus against scikit-rf, and the examples of the Touchstone specification against what they state."""

import numpy as np
import pytest
import skrf
from numpy.testing import assert_allclose, assert_array_equal

import sdpfit


def polar(magnitudes, degrees):
    return np.array(magnitudes) * np.exp(1j * np.radians(degrees))


@pytest.mark.filterwarnings("ignore")
def test_the_corpus_reads_as_in_scikit_rf(shared):
    paths = [*(shared / "corpus").glob("*.s*p"), *(shared / "corpus").glob("*.ts")]
    assert paths
    for path in paths:
        network = skrf.Network()
        network.read_touchstone(str(path))
        if not np.allclose(network.z0, network.z0[0].real):
            network.renormalize(50)
        samples = sdpfit.read(path)
        assert_array_equal(samples.frequencies, network.f)
        assert_array_equal(samples.z0, network.z0[0])
        assert_allclose(samples.values, network.s, rtol=0, atol=1e-12, err_msg=path.name)


def four_port(magnitudes, degrees):
    """The examples' four-ports have four distinct entries."""
    return polar(magnitudes, degrees)[[[0, 1, 2, 3], [1, 0, 3, 2], [2, 3, 0, 1], [3, 2, 1, 0]]]


AT_5_GHZ = four_port([0.6, 0.4, 0.42, 0.53], [161.24, -42.2, -66.58, -79.34])
AT_5_GHZ[1, 1] = polar(0.6, 161.2)
FOUR_PORT = [
    AT_5_GHZ,
    four_port([0.57, 0.4, 0.41, 0.57], [150.37, -44.34, -81.24, -95.77]),
    four_port([0.5, 0.45, 0.37, 0.62], [136.69, -46.41, -99.09, -114.19]),
]
IMPEDANCE = np.arange(1, 6) * 1e8, polar([74.25, 60, 53.025, 30, 0.75], [-4, -22, -45, -62, -89])
AMPLIFIER = polar(
    [[[0.95, 0.04], [3.57, 0.66]], [[0.6, 0.14], [1.3, 0.56]]], [[[-26, 76], [157, -14]], [[-144, 40], [40, -85]]]
)
SYMMETRIC = [
    [[reflected, passed], [passed, reflected]]
    for reflected, passed in [
        (0.3926 - 0.1211j, -0.0003 - 0.0021j),
        (0.3517 - 0.3054j, -0.0096 - 0.0298j),
        (0.3419 + 0.3336j, -0.0134 + 0.0379j),
    ]
]
STATED = {
    "Example6.ts": ("S", [50, 75, 0.01, 0.01], [5e9], [AT_5_GHZ]),
    "Example7.ts": ("S", [50, 75, 0.01, 0.01], [5e9], [AT_5_GHZ]),
    "Example8.ts": ("Z", 20, *IMPEDANCE),
    "Example9.s1p": ("S", 50, [2e6], polar(0.894, -12.136)),
    "Example10.s1p": ("Z", 75, *IMPEDANCE),
    "Example11.ts": ("Z", 20, *IMPEDANCE),
    "Example12.h2p": ("S", 1, [2e3], skrf.network.h2s(AMPLIFIER[:1], 1)),
    "Example13.ts": ("S", 1, [2e3], skrf.network.h2s(AMPLIFIER[:1], 1)),
    "Example14.s2p": ("S", 50, [1e9, 2e9, 1e10], SYMMETRIC),
    "Example15.s4p": ("S", 50, [5e9, 6e9, 7e9], FOUR_PORT),
    "Example18.ts": ("S", [50, 25], [2e9, 22e9], AMPLIFIER),
    "Example19.s2p": ("S", 50, [2e9, 22e9], AMPLIFIER),
    "Example20.ts": ("S", [50, 25], [2e9, 22e9], AMPLIFIER),
    "Example21.ts": ("S", [50, 25], [2e9, 22e9], AMPLIFIER.mT),
}


@pytest.mark.parametrize("name", STATED)
def test_an_example_of_the_specification_reads_to_its_stated_values(shared, name):
    parameter, z0, frequencies, values = STATED[name]
    samples = sdpfit.read(shared / "touchstone-spec" / name)
    assert samples.parameter == parameter
    assert_array_equal(samples.z0, z0)
    assert_array_equal(samples.frequencies, frequencies)
    assert_allclose(samples.values.ravel(), np.ravel(values), rtol=1e-13)


def test_the_mixed_mode_example_gives_its_stated_currents(shared):
    path = shared / "touchstone-spec" / "Example17.ts"
    stated = np.array(path.read_text().split("[Network Data]")[1].split()[1:-1], float).view(complex).reshape(6, 6)
    samples = sdpfit.read(path)
    assert samples.z0.tolist() == [50, 75, 75, 50, 0.01, 0.01]
    v, i = (dict(enumerate(rows, 1)) for rows in (np.eye(6), samples.to("Y").values[0]))
    voltages = [v[2] - v[3], v[6] - v[5], (v[2] + v[3]) / 2, (v[6] + v[5]) / 2, v[4], v[1]]
    currents = [(i[2] - i[3]) / 2, (i[6] - i[5]) / 2, i[2] + i[3], i[6] + i[5], i[4], i[1]]
    assert_allclose(stated @ voltages, currents, atol=1e-13)
