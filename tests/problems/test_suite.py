"""The named problems, and the command that lists and exports them."""

import csv
import json

import pytest

import sdpfit
from sdpfit._bench.catalogue import all_problems, find_problems
from sdpfit._cli.main import main

TABLE_1 = [(1, 4), (2, 11), (4, 45), (8, 5), (12, 9), (16, 9), (60, 5)]


def index(folder):
    return {
        row["problem"]: row for row in csv.DictReader((folder / "optima.tsv").read_text().splitlines(), delimiter="\t")
    }


def test_the_suite_has_the_shapes_of_the_papers():
    assert [(problem.ports, problem.poles) for problem in find_problems(["table1-*"])] == TABLE_1
    shapes = {(problem.ports, problem.poles) for problem in all_problems().values()}
    assert {(3, 10), (8, 20), (4, 23), (1, 15), (2, 36), (4, 68), (64, 30), (256, 9)} <= shapes


@pytest.mark.parametrize("problem", find_problems(), ids=lambda problem: problem.name)
def test_each_name_states_its_shape(problem):
    assert problem.name.endswith(f"-{problem.samples().ports}x{problem.poles}")
    assert problem.name.endswith(f"-{problem.ports}x{problem.poles}")


@pytest.mark.parametrize("problem", find_problems(["table1-*"])[:-1], ids=lambda problem: problem.name)
def test_the_constraints_of_table_1_are_active(problem):
    samples = problem.samples()
    poles = sdpfit.fit(samples, problem.poles, "unconstrained").model.poles
    passive, free = (sdpfit.fit(samples, poles, method).report for method in ("per-pole", "unconstrained"))
    assert passive.total_error > 1.001 * free.total_error


def test_large_problems_run_only_by_name():
    assert [problem.name for problem in find_problems(["plane-*"])] == ["plane-4x30", "plane-16x30"]
    assert [problem.name for problem in find_problems(["plane-256x9"])] == ["plane-256x9"]
    with pytest.raises(sdpfit.InputError, match="no problem matches 'plain'"):
        find_problems(["plain"])


def test_the_command_lists_every_problem(capsys):
    assert main(["suite", "--json"]) == 0
    assert [row["name"] for row in json.loads(capsys.readouterr().out)["problems"]] == list(all_problems())


def test_exported_files_solve_to_the_optima_of_the_index(tmp_path):
    folder = tmp_path / "new" / "suite"
    for name in ("table1-1x4", "table1-2x11"):
        assert main(["suite", name, "-o", str(folder)]) == 0
    assert list(index(folder)) == ["table1-1x4", "table1-2x11"]
    for name, row in index(folder).items():
        sdp = sdpfit.SDP.read(folder / f"{name}.dat-s")
        assert (len(sdp.cost), sum(map(abs, sdp.sizes))) == (int(row["variables"]), int(row["size"]))
        assert sdpfit.solve(sdp, "clarabel").objective == pytest.approx(float(row["optimum"]), rel=1e-5)


def test_an_unconfirmed_optimum_is_left_blank(tmp_path, capsys):
    assert main(["suite", "table1-2x11", "-o", str(tmp_path), "--backend", "clarabel", "--max-iterations", "1"]) == 0
    assert index(tmp_path)["table1-2x11"]["optimum"] == ""
    assert "no reference optimum" in capsys.readouterr().err


def test_a_foreign_index_is_not_overwritten(tmp_path, capsys):
    (tmp_path / "optima.tsv").write_text("problem\toptimum\nmine\t1\n")
    assert main(["suite", "table1-1x4", "-o", str(tmp_path)]) == 2
    assert "would be lost" in capsys.readouterr().err
    assert list(index(tmp_path)) == ["mine"]


def test_a_problem_is_written_with_its_own_dc_or_the_one_given(tmp_path):
    samples, written = all_problems()["pinned-4x20"].samples(), []
    for dc, flags in (("1,2,3,4", []), ("free", ["--dc", "free"])):
        path = tmp_path / f"{dc}.dat-s"
        assert main(["suite", "pinned-4x20", "-o", str(path), *flags]) == 0
        written.append(path.read_bytes())
        sdpfit.compile(samples, 20, "exact", dc=dc).sdp.write(path)
        assert path.read_bytes() == written[-1]
    assert written[0] != written[1]


@pytest.mark.parametrize("problem", find_problems(["limited-*"]), ids=lambda problem: problem.name)
def test_a_problem_is_written_with_its_limit_which_binds(tmp_path, problem):
    assert main(["suite", problem.name, "-o", str(tmp_path), "--limit", "S11~50dB"]) == 0
    stated = sdpfit.compile(problem.samples(), problem.poles, problem.method, limits=problem.limits)
    assert len(sdpfit.SDP.read(tmp_path / f"{problem.name}.dat-s").sizes) > len(stated.sdp.sizes)
    assert float(index(tmp_path)[problem.name]["optimum"]) > 0
    report = sdpfit.fit(problem.samples(), problem.poles, problem.method, dc="free", limits=problem.limits).report
    assert report.limits[0]["binds"]
