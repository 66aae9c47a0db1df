"""The HTML report, as a browser shows it."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import hadamard

import sdpfit
import sdpfit_problems
from oracles.browser import chromium_tab, needs_chromium
from sdpfit._cli.main import main
from sdpfit._review import page
from sdpfit_problems import coupled_lines
from tests.export.models import delayed_model, general_model

pytestmark = [needs_chromium, pytest.mark.filterwarnings("error")]
MARKUP = '<img src="x.png"><script>document.title = 1</script> &amp; $\\alpha'


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def coarse(monkeypatch):
    monkeypatch.setattr(page, "DPI", 30)


@pytest.fixture(scope="module")
def tab():
    with chromium_tab() as tab:
        yield tab


def shown(tab, name):
    """The page's text, once it is known to have loaded cleanly, with all its pictures and nothing from outside."""
    tab.open(Path(name))
    assert [url for url in tab.requests if not url.startswith("data:")] == [Path(name).resolve().as_uri()]
    assert not tab.messages
    assert tab.value("document.images.length > 1 && [...document.images].every(one => one.naturalWidth > 0)")
    assert tab.value("document.documentElement.scrollWidth <= innerWidth")
    return tab.value("document.body.innerText")


def texts(tab, selector):
    return tab.value(f"[...document.querySelectorAll({json.dumps(selector)})].map(one => one.textContent || one.alt)")


def test_the_browser_would_show_a_request_and_an_error(tab):
    Path("bad.html").write_text('<img src="absent.png"><script>undefined.name</script>')
    tab.open(Path("bad.html"))
    assert tab.requests[-1].endswith("absent.png") and len(tab.messages) == 2


def test_a_fit_that_missed_says_so_first_and_names_stay_text(tab, coarse, capsys):
    line = coupled_lines(2).to("S")
    sdpfit.Samples(line.frequencies, line.values, port_names=[MARKUP, "out"]).write("a&b <i>.s2p")
    assert main(["fit", "a&b <i>.s2p", "--poles", "4", "--tol", "1e-4", "-o", "line.html", "--json"]) == 0
    reply, text = json.loads(capsys.readouterr().out), shown(tab, "line.html")
    assert tab.value("document.title") == "a&b <i>.s2p" and MARKUP in text
    (headline,) = texts(tab, "h1 + .verdict.poor p")
    assert headline.startswith("Certified passive") and f"0.0001 was MISSED: {reply['limited_by']}." in headline
    assert texts(tab, ".verdict li") == [f"Warning: {warning}" for warning in reply["warnings"]] != []
    assert f"{reply['rms']:.2e} rms" in text and f"{reply['path_error']:.2g} dB in" in text
    assert texts(tab, "h2")[2:5] == ["Step response", "At DC", "Passivity"]
    assert f"sdpfit {sdpfit.__version__} with sdpfit fit 'a&b <i>.s2p' --poles 4" in text


def test_the_one_wrong_entry_of_64_ports_is_found_in_a_small_file(tab):
    mixing = hadamard(64) / 8
    model = sdpfit.Model(parameter="S", poles=[-1e9], residues=[9e8 * mixing], constant=0 * mixing, band=(0, 1e9))
    hertz = np.linspace(0, 1e8, 12)
    values = model.response(hertz)
    values[:, 40, 52] /= 1.5
    sdpfit.compare(model, sdpfit.Samples(hertz, values), "wide.html")
    text = shown(tab, "wide.html")
    assert Path("wide.html").stat().st_size < 5e6 and len(text.splitlines()) < 100
    assert "S41,53" in texts(tab, "img")[0] and re.search(r"S41,53\s+3\.\d+ dB", text)
    assert "S41,53 is off by 3." in texts(tab, ".verdict.fair p")[0]
    assert len(texts(tab, ".matrix td")) == 64**2 and len(texts(tab, ".matrix td.poor")) == 1


def test_the_verdict_is_not_taken_from_the_models_file(tab, coarse):
    claims = {"passive": True, "tolerance": 1e-3, "rms": 1e-4, "warnings": [MARKUP], "dc": 3, "set_aside": "x"}
    model = replace(general_model("Y", 3), metadata={"report": claims, "certificate": {"test": "interval"}})
    sdpfit.compare(model, model.sample(np.geomspace(1e7, 1e10, 30)), "active.html")
    text = shown(tab, "active.html")
    assert texts(tab, ".verdict.poor p")[0].startswith("NOT PASSIVE")
    assert "tolerance" not in text and "Certified" not in text and f"in its fit: {MARKUP}" in text


def test_a_fits_doubts_are_shown_and_its_aims_and_limits_only_against_its_own_data(tab, coarse):
    line = coupled_lines(2).to("S")
    model = sdpfit.fit(line, 10, limits=["S21~1dB"]).model
    report = dict(model.metadata["report"]) | {"aims": {"loss_error": "missed", "path_error": "noise"}}
    report["dc"] = {"doubts": ["port 2 may leak"]}
    model = replace(model, metadata={"report": report | {"limits": [*report["limits"], {"limit": 3}, "x"]}})
    sdpfit.compare(model, line, "own.html")
    text = shown(tab, "own.html")
    assert re.search(r"Limit\s+S21~1dB\s+.* every sample of its band, by [\d.e-]+ dB", text)
    assert "noise: path error" in text and "In doubt: port 2 may leak" in text
    assert texts(tab, ".verdict.fair p")[0].endswith("missed its aim for loss error. DC is in doubt.")
    sdpfit.compare(model, sdpfit.Samples(line.frequencies, 0.9 * line.values), "other.html")
    assert not re.search("Limit|[Aa]im", shown(tab, "other.html"))


def test_a_model_alone_has_a_report_without_errors(tab, coarse):
    replace(delayed_model(2), band=(1e7, 1e10)).save("line.json")
    assert main(["export", "line.json", "-o", ".html"]) == 0
    text = shown(tab, "line.html")
    assert texts(tab, ".verdict.good p")[0] == "Certified passive at all frequencies."
    assert "700\xa0ps, 1.9\xa0ns" in text and "Error" not in text


def test_a_family_is_shown_with_every_file_and_the_worst_in_full(tab, coarse, capsys):
    table = Path(sdpfit_problems.__file__).parent / "sweep" / "table.csv"
    assert main(["sweep", str(table), "-o", "family.html", "--json"]) == 0
    reply, text = json.loads(capsys.readouterr().out), shown(tab, "family.html")
    assert texts(tab, ".verdict p")[0].endswith("over the whole range. The tolerance of 0.001 was met.")
    assert all(re.search(rf"{one['file']}\s+volts = \d\s+{one['rms']:.2e}", text) for one in reply["files"])
    assert f"largest error, {max(reply['files'], key=lambda one: one['rms'])['file']}" in text
    assert {"Model against data", "Error of each entry, in dB", "At DC", "Passivity"} < set(texts(tab, "h2"))
