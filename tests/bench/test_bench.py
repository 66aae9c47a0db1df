import csv
import json
import math
import sys

import pytest

from sdpfit import InputError, SolverOptions
from sdpfit._bench import benchmark
from sdpfit._bench.runs import Formulation, is_solved
from sdpfit._bench.sources import find_sources
from sdpfit._cli.main import main
from sdpfit._plots.profiles import ratios
from sdpfit._solving.registry import find_backend
from tests.sdp.problems import infeasible, planted
from tests.solving.plugins import install_faulty

SDP, X, *_ = planted()


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "set").mkdir()
    for name, sdp in (("right", SDP), ("wrong", SDP), ("nowhere", infeasible())):
        sdp.write(tmp_path / "set" / f"{name}.dat-s")
    optimum = SDP.cost @ X
    index = (
        f"problem\tsize\toptimum\nright\t15\t{optimum}\nwrong\t15\t{optimum * 1.001}\nnowhere\t3\tprimal infeasible\n"
    )
    (tmp_path / "set" / "optima.tsv").write_text(index)
    return tmp_path


def bench(capsys, *words):
    assert main(["bench", *words, "-o", "out", "--json"]) == 0
    return json.loads(capsys.readouterr().out)["rows"]


def test_records_hits_and_misses_and_resumes(folder, capsys, monkeypatch):
    record = benchmark.record
    with monkeypatch.context() as patch:

        def interrupt_at_second(run, finished):
            if finished.index:
                raise KeyboardInterrupt
            return record(run, finished)

        patch.setattr(benchmark, "record", interrupt_at_second)
        assert main(["bench", "set", "--backend", "clarabel,admm", "-o", "out"]) == 130
    (first,) = json.loads((folder / "out" / "results.json").read_text())["rows"]

    rows = bench(capsys, "set", "--backend", "clarabel,admm")
    assert rows[0] == first
    outcomes = [(row["problem"], row["status"], row["solved"]) for row in rows]
    assert outcomes == [("nowhere", "infeasible", True), ("right", "optimal", True), ("wrong", "optimal", False)]
    right = rows[1]
    assert len(right["errors"]) == 6 and right["iterations"] > 0 and right["peak_memory"] > 10e6
    assert 0 < right["solve_time"] < right["total_time"] and right["versions"]["clarabel"]
    table = list(csv.DictReader((folder / "out" / "results.csv").read_text().splitlines()))
    assert [float(table[1][column]) for column in ("objective", "dimacs_1")] == [right["objective"], right["errors"][0]]
    assert (folder / "out" / "profiles.png").read_bytes().startswith(b"\x89PNG")

    (folder / "set" / "right.dat-s").write_text("not an SDP")
    assert main(["bench", "set", "--backend", "clarabel", "-o", "out"]) == 0
    text = capsys.readouterr().out
    assert text.count("MISS") == 2 and "1 of 3" in text and "right.dat-s: line 1" in text
    assert json.loads((folder / "out" / "results.json").read_text())["rows"][:3] == rows


@pytest.mark.skipif(sys.platform != "linux", reason="the faulty backends call the C library of Linux")
@pytest.mark.parametrize(
    ("backends", "limit", "statuses"),
    [("crashes,hoards", "--memory-limit=300", ["crashed", "memory"]), ("hangs", "--time-limit=0.2", ["timeout"])],
)
def test_a_crash_or_an_overrun_is_a_row(folder, capsys, monkeypatch, backends, limit, statuses):
    install_faulty(folder, monkeypatch)
    rows = bench(capsys, "set/right.dat-s", "--backend", backends, limit)
    assert [(row["status"], row["solved"]) for row in rows] == [(status, False) for status in statuses]


def test_formulations_of_a_suite_problem_agree(folder, capsys):
    rows = bench(capsys, "table1-1x4", "--backend", "admm,clarabel", "--schur", "entry,single", "--jobs", "2")
    assert [row["formulation"]["schur"] for row in rows] == ["entry", "entry", "single", "single"]
    assert all(row["solved"] for row in rows)
    assert [row["model_error"] for row in rows] == pytest.approx([rows[0]["model_error"]] * 4, rel=1e-4)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["nothing.dat-s"], "no file or folder"),
        (["no-such-name"], "no problem matches"),
        (["set", "--schur", "double"], "--schur takes entry, single"),
        (["set", "--time-limit", "0"], "must be positive"),
        (["set", "--backend", "admm"], "nothing to run"),
        (["set", "--dc", "auto"], "SDP files already"),
        (["set", "--backend", "clarabel", "-o", "taken"], "not a benchmark"),
    ],
)
def test_bad_usage_is_refused_before_any_run(folder, capsys, words, message):
    (folder / "taken").mkdir()
    (folder / "taken" / "results.json").write_text("[1]")
    assert main(["bench", *words]) == 2
    assert message in capsys.readouterr().err
    assert (folder / "taken" / "results.json").read_text() == "[1]"


def test_sources_are_listed_once_under_distinct_names(folder):
    SDP.write(folder / "right.dat-s")
    (folder / "set" / "part.S2P").write_text("")
    sources = find_sources(["set", "set/wrong.dat-s", "right.dat-s", "table1-1x*"], poles=6)
    assert len({source.name for source in sources}) == len(sources) == 6
    assert [(source.kind, source.poles) for source in sources if source.poles] == [("data", 6), ("suite", 6)]
    (folder / "set" / "optima.tsv").write_text("problem\toptimum\nright\tbig\n")
    with pytest.raises(InputError, match=r"optima\.tsv: line 2"):
        find_sources(["set"])


def test_profile_ratios():
    found = ratios(
        {"a": {"p": 2.0, "q": 9.0, "r": math.inf}, "b": {"p": 4.0, "q": 3.0, "r": math.inf}, "c": {"p": 2.0}}
    )
    assert {name: values.tolist() for name, values in found.items()} == {
        "a": [1, 3, math.inf],
        "b": [1, 2, math.inf],
        "c": [1, math.inf, math.inf],
    }


@pytest.mark.parametrize(
    ("objective", "reference", "solved"),
    [(1.0005e-3, 1e-3, True), (1.2e-3, 1e-3, False), (1000.09, 1e3, True), (1000.2, 1e3, False)],
)
def test_an_optimum_is_judged_as_solvers_state_their_gaps(objective, reference, solved):
    assert is_solved("optimal", objective, reference) is solved


def test_each_problem_keeps_its_own_method_and_dc_unless_another_is_given():
    def planned(method, **changes):
        sources = find_sources(["table1-1x4", "pinned-3x6"], **changes)
        formulation = Formulation(method, "least-squares", "entry", "residue")
        runs = benchmark.plan(sources, [find_backend("admm")], [formulation], SolverOptions(), 1, 1)
        return [(run.formulation.method, run.source.task.dc) for run in runs]

    assert planned("") == [("per-pole", None), ("exact", "1,2,3")]
    assert planned("exact", dc="auto") == [("exact", "auto")] * 2
