"""The interval certificate: its bounds against mpmath, and its verdicts where sampling or rounding would mislead."""

import math
from dataclasses import replace

import mpmath
import numpy as np
import pytest
from numpy.polynomial import chebyshev

import sdpfit
from oracles.borderline import DIGITS, FAMILIES, cancelling, exact_response, verdict
from oracles.random_models import lossless_model, random_model, with_excess
from sdpfit import InputError, Model, SolverError, check
from sdpfit._passivity import deciding, intervals
from sdpfit._passivity.assessment import excess_curve
from sdpfit._passivity.certificate import certify, prove
from sdpfit._passivity.intervals import IntervalTest
from sdpfit._passivity.polynomials import exceeds, loss_series, product
from sdpfit._passivity.series import RATIO, Expansion, Spans, partition
from sdpfit._passivity.turning import exceeds_in_turning_axes


def delayed_model(seed=0, delays=(3e-9, 40e-9)):
    first, *others = (random_model(seed + k, order=4, damping=0.1, decades=1) for k in range(1 + len(delays)))
    return replace(first, delayed=[(delay, o.poles, o.residues) for delay, o in zip(delays, others, strict=True)])


def comb_model(pairs):
    residues = np.random.default_rng(0).normal(size=(pairs, 2)) @ [1, 1j]
    return Model(parameter="S", poles=np.arange(1, pairs + 1) * 1j - 0.7, residues=residues, constant=0.1)


def echo(gain, constant=0.5, delay=300.0):
    """constant + g exp(-s T) / (s + 1), whose gain ripples up to constant + g / |s + 1|."""
    return Model(parameter="S", poles=[], residues=[], constant=constant, delayed=[(delay, [-1.0], [gain])])


@pytest.mark.parametrize("family", FAMILIES)
def test_agrees_with_the_hamiltonian_test_and_mpmath(family):
    verdicts = [verdict(seed) for seed in range(FAMILIES.index(family), 45, len(FAMILIES))]
    # Where residues cancel, the machine's own rounding places the model, at times too near the edge to decide.
    assert verdicts.count("undecided") <= (2 if family is cancelling else 0)
    assert all(one.startswith(("passive", "not passive", "undecided")) for one in verdicts)


@pytest.mark.parametrize("dtype", [complex, np.clongdouble])
@pytest.mark.parametrize("allowance", [1e-2, 0.0])
@pytest.mark.parametrize(
    "model",
    [
        random_model(0, damping=1e-9, reciprocal=False),
        cancelling(0, np.random.default_rng(4), "Y", {"order": 3}),
        delayed_model(),
        comb_model(150),
    ],
    ids=["sharp", "cancelling", "delayed", "many poles"],
)
def test_a_series_is_within_its_error_bound(model, allowance, dtype):
    edges = partition(model._basis.poles)
    edges = edges[len(edges) // 3 :][:7] if model.order > 100 else edges
    low, high = edges[:-1], edges[1:]
    powers, error = Expansion(excess_curve(model)[0], dtype).series(low, high, np.full(len(low), allowance))
    assert model.delayed or error.max() < 10 * allowance + 1e-5
    with mpmath.workdps(DIGITS):
        for k in np.linspace(0, len(low) - 1, 3).astype(int):
            centre, half, alpha, beta = (mpmath.mpf(values[k]) for values in Spans.between(low, high))
            leading = powers[k].astype(complex)
            terms = [
                mpmath.matrix(a.tolist()) + mpmath.matrix(b.tolist())
                for a, b in zip(leading, (powers[k] - leading).astype(complex), strict=True)
            ]
            for t in (mpmath.mpf(-0.99), mpmath.mpf(1)):
                exact = exact_response(model, (centre + half * t) / (alpha + beta * t))
                miss = sum((term * t**power for power, term in enumerate(terms)), -exact)
                miss = np.array(miss.tolist(), complex)
                assert np.linalg.norm(miss, 2) <= error[k].max()
                assert model.delayed or (abs(miss).sum(axis=1) <= error[k]).all()


def test_the_partition_keeps_its_distance_from_every_pole():
    poles = random_model(0, order=12, damping=1e-7, decades=8).poles
    edges = partition(poles)
    centres, halves = (edges[1:-1] + edges[:-2]) / 2, np.diff(edges[:-1]) / 2
    assert (edges[0], edges[-1]) == (0, math.inf)
    assert halves / abs(1j * centres[:, None] - poles).min(axis=1) == pytest.approx(RATIO, rel=1e-4)


@pytest.mark.parametrize("test", [exceeds, exceeds_in_turning_axes])
@pytest.mark.parametrize("ports", [2, 12])
def test_a_dip_between_the_nodes_is_never_proved_away(test, ports):
    # G = F F^H has a null direction that turns with t, and gains (t - 0.3)^2 / 100 + depth in all directions.
    rng = np.random.default_rng(ports)
    factor = (rng.normal(size=(1, 2, ports, ports, 2)) @ [1, 1j]) * np.array([1, 1e-4])[:, None, None]
    factor[..., 0] = 0
    terms = product(factor, factor.conj().swapaxes(2, 3))
    terms += chebyshev.chebfromroots([0.3, 0.3])[:, None, None] * np.eye(ports) / 100
    answers = [test(terms, np.full((1, 1), -depth), np.full(1, 1e-12))[0] for depth in (-1e-9, 0.02)]
    assert answers == [False, True]


def test_the_loss_series_is_within_its_error_of_the_true_loss():
    terms = (np.random.default_rng(0).normal(size=(1, 9, 3, 3, 2)) @ [1, 1j]) * 0.2 ** np.arange(1, 10)[:, None, None]
    loss, error = loss_series(terms, np.ones(1), np.full(1, 1e-3))
    t = np.linspace(-1, 1, 101)
    values, losses = (chebyshev.chebval(t, series[0]).transpose(2, 0, 1) for series in (terms, loss))
    least, true = np.linalg.eigvalsh(losses)[:, 0] - error[0], 1 - np.linalg.norm(values, 2, axis=(1, 2)) ** 2
    assert loss.shape[1] < 9 and (least <= true).all() and (true < least + 1e-2).all()


@pytest.mark.parametrize("parameter", ["S", "Y"])
def test_an_interval_with_passive_ends_is_not_proved_across_a_peak(parameter):
    model = with_excess(random_model(3, parameter=parameter), 1e-8)
    peak, test = 2 * np.pi * check(model).worst_frequency, IntervalTest(excess_curve(model)[0])
    left, right = np.split(test.judged(peak * np.array([1 - 1e-4, 1 + 3e-4]), 0.0), 2)
    assert left["side"] == right["side"] == -1
    assert [test.stays_below(left, right, np.full(1, level), np.ones(1, bool))[0] for level in (0.9e-8, 1e-2)] == [
        False,
        True,
    ]


@pytest.mark.parametrize("gains", [[1, 1, 1], [1, 0.5, 0.5], [1, 1, 0.999]])
def test_lossless_directions_need_no_fallback(gains):
    model = lossless_model(1, ports=3, order=12, reciprocal=False)
    assert certify(replace(model, residues=model.residues * gains, constant=model.constant * gains)).test == "interval"


@pytest.mark.parametrize(("ports", "order"), [(20, 700), (100, 2)])
def test_a_model_of_any_size_is_checked_without_eigenvalues_of_its_states(monkeypatch, ports, order):
    monkeypatch.setattr(deciding, "MAX_SIZE", 0)
    poles, mixing = -np.arange(1.0, order + 1), np.full((ports, ports), 1 / ports)
    model = Model(
        parameter="S", poles=poles, residues=-poles[:, None, None] * mixing * 1.5 / order, constant=0 * mixing
    )
    result = check(model)
    ((low, high),) = result.violations
    assert (low, result.worst_frequency, result.norm) == (0, 0, pytest.approx(1.5))
    assert np.linalg.norm(model.response(high)[0], 2) == pytest.approx(1)
    assert certify(replace(model, residues=model.residues / 1.5)).test == "interval"


def test_a_failed_proof_has_a_peak_in_every_band():
    model = comb_model(200)
    omega = np.linspace(0, 210, 20_000)
    gains = abs(model.response(omega / (2 * np.pi))[:, 0, 0])
    scale = 1 / np.quantile(gains, 0.9)
    proof = prove(replace(model, residues=scale * model.residues, constant=scale * model.constant))
    edges = omega[np.flatnonzero(np.diff(scale * gains > 1))].reshape(-1, 2)
    assert len(edges) > 10 and proof.bands == pytest.approx(edges, abs=omega[1])
    assert all(((low < proof.peaks) & (proof.peaks < high)).any() for low, high in proof.bands)


def test_the_hamiltonian_test_takes_over_when_the_intervals_run_out(monkeypatch):
    monkeypatch.setattr(deciding, "EFFORT", 0)
    model = random_model(1)
    assert certify(with_excess(model, -1e-9)).test == "hamiltonian"
    assert check(with_excess(model, 2e-9)).worst_excess == pytest.approx(2e-9, abs=2e-10)
    assert not check(with_excess(model, 2e-9)).passive


def test_the_fallback_is_never_wrong_where_rounding_misleads_the_hamiltonian_test(monkeypatch):
    monkeypatch.setattr(deciding, "EFFORT", 0)
    # On x86, the Hamiltonian test alone calls the first three passive and the next two active, and is wrong.
    verdicts = [verdict(seed) for seed in (134, 194, 524, 11, 296, *range(20))]
    assert not [one for one in verdicts if one.startswith("FALSE")]
    assert {"passive (hamiltonian): agreed", "not passive: agreed", "undecided"} <= set(verdicts)


def twin_poles(ratio, constant):
    """constant + 1 / (s + 1)^2 nearly, whose real part dips by 1 / 8, from two terms of size `ratio`."""
    return Model(parameter="Z", z0=1, poles=[-1, -1 - 1 / ratio], residues=[ratio, -ratio], constant=constant)


def test_a_model_that_rounding_hides_is_undecided_and_not_certified(monkeypatch, tmp_path):
    monkeypatch.setattr(intervals, "EXTENDED", complex)
    model = twin_poles(2.0**30, 0.125 + 1e-8)
    result = check(model)
    assert (result.passive, result.decided, result.violations) == (False, False, ())
    assert "cannot be decided in double precision" in result.faults[0]
    with pytest.raises(SolverError, match="not certified"):
        certify(model)
    with pytest.raises(InputError, match="cannot be decided"):
        sdpfit.export(model, tmp_path / "part.cir")
    assert check(twin_poles(2.0**30, 0.126)).passive and check(twin_poles(2.0**30, 0.124)).violations


@pytest.mark.skipif(np.finfo(np.longdouble).eps == np.finfo(float).eps, reason="no extended precision here")
@pytest.mark.parametrize("margin", [-3e-8, 3e-8])
def test_extended_precision_decides_what_a_double_cannot(margin):
    result = check(twin_poles(2.0**26, 0.125 + margin))
    assert (result.decided, result.passive) == (True, margin > 0)


def test_a_resonance_narrower_than_the_spacing_of_doubles_is_undecided():
    assert not check(Model(parameter="S", poles=[-1e-20 + 1j], residues=[1e-21], constant=0)).decided


def test_a_huge_port_does_not_hide_an_active_small_one():
    def model(conductance):
        return Model(
            parameter="Y",
            z0=1,
            poles=[-1],
            residues=[np.diag([1e12, 1, -1e-8])],
            constant=np.diag([1e12, 0, conductance]),
        )

    assert certify(model(2e-8)).test == "interval"
    assert np.ravel(check(model(5e-9 - 2.5e-10)).violations) == pytest.approx([0, 1 / (2 * np.pi)])


@pytest.mark.parametrize("excess", [-1e-7, 1e-7])
def test_a_delayed_model_agrees_with_dense_sampling(excess):
    model, hertz = delayed_model(), np.linspace(0, 2e9, 20_000)
    for _ in range(3):
        gains = np.linalg.norm(model.response(hertz), 2, axis=(1, 2))
        hertz = hertz[gains.argmax()] + np.linspace(-1, 1, 201) * (hertz[1] - hertz[0])
    scale = (1 + excess) / gains.max()
    parts = [(delay, poles, scale * residues) for delay, poles, residues in model.delayed]
    result = check(replace(model, residues=scale * model.residues, constant=scale * model.constant, delayed=parts))
    assert (result.passive, len(result.violations)) == (excess < 0, excess > 0)
    assert result.worst_excess == pytest.approx(excess, abs=2e-10)
    assert result.worst_frequency == pytest.approx(hertz[100], rel=1e-4)


def test_every_ripple_of_a_delay_has_its_band():
    omega = np.linspace(0, 1, 100_000)
    active = abs(echo(0.6).response(omega / (2 * np.pi))[:, 0, 0]) > 1
    edges = omega[np.flatnonzero(np.diff(active, prepend=False))]
    assert len(edges) > 50
    assert 2 * np.pi * np.ravel(check(echo(0.6)).violations) == pytest.approx(edges, abs=omega[1])
    assert certify(echo(0.5)).test == "interval"


def test_a_ripple_without_end_is_undecided(monkeypatch):
    monkeypatch.setattr(deciding, "RIPPLE_EFFORT", 0)
    monkeypatch.setattr(deciding, "EFFORT", 20)
    # The second port is lossless, and the first port's delayed part takes for ever to fall below the tolerance.
    part = (1.0, [-1.0], [np.diag([0.5, 0])])
    proof = prove(Model(parameter="S", poles=[], residues=[], constant=np.diag([0, 1.0]), delayed=[part]))
    assert not proof.decided and "too many intervals" in proof.faults[0]


def test_an_unstable_delayed_part_is_a_fault():
    result = check(replace(echo(0.1), delayed=[(1.0, [1.0], [0.1])]))
    assert (result.passive, result.norm) == (False, math.inf) and "unstable" in result.faults[0]


def test_the_grid_test_refuses_delays():
    with pytest.raises(InputError, match="delayed parts"):
        sdpfit.grid_test(echo(0.6))
