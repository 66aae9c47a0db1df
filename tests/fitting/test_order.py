"""The choice of the order, as a function of the orders and errors alone."""

import numpy as np
import pytest

from sdpfit._search.budget import Aim, Budget, Errors
from sdpfit._search.order import last_that_paid


def fits(*pairs):
    return [Errors(order, error, float, *[np.full((50, 1, 1), error**2)] * 2, 1.0) for order, error in pairs]


@pytest.mark.parametrize(
    ("ladder", "paid"),
    [
        ([(10, 0.1), (14, 0.01), (18, 0.0098), (24, 0.0095)], 14),  # a tie goes to the lower order
        ([(10, 0.1), (14, 0.01), (18, 0.008), (24, 0.0079)], 18),
        ([(10, 0.1), (14, 0.099), (18, 0.098), (24, 0.01)], 24),  # a plateau does not count once the error falls
        ([(100, 0.02), (200, 0.018), (400, 0.016)], 100),  # so many poles do not pay for so little
        ([(10, 1.02e-3), (14, 0.99e-3), (18, 0.5e-3)], 14),  # a tolerance within reach is kept, and not exceeded
    ],
)
def test_the_last_order_that_paid(ladder, paid):
    assert last_that_paid(Budget(1e-3), fits(*ladder)).order == paid


def test_an_aim_gives_way_to_the_noise_only_where_the_noise_is():
    budget, noise = (
        Budget(1.0, (Aim(np.full((50, 1, 1), 1e-4)),)),
        np.r_[np.full(25, 1e-4), np.zeros(25)][:, None, None],
    )
    best, same, flipped = (Errors(10, 0.01, float, squares, squares, 1.0) for squares in (noise, noise, noise[::-1]))
    assert budget.spent(same, best) <= 1 < budget.spent(flipped, best)
