import json
from dataclasses import replace
from pathlib import Path

import pytest

from oracles.random_models import random_model, sampled_peak, with_excess
from sdpfit import load
from sdpfit._cli.main import main


@pytest.fixture(autouse=True)
def active(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    model = with_excess(random_model(0), 0.1)
    model.save("in.json")
    return model


def test_the_written_model_is_passive_and_then_left_alone(capsys):
    assert main(["enforce", "in.json", "-o", "out.json", "--band", "0", "1e9", "--json"]) == 0
    reply = json.loads(capsys.readouterr().out)
    assert (reply["norm"], reply["changed"]) == ("band", True)
    assert reply["lower_bound"] <= reply["perturbation"] == pytest.approx(reply["band_error"], rel=0.01)
    assert sampled_peak(load("out.json")) < 1e-9

    assert main(["enforce", "out.json", "-o", "again.json"]) == 0
    assert "unchanged" in capsys.readouterr().out
    assert Path("again.json").read_text() == Path("out.json").read_text()


def test_an_early_stop_warns_and_plots(capsys):
    words = ["--method", "cutting-plane", "--max-iterations", "2", "--plot", "history.png"]
    assert main(["enforce", "in.json", "-o", "out.json", *words]) == 0
    assert "iteration limit" in capsys.readouterr().err
    assert Path("history.png").read_bytes().startswith(b"\x89PNG")
    assert sampled_peak(load("out.json")) < 1e-9


@pytest.mark.parametrize(
    "words",
    [
        ["in.json", "-o", "in.json"],
        ["unstable.json", "-o", "out.json"],
        ["in.json", "-o", "out.json", "--plot", "history.png"],
        ["in.json", "-o", "out.json", "--method", "ellipsoid", "--plot", "history.txt"],
    ],
)
def test_a_refusal_writes_nothing(active, words):
    replace(active, poles=-active.poles.conj()).save("unstable.json")
    before = {path: path.read_text() for path in Path().iterdir()}
    assert main(["enforce", *words]) == 2
    assert {path: path.read_text() for path in Path().iterdir()} == before
