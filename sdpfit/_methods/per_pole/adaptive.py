"""Adaptive pole placement: Algorithm 2 of Mahmood, Suaya and Daniel (2012).

Vector fitting knows nothing of the per-pole conditions. So each set of poles is found with the samples weighted
by the error of the last passive model, which draws poles to where that model is poor.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..._errors import SolverError
from ..._poles.pole_set import NO_POLES, Part, PoleSet
from ..._search.budget import TIE, as_stack, price
from ..._search.order import MORE_POLES, OVERSHOOT, OrderSearch
from ..._search.pole_problem import PoleProblem
from ..._search.results import ResidueFit, fit_from
from ..._search.settings import Settings
from .solver import solve_per_pole

# The least weight, as a fraction of the largest. The paper's weight, the error itself, can be zero.
WEIGHT_FLOOR = 0.1


def fit_residues(problem: PoleProblem, pole_set: PoleSet) -> ResidueFit:
    space, objective = problem.data.posed(pole_set.basis, reciprocal=True)
    return fit_from(problem.data, space, objective, solve_per_pole(space, objective, Settings()))


def adapted(search: OrderSearch, best: ResidueFit) -> ResidueFit:
    """The better of `best` and what adaptive placement finds, if the per-pole conditions are what limits it."""
    tolerance, free = search.problem.data.budget.tolerance or 0.0, search.limit is None
    if best.value <= TIE * max(best.objective.floor, search.problem.floor) or best.error <= tolerance:
        return best
    with suppress(SolverError):
        for candidate in adaptive_placement(search.problem, search.highest):
            search.progress(f"{candidate.order} poles, placed adaptively: {candidate.error:.2e}")
            if candidate.error <= tolerance:
                return candidate
            best = min(best, candidate, key=lambda fit: fit.error * (price(fit.order) if free else 1))
            if free and candidate.order >= OVERSHOOT * best.order + MORE_POLES:
                break
    return best


def adaptive_placement(problem: PoleProblem, limit: int) -> Iterator[ResidueFit]:
    """Per-pole fits of rising order, up to `limit`."""
    data, fitter = problem.data, problem.fitter
    pole_set = fitter.fit((Part(NO_POLES),), fitter.responses.size)
    errors = np.sqrt(pole_set.misfit)
    while pole_set.order < limit and errors.any():
        weights = fitter.responses.weights * np.maximum(errors / errors.max(), WEIGHT_FLOOR)
        weighted = fitter.with_weights(weights)
        pole_set = weighted.moved(weighted.grown(pole_set, limit))
        candidate = fit_residues(replace(problem, fitter=weighted), pole_set)
        yield candidate
        residual = as_stack(data.weights) * (
            data.scaled(candidate.model.response(data.samples.frequencies)) - data.values
        )
        errors = np.interp(fitter.responses.omega, data.omega, np.linalg.norm(residual, axis=(1, 2)))
