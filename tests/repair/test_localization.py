import numpy as np
import pytest
import scipy.optimize

from oracles.random_models import lossless_model, random_model, sampled_peak, with_excess
from sdpfit import InputError, Model, SolverOptions, enforce
from sdpfit._repair import localization, solvers
from sdpfit._repair.cutting_plane import Polyhedron, analytic_centre
from sdpfit._repair.ellipsoid import cut_ellipsoid

pytestmark = pytest.mark.filterwarnings("error")
each_method = pytest.mark.parametrize("method", ["ellipsoid", "cutting-plane"])


@pytest.fixture(scope="module")
def model():
    """A gain of 1.3 at several resonances at once, so that the first cut is far from the optimum."""
    return with_excess(random_model(1, order=6, damping=0.05, decades=1), 1.5)


@pytest.mark.parametrize("alpha", [0.0, 0.4])
def test_the_ellipsoid_update_is_equation_26(alpha):
    rng, n = np.random.default_rng(0), 5
    x, axes, g = rng.normal(size=n), rng.normal(size=(n, n)), rng.normal(size=n)
    p = axes @ axes.T
    step = p @ g / np.sqrt(g @ p @ g)
    centre, new = cut_ellipsoid(x, np.asfortranarray(axes), g @ axes / np.linalg.norm(g @ axes), alpha)
    shrunk = p - 2 * (1 + alpha * n) / ((n + 1) * (1 + alpha)) * np.outer(step, step)
    assert centre == pytest.approx(x - (1 + alpha * n) / (n + 1) * step)
    assert new @ new.T == pytest.approx(n**2 * (1 - alpha**2) / (n**2 - 1) * shrunk)


@pytest.mark.parametrize("cuts", [2, 12])
def test_the_analytic_centre_is_found_from_outside(cuts):
    normals = np.random.default_rng(1).normal(size=(cuts, 4))
    region = Polyhedron(-np.ones(4), np.ones(4), normals, np.full(cuts, 0.1))

    def barrier(z):
        return -np.log(np.maximum(region.slacks(z), 1e-300)).sum()

    least = scipy.optimize.minimize(barrier, np.zeros(4), method="Nelder-Mead").fun
    assert barrier(analytic_centre(region, np.full(4, 3.0))) == pytest.approx(least, abs=0.01)
    assert analytic_centre(region.cut(-normals[0], -0.2), np.zeros(4)) is None


@each_method
def test_one_unknown_has_its_closed_form(method):
    model = Model(parameter="S", poles=[-1.0], residues=[[[2.0]]], constant=[[0.25]])
    assert enforce(model, method, gap=1e-6).model.residues[0, 0, 0] == pytest.approx(0.75, rel=1e-5)


@each_method
def test_deep_cuts_save_iterations_and_the_history_brackets_the_optimum(model, method):
    exact = enforce(model)
    deep, plain = (enforce(model, method, gap=0.02, deep_cuts=choice) for choice in (True, False))
    assert deep.iterations < plain.iterations
    for result in (deep, plain):
        _, best, lower = np.array(result.history).T
        assert (np.diff(best) <= 0).all() and (np.diff(lower) >= 0).all()
        assert lower[-1] <= exact.perturbation and exact.lower_bound <= best[-1] <= 1.02 * lower[-1]


@each_method
def test_a_first_radius_that_holds_no_passive_model_is_widened(method):
    model = with_excess(lossless_model(2, ports=2, order=6, damping=0.2, decades=0.5), 0.3)
    result = enforce(model, method, gap=0.02)
    assert result.lower_bound > localization.RADIUS_FACTOR * result.history[0].lower_bound
    assert result.perturbation == pytest.approx(enforce(model).perturbation, rel=0.02)


@each_method
@pytest.mark.parametrize(
    ("options", "cause"),
    [(SolverOptions(max_iterations=3), "iteration limit"), (SolverOptions(time_limit=1e-9), "time limit")],
)
def test_a_limit_gives_the_best_certified_model_so_far(model, method, options, cause):
    result = enforce(model, method, options=options)
    assert result.iterations == (options.max_iterations or 0)
    assert sampled_peak(result.model) < 1e-9
    assert cause in result.notes[-1]


@each_method
def test_an_interrupt_does_too(model, method):
    def interrupt(message):
        if message.startswith("iteration 5"):
            raise KeyboardInterrupt

    result = enforce(model, method, progress=interrupt)
    assert sampled_peak(result.model) < 1e-9
    assert "interrupt" in result.notes[-1]


def test_too_many_unknowns_are_refused(model, monkeypatch):
    monkeypatch.setattr(solvers, "MAX_UNKNOWNS", 10)
    with pytest.raises(InputError, match=r"18 unknowns .* use exact"):
        enforce(model, "ellipsoid")


def test_the_plot_shows_the_history(model):
    result = enforce(model, "ellipsoid", gap=0.1)
    lines = result.plot().axes[0].lines
    assert np.array_equal([line.get_ydata() for line in lines], np.array(result.history).T)
    with pytest.raises(InputError, match="no history"):
        enforce(model).plot()
