from functools import cache

import cvxpy as cp
import numpy as np
import pytest

from oracles.random_models import sampled_peak
from sdpfit import Samples, SolverOptions, fit
from sdpfit._bench.catalogue import find_problems
from sdpfit_backends.admm import product
from sdpfit_problems import coupled_lines, random_network

SHAPES = ["table1-1x4", "table1-2x11", "table1-4x45", "table1-8x5"]


@cache
def posed(name):
    (problem,) = find_problems([name])
    return problem.samples(), fit(problem.samples(), problem.poles, "unconstrained").model.poles


def differences(samples, poles, **arguments):
    result = fit(samples, poles, "per-pole", **arguments)
    assert result.report.certificate == "per-pole"
    return abs(result.model.response(samples.frequencies) - samples.values)


def equation_7(samples, poles):
    """The paper's problem as it is printed, with a semidefinite proportional term: the error and the constraints."""
    top, size = 2 * np.pi * samples.frequencies[-1], abs(samples.values).max()
    s, shape = 2j * np.pi * samples.frequencies / top, (samples.ports,) * 2
    terms = [(np.ones_like(s), cp.Variable(shape, symmetric=True)), (s, cp.Variable(shape, symmetric=True))]
    constraints = [matrix >> 0 for _, matrix in terms]
    for pole in poles / top:
        real, imaginary = cp.Variable(shape, symmetric=True), cp.Variable(shape, symmetric=True)
        if pole.imag:
            direct, conjugate = 1 / (s - pole), 1 / (s - pole.conjugate())
            terms += [(direct + conjugate, real), (1j * (direct - conjugate), imaginary)]
            constraints += [real + sign * pole.imag / pole.real * imaginary >> 0 for sign in (1, -1)]
        else:
            terms.append((1 / (s - pole), real))
            constraints.append(real >> 0)
    functions = np.array([function for function, _ in terms]).T
    stack = cp.vstack([cp.vec(matrix, order="C") for _, matrix in terms])
    data = samples.values.reshape(len(s), -1) / size
    return functions.real @ stack - data.real, functions.imag @ stack - data.imag, constraints, size


@cache
def least_error(name):
    real, imaginary, constraints, size = equation_7(*posed(name))
    objective = cp.Minimize(cp.norm(cp.vstack([real, imaginary]), "fro"))
    return size * cp.Problem(objective, constraints).solve(solver="CLARABEL")


@pytest.mark.parametrize("name", SHAPES)
def test_four_backends_reach_the_optimum_of_equation_7(name):
    found = [np.linalg.norm(differences(*posed(name), backend=b)) for b in ("admm", "cvxopt", "sdpa", "clarabel")]
    assert max(found) <= (1 + 1e-4) * min(found)
    assert found == pytest.approx([least_error(name)] * 4, rel=1e-4)
    report = fit(*posed(name), "per-pole").report
    assert report.gap <= 1e-4 and found[0] * (1 - report.gap) <= least_error(name) * (1 + 1e-6)


@pytest.mark.parametrize(
    "arguments",
    [{"backend": "sdpa", "schur": "single"}, {"backend": "cvxopt", "precondition": "pole"}, {"backend": "scs"}],
)
def test_other_formulations_have_the_same_optimum(arguments):
    found = np.linalg.norm(differences(*posed("table1-2x11"), **arguments))
    assert found == pytest.approx(least_error("table1-2x11"), rel=1e-3)


@pytest.mark.parametrize(
    ("module", "name", "value"), [(product.product_interior, "MAX_UNKNOWNS", 0), (product, "MAX_STEPS", 1)]
)
def test_each_half_of_the_built_in_solver_gets_there_alone(monkeypatch, module, name, value):
    monkeypatch.setattr(module, name, value)
    assert np.linalg.norm(differences(*posed("table1-8x5"))) == pytest.approx(least_error("table1-8x5"), rel=1e-4)


def test_a_symmetric_line_is_solved_mode_by_mode_and_a_skewed_one_is_not():
    samples, poles = posed("table1-2x11")
    skewed = Samples(samples.frequencies, samples.values + np.diag([1e-4, 0]), parameter="Y")
    modal, general = (fit(data, poles, "per-pole").report for data in (samples, skewed))
    assert modal.iterations == 0 < general.iterations
    assert max(modal.gap, general.gap) <= 1e-4


def test_an_early_stop_is_passive_and_owns_up_to_its_gap():
    result = fit(*posed("table1-8x5"), "per-pole", options=SolverOptions(max_iterations=2))
    assert sampled_peak(result.model) < 1e-9 and "stopped short" in result.report.warnings[-1]


def test_minimax_has_the_least_peak_error():
    samples, poles = posed("table1-1x4")
    real, imaginary, constraints, size = equation_7(samples, poles)
    peak = cp.max(cp.norm(cp.hstack([real, imaginary]), axis=1))
    optimum = size * cp.Problem(cp.Minimize(peak), constraints).solve(solver="CLARABEL")
    assert differences(samples, poles, objective="minimax").max() == pytest.approx(optimum, rel=1e-4)
    assert optimum < 0.95 * differences(samples, poles).max()


def test_a_network_of_positive_branches_is_recovered_from_s_data():
    result = fit(random_network(2, order=6).to("S"), 6, "per-pole")
    assert result.model.parameter == "Y" and result.report.rms < 1e-6


def test_a_large_error_points_to_the_exact_method():
    line = coupled_lines(2, length=0.1).to("S")
    matched = Samples(line.frequencies, line.values * np.exp(-np.sqrt(1j * line.frequencies / 3e9))[:, None, None])
    assert any("use the exact method" in warning for warning in fit(matched, 30, "per-pole").report.warnings)
