"""The backend that `solve` takes when none is named."""

from dataclasses import replace

import numpy as np
import pytest

import sdpfit
from sdpfit._errors import CrashError
from sdpfit._sdp.conic import to_conic
from sdpfit._solving import selection, solving
from sdpfit_problems import coupled_lines
from tests.sdp.problems import planted

pytest.importorskip("sdpap")
pytest.importorskip("cvxopt")
LARGE_BLOCK, X, *_ = planted(sizes=(20,), variables=5)


def chosen(sdp, **options):
    return [backend.name for backend in selection.default_backends(to_conic(sdp), sdpfit.SolverOptions(**options))]


def test_the_shape_decides():
    assert chosen(LARGE_BLOCK) == ["sdpa", "cvxopt"]
    assert chosen(planted(sizes=(3,) * 30, variables=20)[0]) == ["clarabel", "cvxopt"]


def test_the_arrows_of_a_fit_do_not_count_as_dense_blocks():
    sdp = sdpfit.compile(coupled_lines(2), 1e9 * (-1 + 1j * np.arange(5, 60, 5))).sdp
    assert max(sdp.sizes) > 20 and chosen(sdp)[0] == "clarabel"


def test_a_caller_who_steers_the_solver_gets_one():
    assert chosen(LARGE_BLOCK, native={"refinement": 2}) == ["cvxopt"]
    assert chosen(LARGE_BLOCK, max_iterations=3) == ["sdpa"]


@pytest.mark.parametrize("fault", [None, "short", "crash"])
def test_the_dependable_backend_runs_only_if_the_fast_one_falls_short(monkeypatch, fault):
    ran, run_conic = [], solving.run_conic

    def faulty(backend, problem, options):
        ran.append(backend.name)
        if backend.name == "sdpa" and fault == "crash":
            raise CrashError("sdpa: crashed")
        answer, seconds = run_conic(backend, problem, options)
        return (replace(answer, x=1.001 * answer.x) if backend.name == "sdpa" and fault else answer), seconds

    monkeypatch.setattr(solving, "run_conic", faulty)
    solution = sdpfit.solve(LARGE_BLOCK)
    assert solution.status == "optimal" and solution.objective == pytest.approx(LARGE_BLOCK.cost @ X, rel=1e-5)
    assert solution.backend == ran[-1] == ("cvxopt" if fault else "sdpa")
