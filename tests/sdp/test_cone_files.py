"""Problems in .cbf and .mat files: their answers, in their own terms, and what other programs make of ours."""

import json

import numpy as np
import pytest
from scipy import io

import sdpfit
from oracles.outside_readers import mosek_task, solve_as_sedumi_reads, solve_task, solve_with_sdpap
from sdpfit._cli.main import main
from sdpfit._sdp.conic import to_conic
from sdpfit._sdp.files import as_read_back
from sdpfit_backends.mosek import build_task
from sdpfit_problems import coupled_lines
from tests.sdp.cone_programs import planted_program
from tests.sdp.problems import infeasible, planted, unbounded

SDP, X, *_ = planted()
PRIMAL = ("F 2, L+ 3, Q 3, QR 4, PSD 4, PSD 1", "L= 9")
# With the number of variables that each should have in the standard form.
PROGRAMS = {
    "primal": (*PRIMAL, 9),
    "dual": ("F 8", "L= 2, L+ 3, L- 2, Q 3, QR 3, F 1, PSD 3", 8),
    "mixed, few constraints": ("F 2, L- 2, L= 1, Q 1, Q 4, PSD 3", "L= 2, L+ 3, QR 2, PSD 2", 10),
    "mixed, few variables": ("L+ 1, QR 3, PSD 2", "L= 1, Q 4, L- 3, PSD 3", 7),
    "second-order cones alone": ("F 3", "Q 4, QR 3", 3),
    "no constraint": ("L+ 2, PSD 2", "", 5),
}


def run(capsys, *words):
    status = main([*map(str, words), "--json", "--quiet"])
    return status, json.loads(capsys.readouterr().out)


def assert_in_cones(vector, cones, free):
    """`free` is the kind that leaves its entries free: F for the cones, and L= for their duals."""
    for kind, size in cones:
        piece, vector = np.split(vector, [size**2 if kind == "PSD" else size])
        if kind == "PSD":
            piece = np.linalg.eigvalsh(piece.reshape(size, size))
        elif kind == "Q":
            piece = piece[:1] - np.linalg.norm(piece[1:])
        elif kind == "QR":
            piece = np.r_[piece[:2], 2 * piece[0] * piece[1] - piece[2:] @ piece[2:]]
        elif kind in ("F", "L="):
            piece = -abs(piece) * (kind != free)
        assert (-piece if kind == "L-" else piece).min() > -1e-5
    assert not len(vector)


def assert_solves(solution, program):
    x, y = solution.x, np.concatenate([np.zeros(0), *solution.duals], axis=None)
    dual_objective = program.constant - program.sense * program.b @ y
    values = [solution.objective, solution.dual_objective, program.c @ x + program.constant, dual_objective]
    assert solution.status == "optimal" and values == pytest.approx([program.optimum] * 4, rel=1e-5, abs=1e-6)
    assert_in_cones(x, program.variables, "F")
    assert_in_cones(program.a @ x + program.b, program.constraints, "F")
    assert_in_cones(y, program.constraints, "L=")
    assert_in_cones(program.sense * program.c - program.a.T @ y, program.variables, "L=")


@pytest.mark.parametrize("backend", ["clarabel", "sdpa"])
@pytest.mark.parametrize("sense", [1, -1])
@pytest.mark.parametrize("name", PROGRAMS)
def test_a_cbf_problem_is_answered_in_its_own_terms(tmp_path, name, sense, backend):
    if backend == "sdpa":
        pytest.importorskip("sdpap")
    *cones, variables = PROGRAMS[name]
    program = planted_program(*cones, sense, constant=2.5)
    sdp = sdpfit.SDP.read(program.write_cbf(tmp_path / "p.CBF"))
    assert len(sdp.cost) == variables
    assert_solves(sdpfit.solve(sdp, backend), program)


def test_a_sedumi_problem_is_answered_in_its_own_terms(tmp_path):
    program = planted_program(*PRIMAL)
    assert_solves(sdpfit.solve(program.write_mat(tmp_path / "p.mat")), program)


def test_a_large_second_order_cone_reaches_a_backend_as_it_is(tmp_path):
    """min t with t >= |u| and every u = 1. As a matrix, the cone would have 2e8 entries."""
    size = 20_000
    rows = "".join(f"{k} 1\n" for k in range(1, size + 1))
    head = f"VER\n1\nOBJSENSE\nMIN\nVAR\n1 1\nF 1\nCON\n{size + 1} 1\nQ {size + 1}\nOBJACOORD\n1\n0 1\n"
    (tmp_path / "p.cbf").write_text(f"{head}ACOORD\n1\n0 0 1\nBCOORD\n{size}\n{rows}")
    assert sdpfit.solve(tmp_path / "p.cbf", "clarabel").objective == pytest.approx(np.sqrt(size))


@pytest.mark.parametrize("suffix", [".cbf", ".mat"])
def test_our_files_read_back_exactly(tmp_path, suffix):
    sdp = planted(sizes=(-3, 4, 2))[0]
    sdp.write(path := tmp_path / f"p{suffix}")
    back = sdpfit.SDP.read(path)
    assert back.sizes == sdp.sizes and np.array_equal(back.cost, sdp.cost) and (back.matrices != sdp.matrices).nnz == 0
    back.write(again := tmp_path / f"q{suffix}")
    assert again.read_bytes() == path.read_bytes()


@pytest.mark.parametrize(("sdp", "status"), [(infeasible(), "infeasible"), (unbounded(), "unbounded")])
def test_no_optimum_is_told_in_the_sense_of_the_file(tmp_path, sdp, status):
    for suffix in (".cbf", ".mat"):
        sdp.write(tmp_path / f"p{suffix}")
    assert sdpfit.solve(tmp_path / "p.cbf", "clarabel").status == status
    found, held = sdpfit.solve(tmp_path / "p.mat", "clarabel"), io.loadmat(tmp_path / "p.mat")
    if status == "infeasible":
        assert (found.status, found.duals) == ("unbounded", None)
        assert abs(held["A"] @ found.x).max() < -1e-6 * (held["c"].T @ found.x).item()
    else:
        assert (found.status, found.x) == ("infeasible", None) and held["b"].T @ found.duals[0] > 0


def test_a_conversion_keeps_the_optimum_or_says_what_became_of_it(tmp_path):
    def converted(source, name):
        sdpfit.SDP.read(source).write(tmp_path / name)
        return sdpfit.solve(tmp_path / name, "clarabel").objective

    program = planted_program(*PRIMAL)
    assert converted(program.write_mat(tmp_path / "a.mat"), "b.cbf") == pytest.approx(program.optimum)
    assert converted(tmp_path / "b.cbf", "c.mat") == pytest.approx(program.optimum)
    assert io.loadmat(tmp_path / "c.mat")["K"]["r"].item() == 4
    program = planted_program(*PROGRAMS["dual"][:2], sense=-1, constant=2.5)
    assert converted(source := program.write_cbf(tmp_path / "d.cbf"), "e.cbf") == pytest.approx(program.optimum)
    assert 2.5 - converted(source, "f.dat-s") == pytest.approx(program.optimum)
    assert 2.5 + converted(source, "g.mat") == pytest.approx(program.optimum)
    assert b"is 2.5 - this" in (tmp_path / "f.dat-s").read_bytes()
    assert b"is 2.5 + this" in io.loadmat(tmp_path / "g.mat")["__header__"]


@pytest.mark.parametrize(
    "cones",
    [
        ("L+ 3", "L= 3"),
        ("F 1, Q 3", "L= 4"),
        ("L+ 1, PSD 2", "L= 7"),
        ("F 1, L+ 2, Q 3, Q 1, Q 2, QR 2, QR 3, PSD 1, PSD 2", "L= 5"),
        ("Q 1, QR 2", "L= 1"),
    ],
)
def test_sedumi_would_read_our_mat_file_as_the_same_problem(tmp_path, cones):
    program = planted_program(*cones)
    sdpfit.SDP.read(program.write_cbf(tmp_path / "p.cbf")).write(path := tmp_path / "p.mat")
    assert solve_as_sedumi_reads(path) == pytest.approx(program.optimum, rel=1e-5)
    assert sdpfit.solve(path, "clarabel").objective == pytest.approx(program.optimum, rel=1e-5)


def test_a_standard_form_with_as_many_rows_as_variables_keeps_its_x(tmp_path):
    """The least x1 + 3 x2 with x1 + x2 >= 3 and x2 >= 1 is 5, at (2, 1)."""
    (tmp_path / "p.dat-s").write_text("2\n1\n-2\n1 3\n0 1 1 1 3\n0 1 2 2 1\n1 1 1 1 1\n2 1 1 1 1\n2 1 2 2 1\n")
    (sdp := sdpfit.SDP.read(tmp_path / "p.dat-s")).write(path := tmp_path / "p.mat")
    assert solve_as_sedumi_reads(path) == pytest.approx(-5)
    assert sdpfit.solve(path, "clarabel").duals[0] == pytest.approx([2, 1])
    assert (as_read_back(sdp, path).matrices != sdpfit.SDP.read(path).matrices).nnz == 0


def test_mosek_reads_our_cbf_and_we_read_it_back_from_mosek(tmp_path):
    SDP.write(tmp_path / "ours.cbf")
    task = mosek_task(tmp_path / "ours.cbf")
    assert solve_task(task)[0] == pytest.approx(SDP.cost @ X)
    task.writedata(str(tmp_path / "theirs.cbf"))
    assert sdpfit.solve(tmp_path / "theirs.cbf", "clarabel").objective == pytest.approx(SDP.cost @ X)


def test_we_read_the_primal_form_that_mosek_writes(tmp_path):
    pytest.importorskip("mosek")
    build_task(to_conic(SDP), sdpfit.SolverOptions()).writedata(str(path := tmp_path / "p.cbf"))
    assert "PSDVAR" in path.read_text() and len(sdpfit.SDP.read(path).cost) == len(X)
    assert sdpfit.solve(path, "clarabel").objective == pytest.approx(-SDP.cost @ X)


@pytest.mark.parametrize("name", PROGRAMS)
def test_every_cone_survives_our_writer_and_then_mosek(tmp_path, name):
    program = planted_program(*PROGRAMS[name][:2], sense=-1, constant=2.5)
    sdpfit.SDP.read(program.write_cbf(tmp_path / "p.cbf")).write(tmp_path / "ours.cbf")
    mosek_task(tmp_path / "ours.cbf").writedata(str(tmp_path / "theirs.cbf"))
    assert sdpfit.solve(tmp_path / "theirs.cbf", "clarabel").objective == pytest.approx(program.optimum, rel=1e-5)


def test_sdpa_python_finds_the_optimum_of_our_mat(tmp_path):
    SDP.write(tmp_path / "p.mat")
    optimum, _, y = solve_with_sdpap(tmp_path / "p.mat")
    assert optimum == pytest.approx(sdpfit.solve(tmp_path / "p.mat", "clarabel").objective, rel=1e-5)
    assert optimum == pytest.approx(-SDP.cost @ X, rel=1e-5) and y.ravel() == pytest.approx(X, abs=1e-4)


@pytest.mark.parametrize(("suffix", "sign"), [(".cbf", 1), (".mat", -1)])
@pytest.mark.parametrize(("name", "optimum"), [("truss1", -8.999996), ("control1", 17.78463), ("theta1", 23.0)])
def test_sdplib_keeps_its_optima(shared, tmp_path, name, optimum, suffix, sign):
    pytest.importorskip("sdpap")
    sdpfit.SDP.read(shared / "sdplib" / f"{name}.dat-s").write(path := tmp_path / f"{name}{suffix}")
    assert sdpfit.solve(path, "sdpa").objective == pytest.approx(sign * optimum, rel=1e-5)


@pytest.fixture(scope="module")
def fitting():
    """Data, its compiled problem, and the error of the best model."""
    problem = sdpfit.compile(data := coupled_lines(2), 4)
    return data, problem, error_of(problem.recover(sdpfit.solve(problem.sdp, "clarabel")))


def error_of(model):
    return model.metadata["report"]["objective"]


@pytest.mark.parametrize("suffix", [".cbf", ".mat"])
def test_compile_solve_and_recover(fitting, tmp_path, capsys, suffix):
    data, _, best = fitting
    data.write(source := tmp_path / "part.npz")
    problem, result = tmp_path / f"p{suffix}", tmp_path / "p.sol"
    assert run(capsys, "compile", source, "--poles", 4, "-o", problem)[0] == 0
    assert problem.read_bytes().startswith(b"VER\n" if suffix == ".cbf" else b"MATLAB 5.0")
    assert run(capsys, "solve", problem, "--backend", "clarabel", "-o", result)[0] == 0
    status, reply = run(capsys, "recover", problem, result, "-o", tmp_path / "m.json")
    assert (status, reply["objective"]) == (0, pytest.approx(best, rel=1e-4))
    model = sdpfit.Compiled.load(problem).recover(sdpfit.solve(problem, "clarabel"))
    assert error_of(model) == pytest.approx(best, rel=1e-4)


@pytest.mark.parametrize("suffix", [".cbf", ".mat"])
def test_a_pair_whose_diagonal_blocks_move_still_matches(fitting, tmp_path, suffix):
    sdpfit.Compiled(SDP, fitting[1]._recovery).save(path := tmp_path / f"p{suffix}")
    assert sdpfit.Compiled.load(path).sdp.sizes == (-4, 3, 5, 3)
    planted(seed=1)[0].write(path)
    with pytest.raises(sdpfit.InputError, match="another SDP"):
        sdpfit.Compiled.load(path)


def test_the_y_of_a_sedumi_solver_comes_back(fitting, tmp_path):
    _, problem, best = fitting
    problem.save(tmp_path / "p.mat")
    _, x, y = solve_with_sdpap(tmp_path / "p.mat")
    io.savemat(result := tmp_path / "result.mat", {"x": x, "y": y, "info": {"pinf": 0}})
    for answer in (result, y):
        assert error_of(problem.recover(answer)) == pytest.approx(best, rel=1e-4)
    io.savemat(result, {"x": x})
    for answer in (result, x):
        with pytest.raises(sdpfit.InputError, match=r"save the y|give y"):
            problem.recover(answer)


@pytest.mark.parametrize("name", ["p.sol", "p.jsol"])
def test_the_solution_files_of_mosek_come_back(fitting, tmp_path, name):
    mosek, (_, problem, best) = pytest.importorskip("mosek"), fitting
    problem.save(tmp_path / "p.cbf")
    task, interior = mosek_task(tmp_path / "p.cbf"), mosek.soltype.itr
    task.putxx(interior, solve_task(task)[1])
    path = tmp_path / name
    task.writejsonsol(str(path)) if name == "p.jsol" else task.writesolution(interior, str(path))
    assert error_of(problem.recover(path)) == pytest.approx(best, rel=1e-4)
    path.write_text(path.read_text().replace("UNKNOWN", "DUAL_INFEASIBLE_CER").replace("unknown", "dual_infeas_cer"))
    with pytest.raises(sdpfit.SolverError, match="MOSEK found no optimum"):
        problem.recover(path)


def test_the_suite_is_written_in_each_format_and_benchmarked_against_its_index(tmp_path, capsys):
    for kind in ("dat-s", "cbf", "mat"):
        assert run(capsys, "suite", "table1-1x4", "-o", tmp_path / "suite", "--format", kind)[0] == 0
    rows = run(capsys, "bench", tmp_path / "suite", "--backend", "clarabel", "-o", tmp_path / "out")[1]["rows"]
    assert [row["problem"] for row in rows] == ["table1-1x4.cbf", "table1-1x4.dat-s", "table1-1x4.mat"]
    assert all(row["solved"] for row in rows)
    assert rows[0]["reference"] == rows[1]["reference"] == -rows[2]["reference"] > 0


def test_one_problem_of_the_suite_goes_to_a_file_by_its_extension(tmp_path, capsys):
    (row,) = run(capsys, "suite", "table1-1x4", "-o", path := tmp_path / "one.mat")[1]["problems"]
    assert sdpfit.solve(path, "clarabel").objective == pytest.approx(row["optimum"], rel=1e-4)
    assert "can hold one problem" in run(capsys, "suite", "table1-*", "-o", path)[1]["error"]
    assert "does not fit" in run(capsys, "suite", "table1-1x4", "-o", path, "--format", "cbf")[1]["error"]
    io.savemat(path, {"S": np.eye(2)})
    assert "overwrite a data file" in run(capsys, "suite", "table1-1x4", "-o", path)[1]["error"]
