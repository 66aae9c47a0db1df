import json
from dataclasses import replace

import numpy as np
import pytest

from sdpfit import Model, Samples, check
from sdpfit._cli.main import main
from sdpfit_problems import lossy_line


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


def test_data_quality_is_in_the_text_and_the_json(tmp_path, capsys):
    hertz = np.linspace(0, 1e10, 2001)
    values = lossy_line(hertz, 1e-9).values.copy()
    values[:, 1, 0] += 0.004 * np.exp(2j * np.pi * hertz * 20e-9)
    Samples(hertz, 0.9 * values).write(tmp_path / "part.s2p")
    assert main(["check", str(tmp_path / "part.s2p"), "--json"]) == 0
    reply = json.loads(capsys.readouterr().out)
    assert (reply["causal"], reply["least_causal_error"]) == (False, pytest.approx(0.0018, rel=0.05))
    assert reply["non_causal_entries"] == [[2, 1, pytest.approx(0.0036, rel=0.05)]]
    assert (reply["ieee370"]["passivity"], reply["ieee370"]["grades"]["reciprocity"]) == (100, "inconclusive")
    main(["check", str(tmp_path / "part.s2p")])
    text = capsys.readouterr().out
    assert (
        "1.8e-03 rms in S, for any passive, causal model" in text
        and "worst entries  S21 3." in text
        and "100.00%  good" in text
    )


def test_an_undecided_model_is_not_called_active(monkeypatch, capsys):
    undecided = replace(check(high_pass(0.5)), passive=False, decided=False)
    monkeypatch.setattr("sdpfit._cli.check.check", lambda _, z0: undecided)
    assert main(["check", "part.json"]) == 1
    assert capsys.readouterr().out.splitlines()[0].endswith("  cannot be decided in double precision")
