import json
import subprocess
import sys
from pathlib import Path

import pytest

import sdpfit
from sdpfit._cli.main import main
from sdpfit_problems import coupled_lines


@pytest.fixture(autouse=True)
def _in_a_folder_with_data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    coupled_lines(2).to("S").write("short.s2p")
    coupled_lines(2, length=0.04).to("S").write("long.s2p")
    Path("broken.s2p").write_text("# GHz S RI R 50\n1 0 0 oops\n")


def test_the_summary_the_model_and_the_plot(capsys):
    assert main(["fit", "short.s2p", "-o", "short.json", "--plot", "short.png"]) == 0
    text, model = capsys.readouterr().out, sdpfit.load("short.json")
    assert f"{model.order} poles" in text and "yes, certified" in text and "met: error in S 0.001" in text
    assert Path("short.png").read_bytes().startswith(b"\x89PNG")


def test_flags_reach_the_fit_and_json_is_all_that_is_printed(capsys):
    flags = "--poles 6 --method per-pole --parameter Z --band 1GHz 8GHz --weight 1e9:2e9:10 --backend clarabel --json"
    assert main(["fit", "long.s2p", *flags.split()]) == 0
    reply = json.loads(capsys.readouterr().out)
    arguments = {"parameter": "Z", "band": (1e9, 8e9), "weights": lambda f: 1 + 9 * (f <= 2e9)}
    expected = sdpfit.fit("long.s2p", 6, "per-pole", "clarabel", **arguments).report
    assert (reply["backend"], reply["error"]) == ("clarabel", pytest.approx(expected.error))


@pytest.mark.parametrize(
    ("words", "status", "cause"),
    [
        (["broken.s2p"], 2, "broken.s2p: line 2"),
        (["short.s2p", "--poles", "900", "--method", "kyp"], 2, "use the method exact"),
        (
            ["long.s2p", "--poles", "8", "--method", "per-pole", "--backend", "cvxopt", "--max-iterations", "1"],
            3,
            "cvxopt",
        ),
    ],
)
def test_a_failure_leaves_the_earlier_model_whole(capsys, words, status, cause):
    Path("kept.json").write_text("earlier")
    assert main(["fit", *words, "-o", "kept.json"]) == status
    assert cause in capsys.readouterr().err and Path("kept.json").read_text() == "earlier"


def test_the_data_is_never_overwritten():
    before = Path("short.s2p").read_bytes()
    assert main(["fit", "short.s2p", "-o", "./short.s2p"]) == 2
    assert Path("short.s2p").read_bytes() == before


def assert_one_bad_file_stops_no_other(capsys, *flags):
    assert main(["fit", "short.s2p", "broken.s2p", "long.s2p", "-o", "models", "--json", *flags]) == 2
    short, broken, long = json.loads(capsys.readouterr().out)["files"]
    assert "line 2" in broken["error"] and short["order"] < long["order"]
    assert sorted(path.name for path in Path("models").iterdir()) == ["long.json", "short.json"]
    assert sdpfit.load("models/long.json").order == long["order"]


def test_many_files_on_local_processes(capsys):
    assert_one_bad_file_stops_no_other(capsys, "--jobs", "2")


def test_many_files_on_a_dask_cluster(capsys, cluster):
    assert_one_bad_file_stops_no_other(capsys, "--scheduler", cluster.scheduler_address)


def test_help_loads_no_numerical_library():
    run = subprocess.run([sys.executable, "-X", "importtime", "-m", "sdpfit", "--help"], capture_output=True, text=True)
    assert "enforce" in run.stdout and "argparse" in run.stderr and "numpy" not in run.stderr
