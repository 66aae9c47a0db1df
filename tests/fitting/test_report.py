"""A report computes its costly figures when they are read, and is a plain record to whoever reads it."""

import copy
import dataclasses
import json
import pickle

import numpy as np
import pytest

import sdpfit
from sdpfit._cli.fit_flags import _weighted_band
from sdpfit._cli.main import main
from sdpfit._fitting.accuracy import Accuracy
from sdpfit._search.emphasis import BandWeights, emphasis_of

HERTZ = np.geomspace(1e4, 1e9, 60)
THROUGH = 100 / (101 + 1 / (2j * np.pi * HERTZ * 1e-12))
CAPACITOR = sdpfit.Samples(HERTZ, np.moveaxis([[1 - THROUGH, THROUGH], [THROUGH, 1 - THROUGH]], 2, 0))


def fitted():
    return sdpfit.fit(CAPACITOR, 1)


def test_the_figures_are_computed_once_and_only_when_read(monkeypatch):
    calls, usual = [], Accuracy.of
    monkeypatch.setattr(Accuracy, "of", lambda *given: calls.append(given) or usual(*given))
    result = fitted()
    assert result.report.passive and result.model.metadata["report"]["order"] == 1 and not calls
    assert result.model.metadata["report"]["rms"] == result.report.rms < 1e-3
    assert result.report.path_error < 0.4 and len(calls) == 1


@pytest.mark.parametrize(
    "read",
    [
        vars,
        dataclasses.asdict,
        lambda report: vars(copy.deepcopy(report)),
        lambda report: vars(pickle.loads(pickle.dumps(report))),
        lambda report: vars(dataclasses.replace(report, seconds={})),
    ],
)
def test_an_unread_report_copies_as_plain_values(read):
    expected = fitted().report.as_dict()
    assert json.dumps(read(fitted().report) | {"seconds": 0}, sort_keys=True) == json.dumps(
        {name: value for name, value in expected.items() if name != "passive"} | {"seconds": 0}, sort_keys=True
    )


@pytest.mark.parametrize(
    "read",
    [dict, dict.copy, copy.deepcopy, lambda one: one | {}, lambda one: {**one}, lambda one: one],
)
def test_unread_metadata_copies_as_plain_values(read):
    result = fitted()
    text = json.dumps(read(result.model.metadata["report"]))
    expected = {name: value for name, value in result.report.as_dict().items() if name != "seconds"}
    assert text == json.dumps(expected)
    assert fitted().model.metadata["report"] == expected
    assert pickle.loads(pickle.dumps(fitted())).model.metadata["report"] == expected


def test_the_command_takes_a_floor_with_its_unit_and_says_what_lies_below(tmp_path, capsys):
    CAPACITOR.write(path := tmp_path / "capacitor.s2p")
    assert main(["fit", str(path), "--poles", "1", "--floor", "-60dB"]) == 0
    text = capsys.readouterr().out
    assert "S21 is below -60 dB from 10 kHz to 1." in text and "path error" in text and "1/Y11" in text
    assert main(["fit", str(path), "--poles", "1", "--floor", "-120", "--keep-samples", "--json"]) == 0
    record = json.loads(capsys.readouterr().out)
    assert (record["floor"], record["below_floor"], record["set_aside"]) == (-120, None, [])


@pytest.mark.parametrize("floor", [1e-4, 0, -np.inf, np.nan, "-80dB", None])
def test_a_floor_that_is_no_level_is_refused(floor):
    with pytest.raises(sdpfit.SdpfitError, match="number of dB"):
        sdpfit.fit(CAPACITOR, floor=floor)


def weights(*texts):
    return emphasis_of(BandWeights([_weighted_band(text) for text in texts]), CAPACITOR)


def test_a_weight_may_name_an_entry():
    expected = np.ones((60, 2, 2))
    expected[:, 0, 1], expected[HERTZ >= 1e8], expected[HERTZ <= 1e6, 1, 0] = 5, 2, 100
    assert (weights("s1,2:5", "100MHz:1GHz:2", "S21@0:1MHz:100") == expected).all()
    assert weights("100MHz:1GHz:2").shape == (60,)
    with pytest.raises(sdpfit.SdpfitError, match="names port 3"):
        weights("S31:2")
