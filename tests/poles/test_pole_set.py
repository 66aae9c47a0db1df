"""The joint fit, against least squares written out in full."""

import numpy as np
import pytest

from sdpfit._model.basis import Basis
from sdpfit._poles.blocks import Share, swept
from sdpfit._poles.placement import confined, even_poles
from sdpfit._poles.pole_set import Guard, Part, PoleSet
from sdpfit._poles.responses import Responses

OMEGA = np.linspace(0.0, 100, 1200)
NO_GUARD = Guard(np.zeros(0), np.zeros(0))
SHAPES = {
    "small": (Part(even_poles(11, OMEGA)),),
    "large": (Part(even_poles(200, OMEGA)),),
    "delayed": (Part(even_poles(8, OMEGA)), Part(even_poles(13, OMEGA), 2.0), Part(even_poles(6, OMEGA), 5.0)),
}


def noisy(by_entry):
    random = np.random.default_rng(0)
    values = random.normal(size=(3, len(OMEGA), 2)) @ [1, 1j]
    weights = np.exp(2 * np.sin(OMEGA * np.array([[0.1], [0.2], [0.05]])))
    return Responses(OMEGA, values, weights if by_entry else weights[0])


def squared_error(basis, responses):
    total = 0.0
    for values, weights in zip(*np.broadcast_arrays(responses.values, responses.weights), strict=True):
        rows, wanted = weights[:, None] * basis.evaluate(OMEGA), weights * values
        rows, wanted = np.r_[rows.real, rows.imag], np.r_[wanted.real, wanted.imag]
        total += np.sum((rows @ np.linalg.lstsq(rows, wanted)[0] - wanted) ** 2)
    return total


@pytest.mark.parametrize("by_entry", [False, True])
@pytest.mark.parametrize("shape", SHAPES)
def test_the_error_and_the_use_of_a_pole_are_those_of_least_squares(shape, by_entry):
    pole_set = PoleSet(SHAPES[shape], noisy(by_entry), NO_GUARD, False)
    basis, least = pole_set.basis, squared_error(pole_set.basis, pole_set.responses)
    assert pole_set.error**2 == pytest.approx(least, rel=1e-8)
    without = Basis(basis.poles[1:], False, None if basis.delays is None else basis.delays[1:])
    assert pole_set.usefulness()[0] == pytest.approx(squared_error(without, pole_set.responses) - least, rel=1e-3)


def test_a_sweep_over_many_blocks_lowers_the_error_on_all_samples():
    echoes = np.exp(-2.5j * OMEGA) + 0.3 * np.exp(-4j * OMEGA)
    pole_set = PoleSet((Part(even_poles(130, OMEGA)),), Responses(OMEGA, echoes[None], OMEGA**0), NO_GUARD, False)
    share = swept(Share.of(pole_set, 0, pole_set.residual), lambda poles: confined(poles, OMEGA, 1e-3))
    assert share.part.order == 130 and share.left.size < pole_set.error / 2
    assert squared_error(Basis(share.part.poles), pole_set.responses) <= share.left.size**2
