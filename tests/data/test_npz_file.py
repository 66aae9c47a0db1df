import pickle

import numpy as np
import pytest
import skrf
from numpy.testing import assert_allclose, assert_array_equal

import sdpfit

HERTZ = np.array([1.0, 2.0])
VALUES = np.arange(8).reshape(2, 2, 2) * (0.0625 + 0.03125j)


@pytest.fixture
def read(tmp_path):
    def read(**arrays):
        np.savez_compressed(tmp_path / "part.npz", **arrays)
        return sdpfit.read(tmp_path / "part.npz")

    return read


@pytest.mark.parametrize("values", [VALUES, np.asfortranarray(VALUES), VALUES.astype(">c8")])
def test_any_memory_layout_reads_alike(read, values):
    samples = read(freq=[[1], [2]], Z=values, z0=[25, 75])
    assert (samples.parameter, samples.z0.tolist(), samples.notes) == ("Z", [25, 75], ())
    assert_array_equal(samples.values, VALUES)
    assert_array_equal(samples.frequencies, HERTZ)


def test_assumptions_have_notes(read):
    samples = read(frequencies=HERTZ, values=[0.5, 0.25j])
    assert (samples.parameter, samples.ports) == ("S", 1)
    assert [note.split(": ")[1] for note in samples.notes] == ["S was assumed", "50 ohm was assumed"]


def test_the_arrays_of_a_network_are_renormalised(read):
    network = skrf.Network(f=HERTZ, f_unit="Hz", s=VALUES, z0=[[30 + 5j, 50], [35 + 2j, 60]])
    assert_allclose(read(f=network.f, s=network.s, z0=network.z0).to("Z").values, network.z)


@pytest.mark.parametrize(
    ("arrays", "cause"),
    [
        ({"s": VALUES}, "one of the arrays frequencies.* holds 's'"),
        ({"f": HERTZ, "s": VALUES, "y": VALUES}, "exactly one of the arrays values"),
        ({"f": HERTZ, "s": VALUES[:1]}, r"shape \(2, ports, ports\)"),
        ({"f": HERTZ, "s": ["a", "b"]}, "only numbers"),
        ({"f": HERTZ, "s": [0, np.nan]}, "point 2: .*NaN"),
        ({"f": HERTZ, "values": VALUES, "parameter": "T"}, "S, Y or Z"),
        ({"f": HERTZ, "s": VALUES, "z0": np.ones((1, 3))}, "z0 must be"),
    ],
)
def test_a_wrong_archive_is_refused(read, arrays, cause):
    with pytest.raises(sdpfit.InputError, match=rf"part\.npz: .*{cause}"):
        read(**arrays)


def test_a_truncated_archive_is_refused(tmp_path):
    path = tmp_path / "part.npz"
    sdpfit.Samples(HERTZ, VALUES).write(path)
    path.write_bytes(path.read_bytes()[:-40])
    with pytest.raises(sdpfit.InputError, match="not a readable"):
        sdpfit.read(path)


def test_nothing_is_unpickled(read, tmp_path):
    class LeavesMark:
        def __reduce__(self):
            return (tmp_path / "mark").touch, ()

    with pytest.raises(sdpfit.InputError, match="pickled"):
        read(f=HERTZ, s=np.array([LeavesMark(), LeavesMark()]))
    (tmp_path / "part.ntwk").write_bytes(pickle.dumps(LeavesMark()))
    with pytest.raises(sdpfit.InputError, match="pickle"):
        sdpfit.read(tmp_path / "part.ntwk")
    assert not (tmp_path / "mark").exists()


def test_an_array_named_omega_is_in_radians_a_second(tmp_path):
    np.savez(tmp_path / "pipe.npz", omega=[2 * np.pi, 6 * np.pi], z=[1e6, 2e6])
    assert np.allclose(sdpfit.read(tmp_path / "pipe.npz").frequencies, [1, 3])
