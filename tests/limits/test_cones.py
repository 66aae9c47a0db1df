"""A binding condition in each cone, on every way to a solver, against a statement that owes nothing to sdpfit."""

import shutil
import subprocess
from functools import cache

import numpy as np
import pytest

import sdpfit
from oracles.per_pole_statement import CONDITIONS, condition, least_error
from oracles.random_models import random_model, sampled_peak, with_excess
from sdpfit_problems import wilkinson

HERTZ, HELD = np.linspace(1e7, 1.2e9, 60), [3.7e8, 8.5e8]
ACTIVE = with_excess(random_model(3, parameter="Y", order=6, decades=1), 0.1)
SAMPLES = ACTIVE.sample(HERTZ)
WEIGHTS = np.random.default_rng(0).uniform(0.3, 3, SAMPLES.values.shape)


@cache
def optimum(cone):
    return least_error(SAMPLES, ACTIVE.poles, cone, HELD if cone else ())


def limits(cone):
    return [sdpfit.Constraint(condition(cone), HELD, cone)]


def error(model, weights=1.0):
    return np.linalg.norm(weights * (model.response(HERTZ) - SAMPLES.values))


def assert_meets(model, cone):
    for h in model.response(HELD):
        v = condition(cone)(h, None)
        if cone == "zero":
            assert abs(v).max() < 1e-5
        elif cone == "second-order":
            assert np.linalg.norm(v[1:]) <= v[0]
        else:
            assert (np.linalg.eigvalsh(v) if cone == "semidefinite" else v).min() >= 0


@pytest.mark.parametrize("backend", ["admm", "cvxopt", "sdpa", "clarabel"])
@pytest.mark.parametrize("cone", CONDITIONS)
def test_each_backend_finds_the_optimum(cone, backend):
    result = sdpfit.fit(SAMPLES, ACTIVE.poles, "per-pole", backend, limits=limits(cone))
    assert error(result.model) == pytest.approx(optimum(cone), rel=1e-4) and optimum(cone) > 1.1 * optimum(None)
    assert result.report.backend == backend and result.report.limits[0]["binds"] and result.report.gap < 1e-4
    assert_meets(result.model, cone)


@pytest.mark.skipif(not shutil.which("csdp"), reason="csdp is not installed")
@pytest.mark.parametrize("cone", CONDITIONS)
def test_csdp_finds_it_through_a_file(tmp_path, cone):
    sdpfit.compile(SAMPLES, ACTIVE.poles, limits=limits(cone)).save(path := tmp_path / "p.dat-s")
    subprocess.run(["csdp", path, tmp_path / "p.sol"], capture_output=True, timeout=60, check=True)
    model = sdpfit.Compiled.load(path).recover(tmp_path / "p.sol")
    assert error(model) == pytest.approx(optimum(cone), rel=1e-4)


@pytest.mark.parametrize(("cone", "suffix"), [*zip(CONDITIONS, ["cbf", "mat", "dat-s", "cbf"], strict=True)])
def test_exact_and_kyp_agree_on_it_by_any_route(tmp_path, cone, suffix):
    models = []
    for method, backend in (("exact", None), ("exact", "clarabel"), ("kyp", None)):
        models.append(sdpfit.fit(SAMPLES, ACTIVE.poles, method, backend, limits=limits(cone)).model)
    for method in ("exact", "kyp"):
        sdpfit.compile(SAMPLES, ACTIVE.poles, method, limits=limits(cone)).save(path := tmp_path / f"{method}.{suffix}")
        problem = sdpfit.Compiled.load(path)
        models.append(problem.recover(sdpfit.solve(problem.sdp, "clarabel")))
    for model in models:
        assert error(model) == pytest.approx(error(models[2]), rel=0.01) and sampled_peak(model) < 1e-9
        assert_meets(model, cone)
    assert error(models[2]) < optimum(cone)


def test_a_hermitian_matrix_is_semidefinite_too():
    floor = sdpfit.Constraint(lambda h, hertz: 1j * (h - h.conj().T) - 0.02 * np.eye(2), HELD, "semidefinite")
    free, held = (sdpfit.fit(SAMPLES, ACTIVE.poles, limits=own).model.response(HELD) for own in ([], [floor]))
    assert np.linalg.eigvalsh(free.imag).max() > -0.008 and -0.01001 < np.linalg.eigvalsh(held.imag).max() <= -0.01


@pytest.mark.parametrize("backend", ["admm", "cvxopt", "sdpa", "clarabel", "scs"])
def test_per_pole_weighs_each_entry(backend):
    model = sdpfit.fit(SAMPLES, ACTIVE.poles, "per-pole", backend, weights=WEIGHTS).model
    assert error(model, WEIGHTS) == pytest.approx(least_error(SAMPLES, ACTIVE.poles, weights=WEIGHTS), rel=1e-4)


@pytest.mark.parametrize("reciprocal", [True, False])
@pytest.mark.parametrize("method", ["per-pole", "kyp", "exact"])
def test_weights_for_each_entry_survive_the_files(tmp_path, method, reciprocal):
    options = {"weights": WEIGHTS, "reciprocal": reciprocal or method == "per-pole"}
    sdpfit.compile(SAMPLES, ACTIVE.poles, method, **options).save(tmp_path / "p.dat-s")
    problem = sdpfit.Compiled.load(tmp_path / "p.dat-s")
    found = error(problem.recover(sdpfit.solve(problem.sdp, "clarabel")), WEIGHTS)
    direct, plain = (
        sdpfit.fit(SAMPLES, ACTIVE.poles, method.replace("kyp", "exact"), **own).model for own in (options, {})
    )
    assert found == pytest.approx(error(direct, WEIGHTS), rel=0.005) and found < 0.998 * error(plain, WEIGHTS)


def test_minimax_takes_weights_and_limits():
    options = {"weights": WEIGHTS, "limits": limits("second-order")}
    objectives = ("minimax", "least-squares")
    models = [sdpfit.fit(SAMPLES, ACTIVE.poles, "per-pole", objective=one, **options).model for one in objectives]
    peaks = [abs(WEIGHTS * (model.response(HERTZ) - SAMPLES.values)).max() for model in models]
    assert peaks[0] < 0.95 * peaks[1]
    assert_meets(models[0], "second-order")


def test_per_pole_takes_limits_with_more_poles_than_samples():
    few, weights = ACTIVE.sample(HERTZ[::25]), WEIGHTS[::25]
    model = sdpfit.fit(few, ACTIVE.poles, "per-pole", weights=weights, limits=limits("nonnegative")).model
    found = np.linalg.norm(weights * (model.response(few.frequencies) - few.values))
    assert found == pytest.approx(least_error(few, ACTIVE.poles, "nonnegative", HELD, weights), rel=1e-3)


def test_solvers_agree_on_per_pole_terms_under_a_singular_dc_point():
    problem = sdpfit.compile(wilkinson(points=50).to("S"), 6, parameter="Y", dc="1,2,3")
    models = [problem.recover(sdpfit.solve(problem.sdp, backend)) for backend in ("admm", "cvxopt", "sdpa", "clarabel")]
    errors = [model.metadata["report"]["objective"] for model in models]
    assert max(errors) < (1 + 1e-4) * min(errors)
