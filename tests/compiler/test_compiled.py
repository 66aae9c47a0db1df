import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import sdpfit
from oracles.random_models import random_model, sampled_peak, with_excess
from sdpfit import Compiled, InputError
from sdpfit._cli.main import main
from sdpfit_problems import coupled_lines

METHODS = ["per-pole", "kyp", "exact"]
HERTZ = np.linspace(1e7, 1.2e9, 100)
ACTIVE = with_excess(random_model(3, parameter="Y", order=6, decades=1), 0.1)
SAMPLES = ACTIVE.sample(HERTZ)


def assert_same_model(model, reference):
    """The two are much nearer to each other than to the data."""
    apart, error = (np.linalg.norm(reference.response(HERTZ) - b) for b in (model.response(HERTZ), SAMPLES.values))
    assert apart < 0.1 * error
    assert np.linalg.norm(model.response(HERTZ) - SAMPLES.values) == pytest.approx(error, rel=0.01)
    assert sampled_peak(model) < 1e-9


@pytest.mark.parametrize("schur", ["entry", "single"])
@pytest.mark.parametrize("method", METHODS)
def test_the_solution_of_the_sdp_is_the_fit(method, schur):
    problem = sdpfit.compile(SAMPLES, ACTIVE.poles, method, schur=schur)
    model = problem.recover(sdpfit.solve(problem.sdp, backend="cvxopt"))
    assert_same_model(model, sdpfit.fit(SAMPLES, ACTIVE.poles, method).model)


@pytest.mark.parametrize("program", ["csdp", "sdpa"])
@pytest.mark.parametrize("method", METHODS)
def test_an_outside_solver_recovers_to_the_same_model(tmp_path, monkeypatch, method, program):
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    monkeypatch.chdir(tmp_path)
    SAMPLES.write("part.npz")
    assert main(["compile", "part.npz", "--poles", "6", "--method", method, "-o", "part.dat-s"]) == 0
    subprocess.run([program, "part.dat-s", "part.out"], capture_output=True, timeout=60)
    assert main(["recover", "part.dat-s", "part.out", "-o", "part.json"]) == 0
    same_optimum = method.replace("exact", "kyp")  # like `compile`, it has none of a circuit's further aims
    assert_same_model(sdpfit.load("part.json"), sdpfit.fit(SAMPLES, 6, same_optimum).model)


@pytest.mark.parametrize("method", METHODS)
def test_even_a_wrong_solution_becomes_a_passive_model(method):
    problem = sdpfit.compile(SAMPLES, ACTIVE.poles, method)
    assert sampled_peak(problem.recover(np.random.default_rng(0).normal(size=len(problem.sdp.cost)))) < 1e-9


def test_the_size_of_the_sdp_does_not_depend_on_the_samples():
    poles = sdpfit.fit(coupled_lines(2), 8).model.poles
    few, many = (sdpfit.compile(coupled_lines(2, points=points), poles).sdp for points in (100, 1000))
    assert (few.sizes, few.matrices.nnz) == (many.sizes, many.matrices.nnz)


def test_a_version_1_pair_of_files_still_recovers():
    """The files hold one real pole at -1e9 rad/s, for the admittance 1 / (10 + 1e-8 s)."""
    problem = Compiled.load(Path(__file__).with_name("version_1.dat-s"))
    model = problem.recover(sdpfit.solve(problem.sdp, backend="clarabel"))
    assert model.response(HERTZ).ravel() == pytest.approx(1 / (10 + 2e-8j * np.pi * HERTZ), rel=1e-4)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 3}, "upgrade sdpfit"),
        ({"format": "other"}, "not a file that"),
        ({"sdp": "0"}, "another SDP"),
        ({"matrix": [[1.0]]}, "do not fit together"),
        ({"poles": None}, "poles"),
        (None, "must stay together"),
    ],
)
def test_a_damaged_recovery_file_names_the_cause(tmp_path, change, cause):
    sdpfit.compile(SAMPLES, ACTIVE.poles).save(tmp_path / "part.dat-s")
    beside = tmp_path / "part.dat-s.json"
    if change:
        beside.write_text(json.dumps(json.loads(beside.read_text()) | change))
    else:
        beside.unlink()
    with pytest.raises(InputError, match=cause):
        Compiled.load(tmp_path / "part.dat-s")


@pytest.mark.parametrize("method", ["per-pole", "exact"])
def test_the_built_in_solver_is_optimal_by_the_standard_of_any_other(method):
    sdp = sdpfit.compile(coupled_lines(4), 12, method).sdp
    ours, theirs = (sdpfit.solve(sdp, backend) for backend in ("admm", "clarabel"))
    assert (ours.status, ours.objective) == ("optimal", pytest.approx(theirs.objective, rel=1e-5))
