from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest

from oracles.random_models import random_model
from sdpfit import InputError, Model, check, enforce

HERTZ = np.linspace(0, 1e9, 20_001)


def echoes(gain, reciprocal=True, delays=(20e-9, 3e-9)):
    """A two-port with delayed parts, whose peak gain is about `gain`."""
    shape = {"order": 4, "damping": 0.1, "decades": 1, "reciprocal": reciprocal}
    first, *others = (random_model(seed, **shape) for seed in range(1 + len(delays)))
    model = replace(first, delayed=[(delay, o.poles, o.residues) for delay, o in zip(delays, others, strict=True)])
    scale = gain / np.linalg.norm(model.response(HERTZ), 2, axis=(1, 2)).max()
    parts = [(delay, poles, scale * residues) for delay, poles, residues in model.delayed]
    terms = {"residues": scale * model.residues, "constant": scale * model.constant, "delayed": parts}
    return replace(model, **terms, band=(0, 1e9))


def distance(model, other):
    return np.sqrt(np.mean(abs(model.response(HERTZ) - other.response(HERTZ)) ** 2))


@pytest.mark.parametrize(
    ("gain", "reciprocal", "delays"), [(1.01, True, (20e-9, 3e-9)), (1.3, False, (0.0, 9e-9, 9e-9))]
)
def test_a_model_keeps_its_delays_and_changes_less_than_by_scaling(gain, reciprocal, delays):
    model = echoes(gain, reciprocal, delays)
    result = enforce(model)
    found = check(result.model)
    assert found.passive and found.reciprocal == reciprocal
    assert np.linalg.norm(result.model.response(3 * HERTZ), 2, axis=(1, 2)).max() <= 1
    assert {part.delay for part in result.model.delayed} == set(delays) - {0}
    assert np.array_equal(np.sort(result.model._basis.poles), np.sort(model._basis.poles))
    assert result.band_error == pytest.approx(distance(model, result.model), rel=1e-2)
    assert result.band_error < 0.7 * distance(model, echoes(1.0, reciprocal, delays))


def test_the_change_is_the_least_that_cvxpy_finds():
    given = np.array([0.5, 0.6])  # the constant, and the gain of an echo
    model = Model(parameter="S", poles=[], residues=[], constant=0.5, delayed=[(20.0, [-1.0], [0.6])], band=(0, 0.5))
    s = 1j * np.linspace(0, np.pi, 1001)
    terms, x = np.column_stack([s**0, np.exp(-20 * s) / (s + 1)]), cp.Variable(2)
    least = cp.Problem(cp.Minimize(cp.norm(terms @ (x - given))), [cp.abs(terms @ x) <= 1]).solve(solver="CLARABEL")
    assert enforce(model).band_error == pytest.approx(least / np.sqrt(len(s)), rel=0.01)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"band": None}, {}, "give --band"),
        ({}, {"norm": "gramian"}, "in the band norm"),
        ({}, {"method": "kyp"}, "use exact"),
        ({}, {"method": "ellipsoid"}, "use exact"),
        ({}, {"band": (0, 1e16)}, "half turns of the longest delay"),
        ({"delayed": [(1e-9, [1e9], [np.eye(2)])]}, {}, "unstable"),
        ({"delayed": [(1e-9, [1e9j], [np.eye(2)])]}, {}, "imaginary axis"),
    ],
)
def test_what_cannot_be_done_is_named(change, options, message):
    with pytest.raises(InputError, match=message):
        enforce(replace(echoes(1.1), **change), **options)
