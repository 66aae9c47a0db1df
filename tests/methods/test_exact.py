import numpy as np
import pytest

from oracles.random_models import random_model, sampled_peak, with_excess
from sdpfit import InputError, Samples, fit
from sdpfit._methods.exact import active_set
from sdpfit_problems import coupled_lines

HERTZ = np.linspace(0, 1.2e9, 121)


def active(parameter, reciprocal=True, **shape):
    """The samples of a model with an excess of 0.1, and its poles."""
    model = with_excess(random_model(3, parameter=parameter, reciprocal=reciprocal, decades=1, **shape), 0.1)
    return model.sample(HERTZ), model.poles


@pytest.mark.parametrize("reciprocal", [True, False])
@pytest.mark.parametrize("parameter", ["S", "Y", "Z"])
@pytest.mark.parametrize("backend", ["admm", "cvxopt"])
def test_exact_is_within_one_percent_of_kyp(backend, parameter, reciprocal):
    samples, poles = active(parameter, reciprocal)
    exact, kyp = fit(samples, poles, "exact", backend), fit(samples, poles, "kyp")
    ours, reference = (np.linalg.norm(result.model.response(HERTZ) - samples.values) for result in (exact, kyp))
    assert ours == pytest.approx(reference, rel=0.01)
    assert exact.report.backend == backend and exact.report.lower_bound <= kyp.report.objective
    assert max(sampled_peak(exact.model), sampled_peak(kyp.model)) < 1e-9


@pytest.mark.parametrize("backend", ["sdpa", "clarabel", "scs"])
def test_every_backend_can_solve_the_rounds(backend):
    samples, poles = active("S", order=4)
    assert fit(samples, poles, "exact", backend).report.rms == pytest.approx(fit(samples, poles).report.rms, rel=0.01)


def test_exact_is_no_worse_than_per_pole():
    samples, poles = active("Y")
    assert fit(samples, poles).report.objective < 0.9 * fit(samples, poles, "per-pole").report.objective


def test_a_passive_unconstrained_fit_is_the_answer():
    model = with_excess(random_model(3, decades=1), -0.01)
    result = fit(model.sample(HERTZ), model.poles)
    assert result.report.iterations == 0 and result.model.residues == pytest.approx(model.residues, rel=1e-8)


def test_the_hamiltonian_test_finds_what_the_probes_miss(monkeypatch):
    samples, poles = active("S", damping=1e-3)
    monkeypatch.setattr(active_set, "probe_grid", lambda poles: np.array([0.0, np.inf]))
    assert sampled_peak(fit(samples, poles).model) < 1e-9


@pytest.mark.parametrize("last_digits", range(8))
def test_rounding_at_a_lossless_dc_point_does_not_weaken_the_lower_bound(last_digits):
    line = coupled_lines(2, length=0.05).to("S")
    assert fit(Samples(line.frequencies, 1.1 * line.values * (1 - last_digits * 1e-15)), tol=1e-3).report.gap < 0.01


def test_admm_cannot_solve_the_lemma():
    with pytest.raises(InputError, match="kyp"):
        fit(*active("S"), "kyp", "admm")
