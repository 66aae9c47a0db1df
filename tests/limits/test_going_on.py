"""What a researcher needs to go on from a compiled problem."""

import json

import numpy as np
import pytest

import sdpfit
from oracles.limits import worst_level, worst_q_error
from oracles.random_models import random_model, sampled_peak, with_excess
from sdpfit import Compiled, InputError
from sdpfit._cli.main import main
from sdpfit_problems import coupled_inductors, wilkinson

METHODS = ["per-pole", "kyp", "exact"]
HERTZ = np.linspace(0, 1.2e9, 60)
MODEL = with_excess(random_model(3, parameter="Y", order=4, decades=1), -0.1)
SAMPLES = MODEL.sample(HERTZ)


@pytest.mark.parametrize(
    "options", [{}, {"match": "S", "exact_dc": True}, {"weights": np.ones((60, 1, 1)) + np.eye(2)}]
)
@pytest.mark.parametrize("method", METHODS)
def test_the_response_map_gives_the_recovered_model(method, options):
    problem = sdpfit.compile(SAMPLES, MODEL.poles[:-1], method, **options)
    solution, (matrix, offset) = sdpfit.solve(problem.sdp, "clarabel"), problem.response_map([0, 3e8, 5e9])
    response = problem.recover(np.append(solution.x, [7.0, 8.0])).response([0, 3e8, 5e9])
    assert matrix @ solution.x + offset == pytest.approx(response.ravel(), abs=1e-3 * abs(response).max())


@pytest.mark.parametrize("method", METHODS)
def test_the_labels_say_what_each_variable_and_block_is(tmp_path, method):
    floor = sdpfit.Constraint(lambda h, hertz: h[0, 0].real, [1e8, 2e8], "nonnegative", name="floor")
    sdpfit.compile(SAMPLES, MODEL.poles, method, limits=[floor]).save(tmp_path / "p.dat-s")
    problem = Compiled.load(tmp_path / "p.dat-s")
    kinds, sizes = np.array([label[0] for label in problem.variable_labels]), problem.sdp.sizes
    assert np.array_equal(kinds == "t", problem.sdp.cost != 0)
    assert np.array_equal(kinds == "X", problem.response_map([1e8])[0].any(axis=0))
    blocks = dict(zip(problem.block_labels, sizes, strict=True))
    assert blocks["floor at 100000000 Hz"] == blocks["floor at 200000000 Hz"] == -1
    assert problem.block_labels[0].startswith("passivity") and problem.block_labels[-1].startswith("objective")


@pytest.mark.parametrize("method", ["exact", "kyp"])
def test_a_solution_that_is_not_the_optimum_is_kept(method):
    """As is one under conditions that were added elsewhere."""
    problem, other = sdpfit.compile(SAMPLES, MODEL.poles, method), with_excess(MODEL, 1e-3)
    matrix, offset = problem.response_map(HERTZ)
    wanted = other.response(HERTZ).ravel() - offset
    x = np.linalg.lstsq(np.vstack([matrix.real, matrix.imag]), np.r_[wanted.real, wanted.imag])[0]
    model = problem.recover(x)
    apart = [np.linalg.norm(one.response(HERTZ) - other.response(HERTZ)) for one in (model, MODEL)]
    assert apart[0] < 0.02 * apart[1] and sampled_peak(model) < 1e-9


@pytest.mark.parametrize("method", ["per-pole", "exact"])
def test_a_wrong_solution_still_gives_a_model_within_the_limits(tmp_path, method):
    spirals = coupled_inductors(2, points=40)
    sdpfit.compile(spirals, 6, method, limits=["Q1~3%"]).save(tmp_path / "p.dat-s")
    problem = Compiled.load(tmp_path / "p.dat-s")
    model = problem.recover(np.random.default_rng(0).normal(size=len(problem.sdp.cost)) * 1000)
    assert 2.5 < worst_q_error(model, spirals) <= 3


def test_a_bound_goes_through_the_commands(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    wilkinson(points=40).to("S").write("part.s3p")
    words = ["part.s3p", "--poles", "4", "--method", "exact", "--limit", "S23<-15dB@0:inf"]
    assert main(["compile", *words, "-o", "p.dat-s"]) == main(["solve", "p.dat-s", "-o", "p.sol"]) == 0
    first, _, rest = (tmp_path / "p.sol").read_text().partition("\n")
    (tmp_path / "p.sol").write_text(f"{first} 1.5\n{rest}")
    assert main(["recover", "p.dat-s", "p.sol", "-o", "part.json"]) == 0
    assert "Unless you added the others" in capsys.readouterr().err
    assert -15.1 < worst_level(sdpfit.load("part.json"), (1, 2), 0, 1e11) <= -15
    assert json.loads((tmp_path / "p.dat-s.json").read_text())["version"] == 2


@pytest.mark.parametrize("name", ["part.s2p", "part.npz"])
def test_saving_never_replaces_a_data_file(tmp_path, name):
    SAMPLES.write(path := tmp_path / name)
    path.write_bytes(before := path.read_bytes().replace(b"sdpfit", b"others"))
    with pytest.raises(InputError, match="would overwrite a data file"):
        sdpfit.compile(SAMPLES, MODEL.poles).save(path)
    assert path.read_bytes() == before and list(tmp_path.iterdir()) == [path]
