"""`export`, `plot` and `compare` on a family, whole and with --at."""

import json
from pathlib import Path

import numpy as np
import pytest

import sdpfit
from sdpfit._cli.main import main

HERTZ = np.linspace(1e7, 1e9, 20)
# S = g / (1 + s / 1e9), where g runs from 0.2 to 0.8 as x runs from 1 to 4.
FAMILY = sdpfit.Family(
    variables=[{"name": "x", "low": 1, "high": 4}],
    basis_poles=[-1e9],
    numerator=np.reshape([[2e8, 8e8], [0, 0]], (2, 2, 1, 1)),
    denominator=[[0, 0], [1, 1]],
    band=(1e7, 1e9),
)


def truth(x):
    return sdpfit.Samples(HERTZ, 0.2 * x / (1 + 2j * np.pi * HERTZ / 1e9))


@pytest.fixture(autouse=True)
def _in_a_folder_with_a_family(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    FAMILY.save("family.json")
    for x, actual in ((1, 1), (2, 2.5), (4, 4)):
        truth(actual).write(f"{x}.s1p")
    Path("table.csv").write_text("file,x\n1.s1p,1\n2.s1p,2\n4.s1p,4\n")


def test_export_writes_one_point_or_the_whole_family():
    assert main(["export", "family.json", "--at", "x=2.5", "-o", "point.json", "-o", "point.cir"]) == 0
    np.testing.assert_allclose(sdpfit.load("point.json").response(HERTZ), truth(2.5).values)
    assert "Noise: thermal" in Path("point.cir").read_text()
    assert main(["export", "family.json", "-o", "all.cir", "-o", "all.asy"]) == 0
    assert "params: x=2.5" in Path("all.cir").read_text() and "SpiceLine x=2.5" in Path("all.asy").read_text()


def test_compare_finds_the_file_that_the_family_does_not_match(capsys):
    assert main(["compare", "family.json", "table.csv", "--json"]) == 0
    reply, miss = json.loads(capsys.readouterr().out), abs(truth(0.5).values)
    assert [one["peak"] for one in reply["files"]] == pytest.approx([0, miss.max(), 0], abs=1e-12)
    assert reply["rms"] == pytest.approx(np.sqrt(np.mean(miss**2) / 3))
    assert main(["compare", "family.json", "table.csv"]) == 0
    assert "in 2.s1p (x = 2)" in capsys.readouterr().out
    assert main(["compare", "family.json", "2.s1p", "--at", "x=2.5", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["peak"] < 1e-12


def test_plot_takes_any_view_of_one_point():
    assert main(["plot", "family.json", "2.s1p", "--at", "x=2.5", "--view", "smith"]) == 0
    assert Path("family.png").stat().st_size > 10_000


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("export family.json --at x=5 -o a.cir", "outside the family's range"),
        ("export family.json -o a.json", "only for a family with --at"),
        ("export one.json --at x=2 -o a.cir", "leave out --at"),
        ("export family.json --at x=2 -o family.json", "would overwrite the input"),
    ],
)
def test_a_wrong_point_is_refused(capsys, words, cause):
    FAMILY.at(x=2).save("one.json")
    assert main(words.split()) == 2
    assert cause in capsys.readouterr().err and not list(Path().glob("a.*"))
