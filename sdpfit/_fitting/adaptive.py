"""Adaptive pole placement: Algorithm 2 of Mahmood, Suaya and Daniel (2012).

Vector fitting knows nothing of the per-pole conditions. So each set of poles is found with the samples weighted
by the error of the last passive model, which draws poles to where that model is poor.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .._poles.ladder import Rung, next_order
from .candidates import Candidate, per_pole
from .terrain import Terrain

# The least weight, as a fraction of the largest. The paper's weight, the error itself, can be zero.
WEIGHT_FLOOR = 0.1


def adaptive_placement(terrain: Terrain, limit: int) -> Iterator[Candidate]:
    """Per-pole fits of rising order, up to `limit`."""
    target, ladder = terrain.target, terrain.ladder
    rung = ladder.rung(np.zeros(0, complex))
    while rung.order < limit and rung.error:
        errors = np.sqrt(rung.misfit)
        weights = np.maximum(errors / errors.max(), WEIGHT_FLOOR)
        weighted = ladder.reweighted(weights)
        grown = weighted.grown(Rung(rung.poles, rung.misfit * weights**2), next_order(rung.order, limit))
        candidate = per_pole(replace(terrain, ladder=weighted), grown)
        yield candidate
        scales = np.outer(target.port_scales, target.port_scales)
        residual = candidate.model.response(target.samples.frequencies) * scales - target.values
        rung = Rung(candidate.model.poles, (target.weights * np.linalg.norm(residual, axis=(1, 2))) ** 2)
