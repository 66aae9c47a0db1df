import json

import pytest

from sdpfit import Model, Samples
from sdpfit._cli.main import main


def high_pass(gain):
    return Model(parameter="S", poles=[-1e9], residues=[[[-gain * 1e9]]], constant=[[gain]])


def test_a_passive_model_exits_with_zero(tmp_path, capsys):
    high_pass(0.5).save(tmp_path / "part.json")
    assert main(["check", str(tmp_path / "part.json")]) == 0
    assert "gain 0.5 at infinity" in capsys.readouterr().out


def test_violations_are_in_hertz_with_null_for_infinity(tmp_path, capsys):
    high_pass(2).save(tmp_path / "part.json")
    assert main(["check", str(tmp_path / "part.json"), "--json"]) == 1
    reply = json.loads(capsys.readouterr().out)
    assert (reply["passive"], reply["violations"]) == (False, [[pytest.approx(91.888e6, rel=1e-5), None]])
    main(["check", str(tmp_path / "part.json")])
    assert "91.888 MHz to infinity" in capsys.readouterr().out


def test_data_shows_its_least_error_and_only_the_first_bands(tmp_path, capsys):
    Samples(range(1, 21), [[[1.1]], [[0.9]]] * 10).write(tmp_path / "part.s1p")
    assert main(["check", str(tmp_path / "part.s1p")]) == 1
    text = capsys.readouterr().out
    assert "7.07e-02 rms" in text and "and 2 more, up to 19 Hz" in text


def test_a_missing_file_is_bad_input(tmp_path):
    assert main(["check", str(tmp_path / "none.json")]) == 2
