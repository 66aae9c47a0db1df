import json
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import sdpfit

# Every later release must read this file. Do not change it.
VERSION_2 = Path(__file__).with_name("version_2.json")
CONTENT = json.loads(VERSION_2.read_text(encoding="utf-8"))
PART = CONTENT["delayed"][0]
HERTZ = np.linspace(0, 5e9, 41)


@pytest.fixture
def model():
    return sdpfit.load(VERSION_2)


def test_a_version_2_file_keeps_its_meaning(model):
    s, pole, residue = 2j * np.pi * HERTZ, -3e9 + 8e9j, 6e8 - 2e8j
    pair = residue / (s - pole) + residue.conjugate() / (s - pole.conjugate())
    expected = 0.05 + 4e8 / (s + 4e9) + np.exp(-7e-9 * s) * pair - np.exp(-14e-9 * s) * 1e8 / (s + 1e9)
    assert_allclose(model.response(HERTZ)[:, 0, 0], expected, rtol=1e-12)
    assert_array_equal(model.sample(HERTZ).values, model.response(HERTZ))
    assert model.response(np.inf) == 0.05
    assert model.order == 4 and "delays 7e-09, 1.4e-08 s" in repr(model)


def test_saving_keeps_every_number(model, tmp_path):
    model.save(tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text()) == CONTENT


@pytest.mark.parametrize("delayed", [(), [(1e-9, [], [])]])
def test_a_model_without_delayed_poles_is_version_1(model, tmp_path, delayed):
    replace(model, delayed=delayed).save(tmp_path / "plain.json")
    content = json.loads((tmp_path / "plain.json").read_text())
    assert content["version"] == 1 and "delayed" not in content


def test_copies_keep_the_delayed_parts(model):
    for copy in (pickle.loads(pickle.dumps(model)), replace(model, band=(0, 1e9))):
        assert_array_equal(copy.response(HERTZ), model.response(HERTZ))
        assert not copy.delayed[0].residues.flags.writeable


@pytest.mark.parametrize(
    "use", [sdpfit.Model.state_space, sdpfit.Model.passive_form, sdpfit.Model.to_scipy, sdpfit.grid_test]
)
def test_what_cannot_hold_a_delay_refuses(model, use):
    with pytest.raises(sdpfit.InputError, match="delay"):
        use(model)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 1}, "must have version 2"),
        ({"parameter": "Y"}, "only an S model"),
        ({"delayed": PART}, "must be a list"),
        ({"delayed": [{"delay": 1e-9}]}, "must be a list of objects with the keys"),
        ({"delayed": [PART | {"delay": -1e-9}]}, "not negative"),
        ({"delayed": [PART | {"delay": [1e-9, 2e-9]}]}, "one number"),
        ({"delayed": [PART | {"delay": None}]}, "delay"),
        ({"delayed": [PART | {"poles": [-1e9]}]}, "delayed.poles"),
        ({"delayed": [PART | {"poles": {"re": [-1, -2], "im": [0, 0]}}]}, "residues must have shape"),
    ],
)
def test_a_faulty_file_is_refused(tmp_path, change, message):
    (tmp_path / "bad.json").write_text(json.dumps(CONTENT | change))
    with pytest.raises(sdpfit.InputError, match=message):
        sdpfit.load(tmp_path / "bad.json")


def test_a_version_1_file_may_use_the_key_for_something_else(tmp_path):
    (tmp_path / "old.json").write_text(json.dumps(CONTENT | {"version": 1, "delayed": "until May"}))
    assert sdpfit.load(tmp_path / "old.json").metadata == {"delayed": "until May"}


@pytest.mark.parametrize("delayed", [1e-9, [1e-9], [(1e-9, [-1e9])]])
def test_parts_must_be_triples(model, delayed):
    with pytest.raises(sdpfit.InputError, match=r"\(delay, poles, residues\)"):
        replace(model, delayed=delayed)
