"""Seeded one-ports on either side of the passivity boundary."""

import numpy as np

from oracles.random_models import random_model, with_excess


def borderline_one_port(seed):
    """S, Y or Z with up to 20 poles over up to ten decades, damping down to 1e-5, and an excess of 1e-6 to 0.1.

    Even seeds are passive.
    """
    rng = np.random.default_rng([seed, 2])
    model = random_model(
        seed,
        ports=1,
        order=int(rng.integers(1, 21)),
        parameter="SYZ"[seed % 3],
        damping=10 ** rng.choice([-5.0, -3, -1]),
        decades=rng.choice([0.3, 2, 5, 10]),
    )
    return with_excess(model, (1 if seed % 2 else -1) * 10 ** rng.uniform(-6, -1))
