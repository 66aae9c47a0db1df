import json
import pickle
from dataclasses import replace

import numpy as np
import pytest

import sdpfit
from oracles.families import random_family, response

OMEGA = np.linspace(0, 3, 40)


@pytest.fixture
def family():
    variables = [{"name": "self", "low": -1, "high": 3}, {"name": "length (um)", "low": 2, "high": 200, "log": True}]
    return replace(random_family(np.random.default_rng(1), 2, 2), variables=variables, z0=[50, 75], band=(1, 2))


def test_a_point_is_the_documented_quotient(family):
    model = family.at(**{"self": 0.0, "length (um)": 20})
    assert (model.order, model.band, model.z0.tolist()) == (3, (1, 2), [50, 75])
    assert model.response(OMEGA / (2 * np.pi)) == pytest.approx(response(family, OMEGA, [[0.25, 0.5]])[0], rel=1e-10)
    assert family.ranges == {"self": (-1, 3), "length (um)": (2, 200)}


@pytest.mark.parametrize("x", [0, 0.5 - 1e-9, 0.5, 0.5 + 1e-13, 1])
def test_poles_may_meet_on_the_real_axis(x):
    """D is (s^2 + (3 + 2 x) s + 4) / ((s + 1)(s + 4)): a double pole at x = 0.5, and the basis itself at x = 1."""
    denominator = np.array([[2 / 3, 0], [-8 / 3, 0], [1, 1]])
    numerator = np.array([[0.3, 0.1], [0.2, -0.4], [0.1, 0.2]])[..., None, None]
    variables = [{"name": "x", "low": 0, "high": 1}]
    family = sdpfit.Family(variables=variables, basis_poles=[-1, -4], numerator=numerator, denominator=denominator)
    assert family.at(x=x).response(OMEGA / (2 * np.pi)) == pytest.approx(response(family, OMEGA, [[x]])[0], abs=1e-9)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"self": 3.001, "length (um)": 2}, "self = 3.001 is outside the family's range, -1.0 to 3.0"),
        ({"self": 0}, r"needs a value for length \(um\)"),
        ({"self": 0, "length (um)": 2, "x": 1}, "no variable 'x'"),
        ({"self": np.nan, "length (um)": 2}, "self must be a finite number"),
        ({"self": "1", "length (um)": 2}, "self must be a finite number"),
    ],
)
def test_wrong_values_are_refused(family, values, message):
    with pytest.raises(sdpfit.InputError, match=message):
        family.at(**values)


def test_a_saved_family_reads_back_exactly(family, tmp_path):
    family = replace(family, metadata={"note": [1, "two"]})
    family.save(tmp_path / "a.json")
    for copy in sdpfit.load(tmp_path / "a.json"), pickle.loads(pickle.dumps(family)):
        assert (copy.variables, copy.band, copy.metadata) == (family.variables, family.band, family.metadata)
        for name in ("basis_poles", "numerator", "denominator", "z0"):
            assert getattr(copy, name).tobytes() == getattr(family, name).tobytes()


def test_load_still_opens_a_model(family, tmp_path):
    model = family.at(**{"self": 0.0, "length (um)": 20})
    replace(model, metadata={"from": "an sdpfit-family"}).save(tmp_path / "a.json")
    assert np.array_equal(sdpfit.load(tmp_path / "a.json").residues, model.residues)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "upgrade sdpfit"),
        ({"version": "1"}, '"version" must be 1'),
        ({"numerator": None}, 'has no "numerator"'),
        ({"numerator": [[1.0]]}, "numerator must have shape"),
        ({"denominator": [1.0, 2.0]}, "denominator must have shape"),
        ({"basis_poles": {"re": [1, -1], "im": [0, 1]}}, "must be stable"),
        ({"variables": "volts"}, "variables must be a list"),
        ({"variables": [{"name": "a", "low": 1, "high": 1}] * 2}, "must rise"),
        ({"variables": [{"name": "a", "low": 0, "high": 1}] * 2}, "two variables are called a"),
        ({"variables": [{"name": "a", "low": 0, "high": 1, "log": True}] * 2}, "cannot have a log scale"),
        ({"variables": [{"name": "a\n.end", "low": 0, "high": 1}] * 2}, "one line of text"),
    ],
)
def test_a_broken_file_is_refused_by_name(family, tmp_path, change, message):
    family.save(path := tmp_path / "a.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(sdpfit.InputError, match=f"a.json: .*{message}"):
        sdpfit.load(path)
