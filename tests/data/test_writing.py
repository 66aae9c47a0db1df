import numpy as np
import pytest
import skrf
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal

import sdpfit


@st.composite
def any_samples(draw, parameters):
    ports, points = draw(st.sampled_from([1, 2, 3, 5, 11])), draw(st.integers(1, 3))
    frequencies = draw(arrays(float, points, elements=st.floats(0, 1e300), unique=True))
    parts = draw(arrays(float, (points, ports, 2 * ports), elements=st.floats(allow_nan=False, allow_infinity=False)))
    z0 = draw(arrays(float, ports, elements=st.floats(1e-6, 1e6)))
    return sdpfit.Samples(frequencies, parts.view(complex), draw(st.sampled_from(parameters)), z0)


@pytest.mark.parametrize(("suffix", "parameters"), [("s{}p", "S"), ("ts", "SYZ"), ("csv", "SYZ"), ("npz", "SYZ")])
@settings(derandomize=True, database=None, deadline=None, max_examples=40)
@given(data=st.data())
def test_what_is_written_reads_back_exactly(tmp_path_factory, suffix, parameters, data):
    samples = data.draw(any_samples(parameters))
    path = tmp_path_factory.getbasetemp() / f"written.{suffix.format(samples.ports)}"
    samples.write(path)
    again = sdpfit.read(path)
    assert (again.parameter, again.notes) == (samples.parameter, ())
    for name in "frequencies", "values", "z0":
        assert_array_equal(getattr(again, name), getattr(samples, name))


@pytest.mark.parametrize("suffix", ["s{}p", "ts"])
@pytest.mark.parametrize("parameter", "SYZ")
@pytest.mark.parametrize("z0", [[75], [75, 75], [20, 80], [50] * 5, [10, 20, 30]])
def test_scikit_rf_reads_our_touchstone_files(tmp_path, suffix, parameter, z0):
    s = np.random.default_rng(0).normal(size=(3, len(z0), 2 * len(z0))).view(complex) / 10
    path = tmp_path / f"part.{suffix.format(len(z0))}"
    sdpfit.Samples([0, 1e6, 1e9], s, "S", z0).to(parameter).write(path)
    network = skrf.Network(str(path))
    assert_allclose(network.s, s, atol=1e-13)
    assert (network.f.tolist(), network.z0[0].tolist()) == ([0, 1e6, 1e9], z0)
    assert ("[Version]" in path.read_text()) == (suffix == "ts" or len(set(z0)) > 1)


@pytest.mark.parametrize(("name", "cause"), [("part.s2p", r"name it \.s1p"), ("part.xlsx", "cannot tell a format")])
def test_a_misleading_name_is_refused(tmp_path, name, cause):
    with pytest.raises(sdpfit.InputError, match=cause):
        sdpfit.Samples([1], [0.5]).write(tmp_path / name)
    assert not list(tmp_path.iterdir())
