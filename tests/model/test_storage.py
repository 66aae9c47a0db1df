import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose

import sdpfit
from sdpfit._model.rational import as_model

# Every later release must read this file. Do not change it.
VERSION_1 = Path(__file__).with_name("version_1.json")
CONTENT = json.loads(VERSION_1.read_text(encoding="utf-8"))


def test_a_version_1_file_keeps_its_meaning():
    model, s, pole, residue = sdpfit.load(VERSION_1), 2j * np.pi * 1e9, -2e8 + 6e9j, 1e6 - 2e5j
    y21 = 0.02 + 3e7 / (s + 1e9) + residue / (s - pole) + residue.conjugate() / (s - pole.conjugate())
    assert_allclose(model.response(1e9)[0, 1, 0], y21, rtol=1e-14)
    assert (model.parameter, model.z0.tolist(), model.band, model.order) == ("Y", [50, 75], (0, 2e9), 3)
    assert model.proportional[1, 1] == 2e-12


def test_saving_keeps_every_key(tmp_path):
    sdpfit.load(VERSION_1).save(tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text()) == CONTENT


@settings(derandomize=True, database=None, deadline=None, max_examples=40)
@given(data=st.data(), ports=st.integers(1, 3), count=st.integers(0, 3), parameter=st.sampled_from("SYZ"))
def test_every_bit_of_every_number_reads_back(tmp_path_factory, data, ports, count, parameter):
    def numbers(*shape, low=None):
        return data.draw(arrays(float, shape, elements=st.floats(low, allow_nan=False, allow_infinity=False)))

    poles, residues = numbers(count) + 1j * numbers(count, low=0), numbers(count, ports, 2 * ports).view(complex)
    residues.imag[poles.imag == 0] = 0
    terms = {"constant": numbers(ports, ports), "proportional": numbers(ports, ports), "z0": numbers(ports, low=1e-300)}
    model = sdpfit.Model(parameter=parameter, poles=poles, residues=residues, **terms)
    path = tmp_path_factory.getbasetemp() / "written.json"
    model.save(path)
    again = sdpfit.load(path)
    assert (again.parameter, again.band, again.metadata) == (parameter, None, {})
    for name in "poles", "residues", *terms:
        assert getattr(again, name).tobytes() == getattr(model, name).tobytes()


def test_metadata_is_saved_as_strict_json(tmp_path):
    metadata = {"report": {"order": np.int64(3), "band": (0.0, np.inf), "errors": np.array([0.5, np.nan])}}
    replace(sdpfit.load(VERSION_1), metadata=metadata).save(tmp_path / "a.json")
    assert sdpfit.load(tmp_path / "a.json").metadata == {
        "report": {"order": 3, "band": [0, None], "errors": [0.5, None]}
    }


@pytest.mark.parametrize(("metadata", "cause"), [({"poles": 3}, "'poles'"), ({"pole": 1j}, "complex")])
def test_metadata_that_would_spoil_the_file_is_refused(tmp_path, metadata, cause):
    with pytest.raises(sdpfit.InputError, match=cause):
        replace(sdpfit.load(VERSION_1), metadata=metadata).save(tmp_path / "a.json")
    assert not list(tmp_path.iterdir())


def test_a_stored_certificate_is_not_trusted(tmp_path):
    claim = {"certificate": {"passive": True, "test": "hamiltonian"}}
    sdpfit.Model(parameter="S", poles=[-1e9], residues=[2e9], constant=0, metadata=claim).save(tmp_path / "a.json")
    assert not sdpfit.check(sdpfit.load(tmp_path / "a.json")).passive


@pytest.mark.parametrize("name", ["part.s1p", "part.txt", "part.csv"])
def test_saving_never_replaces_a_data_file(tmp_path, name):
    (path := tmp_path / name).write_text(data := "# GHz S RI R 50\n1 0.5 0\n2 0.4 0.1\n")
    with pytest.raises(sdpfit.InputError, match="would overwrite a data file"):
        sdpfit.load(VERSION_1).save(path)
    assert path.read_text() == data


def changed(**keys):
    return json.dumps(CONTENT | keys)


BROKEN = {
    "not a model file, which": "# GHz S MA R 50",
    "line 3, column 1: broken JSON": '{\n"format": 1\n]',
    "broken JSON: .*recursion": '{"a": ' + "[" * 100_000,
    '"z0" occurs more than once': changed()[:-1] + ', "z0": [1, 1]}',
    'lacks "format"': changed(format="other"),
    'the family has no "variables"': changed(format="sdpfit-family"),
    'under the key "delayed"': changed(version=2, delays=[]),
    "version 3, newer.*upgrade": changed(version=3, poles=None),
    '"version" must be 1 or 2, not "1"': changed(version="1"),
    'has no "constant"': changed(constant=None),
    "S, Y or Z": changed(parameter=["S"]),
    "each of the 2 ports": changed(z0=[50]),
    '"poles" must be an object': changed(poles=[-1, -2]),
    r"poles.re has shape \(2,\), but": changed(poles={"re": [-1, -2], "im": [0]}),
    r"residues must have shape .*\(1, 2, 2\)": changed(poles={"re": [-1], "im": [0]}),
    r"poles.re\[1\] is nan": changed(poles={"re": [-1, np.nan], "im": [0, 1]}),
    r"constant\[0, 0\] is inf": changed().replace("0.1,", "1e999,"),
    "constant must be an array": changed(constant=[[1, 2], [3]]),
    "constant must hold only numbers": changed(constant=[[1, "2"], [3, None]]),
    "band must be": changed(band=[2, 1]),
}


@pytest.mark.parametrize("cause", BROKEN)
def test_a_broken_file_is_refused_with_its_name_and_cause(tmp_path, cause):
    (tmp_path / "model.json").write_text(BROKEN[cause])
    with pytest.raises(sdpfit.InputError, match=rf"model\.json: .*{cause}"):
        sdpfit.load(tmp_path / "model.json")


def test_a_model_is_not_mistaken_for_data_or_data_for_a_model():
    with pytest.raises(sdpfit.InputError, match="this is a model"):
        sdpfit.read(VERSION_1)
    with pytest.raises(sdpfit.InputError, match="not Samples"):
        as_model(sdpfit.Samples([1], [0]))


def test_a_family_is_refused_where_one_model_is_needed(tmp_path):
    (tmp_path / "family.json").write_text(changed(format="sdpfit-family"))
    with pytest.raises(sdpfit.InputError, match=r"a family of models.*--at"):
        sdpfit.enforce(tmp_path / "family.json")
