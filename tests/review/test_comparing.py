"""`compare`, as a function and as a command."""

import json
from dataclasses import replace

import numpy as np
import pytest

import sdpfit
from sdpfit._cli.main import main
from sdpfit._fitting.accuracy import FIGURES
from sdpfit_problems import coupled_lines, with_noise

HERTZ = np.linspace(1e8, 2e9, 20)
PAD = sdpfit.Model(parameter="S", poles=[], residues=[], constant=[[0, 0.1], [0.1, 0]], band=(1e8, 1e9))


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    PAD.save("pad.json")
    PAD.sample(HERTZ).write("pad.s2p")


def test_a_model_against_its_own_data_has_the_figures_of_its_fit(capsys):
    with_noise(coupled_lines(2, points=60).to("S"), 1e-4).write("line.s2p")
    assert main(["fit", "line.s2p", "--poles", "10", "--keep-samples", "-o", "line.json", "--json"]) == 0
    fitted = json.loads(capsys.readouterr().out)
    assert main(["compare", "line.json", "line.s2p", "--json"]) == 0
    compared = json.loads(capsys.readouterr().out)
    for name in FIGURES:
        assert compared[name] == (pytest.approx(fitted[name]) if isinstance(fitted[name], float) else fitted[name])
    assert compared["path_error"] > 0 and compared["warnings"] == []


def test_data_in_another_form_and_reference_is_the_same_part():
    louder = replace(PAD, constant=1.1 * PAD.constant)
    found = sdpfit.compare(louder, PAD.sample(HERTZ).to("Z"), band=(0, 1e9))
    assert (found["peak"], found["path_error"]) == pytest.approx((0.01, 20 * np.log10(1.1)))
    assert sdpfit.compare("pad.json", PAD.sample(HERTZ).renormalised([20, 75]))["peak"] < 1e-14


def test_it_warns_of_what_would_mislead():
    (warning,) = sdpfit.compare("pad.json", "pad.s2p")["warnings"]
    assert "10 of the 20 samples lie outside" in warning
    later = replace(PAD, metadata={"report": {"set_aside": [1e8, 7.0], "port_delay": [1e-11, 0.0]}})
    aside, delay = sdpfit.compare(later, "pad.s2p", band=(0, 1e9))["warnings"]
    assert "set aside 1 of" in aside and "delay added" in delay


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("one.s1p", "2 ports, but the data has 1"),
        ("pad.s2p --band 5GHz 6GHz", "no sample from"),
        ("pad.s2p --floor 3dB", "the floor must be"),
        ("pad.s2p -o pad.json", "end it in .html"),
        ("pad.s2p -o missing/pad.html", "cannot write"),
    ],
)
def test_the_command_names_the_cause(capsys, words, cause):
    sdpfit.Samples(HERTZ, 0 * HERTZ).write("one.s1p")
    assert main(["compare", "pad.json", *words.split()]) == 2
    assert cause in capsys.readouterr().err
