"""Moving poles to lower the error of the passive fit, rather than of the unconstrained one.

At the passive optimum H, a working frequency with multiplier L acts exactly like one more sample, of value
H - L / w^2 and weight w, whatever w is: the unconstrained fit to the data and these samples is H again, and its
error has the same gradient in the poles as the passive error. So Gauss-Newton steps on the extended data are
variable-projection steps for the constrained problem, and w sets how far they go.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._compiler.entries import solved
from ..._compiler.objective import sampled_objective
from ..._dc.continuation import DECADE
from ..._model.basis import combine
from ..._passivity.sweep import probe_grid
from ..._poles.blocks import FAR
from ..._poles.pole_set import PoleSet
from ..._search.budget import as_stack
from ..._search.pole_problem import PoleProblem, responses_of, with_dc
from ..._types import Array
from .active_set import ActiveSetIteration, Start
from .conditions import SLOPE

# A passive error is an estimate until it is certified. Rounds go on until it is this near its lower bound.
ESTIMATE_GAP, ESTIMATE_ROUNDS = 0.01, 12
# The stiffness w^2 of the extra samples falls by this factor after a success, and rises by its square otherwise.
EASE = 2.0
# It starts at this multiple of |multipliers| / |move|, which is large where conditions pull against each other.
PULL_GAIN = 3.0


class _Extra(NamedTuple):
    """Samples, with weights in a shape that multiplies their values."""

    omega: Array
    values: Array
    weights: Array


def estimate(iteration: ActiveSetIteration, ceiling: float = np.inf) -> float:
    """The passive error, near enough to compare poles by. Stops early once it is sure to exceed `ceiling`."""
    while iteration.lower_bound <= ceiling and iteration.rounds < ESTIMATE_ROUNDS:
        bound = iteration.lower_bound + iteration.resolution
        # After a round, what is left of the violations may cost as much as the error to remove in one step.
        retreat = 1.0 if iteration.rounds else ESTIMATE_GAP
        if iteration.error <= (1 + ESTIMATE_GAP) * bound and iteration.retreated()[1] <= (1 + retreat) * bound:
            break
        if iteration.rounds > 1 and iteration.error <= (1 + 3 * ESTIMATE_GAP) * iteration.earlier_bound:
            break
        iteration.step(ESTIMATE_GAP / 3)
    return max(iteration.error, iteration.lower_bound)


def refinements(problem: PoleProblem, pole_set: PoleSet, iteration: ActiveSetIteration) -> Iterator[ActiveSetIteration]:
    """After each attempt to move the poles, the best passive fit so far."""
    data, fitter = problem.data, problem.fitter
    omega, values = with_dc(data, data.omega, data.values)
    samples = _Extra(omega, values, as_stack(problem.sample_weights))
    stiffness, error = 1.0, estimate(iteration)
    while True:
        omega, values, weights = _joined(
            samples, _anchors(iteration, problem, stiffness), _pulls(iteration, problem, stiffness)
        )
        extended = replace(pole_set, responses=responses_of(data, omega, values, weights))
        moved_set = fitter.descended(extended, fitter.confine(pole_set))
        moved = _started(problem, moved_set, iteration, _Extra(omega, values, weights))
        if (moved_error := estimate(moved, ceiling=error)) < error:
            iteration, error, stiffness = moved, moved_error, stiffness / EASE
            pole_set = replace(pole_set, parts=moved_set.parts)
        else:
            stiffness *= EASE**2
        yield iteration


def with_outer_pair(
    problem: PoleProblem, pole_set: PoleSet, iteration: ActiveSetIteration
) -> tuple[PoleSet, ActiveSetIteration] | None:
    """The set with a broad pair more, and its rounds, if passivity binds mostly on one side of the band.

    No sample asks for a pole there, so vector fitting leaves the model too little freedom to stay passive.
    """
    working, (low, top) = iteration.working.select(iteration.working.omega != SLOPE), problem.data.omega[[0, -1]]
    pulls = np.linalg.norm(as_stack(iteration.reach(working.omega)) * working.multipliers, axis=(1, 2))
    gap, edge = max((working.omega > top, top), (working.omega < low, low), key=lambda side: pulls[side[0]].sum())
    if not 4 * pulls[gap].sum() > pulls.sum():
        return None
    ratio = np.exp(np.average(np.log(np.clip(working.omega[gap] / edge, 1 / DECADE, DECADE)), weights=pulls[gap]))
    centre = edge * ratio * np.sqrt(2) ** np.sign(ratio - 1)
    first, *others = pole_set.parts
    poles = np.append(first.poles, 1j * centre - min(abs(centre - edge), centre))
    wider = problem.fitter.fit((replace(first, poles=poles), *others), pole_set.error)
    omega = probe_grid(wider.basis.poles)[:-1]
    values = combine(iteration.space.basis.evaluate(omega), iteration.space.coefficients(iteration.stack))
    return wider, _started(problem, wider, iteration, _Extra(omega, values, np.ones(len(omega))))


def _started(problem: PoleProblem, pole_set: PoleSet, last: ActiveSetIteration, guide: _Extra) -> ActiveSetIteration:
    """The first round on new poles, from their fit to the samples `guide` and the `last` working set."""
    space, objective = problem.posed(pole_set.basis, last.objective.floor, bool(last.space.symmetric.all()))
    space = replace(space, limits=last.space.limits)
    guess = sampled_objective(space, *guide)
    start = Start(solved(guess.factor, guess.target), last.working)
    iteration = ActiveSetIteration(space, objective, last.backend, last.options, start)
    iteration.step(ESTIMATE_GAP / 3)
    return iteration


def _pulls(iteration: ActiveSetIteration, problem: PoleProblem, stiffness: float) -> _Extra:
    """The samples that stand for the active conditions."""
    working, basis = iteration.working, iteration.space.basis
    active = working.select((working.idle == 0) & (working.omega != SLOPE))
    pulls = [(active.omega, active.multipliers), *iteration.limits.pulls]
    omega, multipliers = map(np.concatenate, zip(*pulls, strict=True))
    omega = np.minimum(omega, FAR * problem.data.omega[-1])
    reach = as_stack(iteration.reach(omega))
    moved = np.sqrt(max(iteration.error**2 - iteration.objective.error(iteration.centre) ** 2, 0))
    pull = np.linalg.norm(reach * multipliers, axis=(1, 2)).sum() / (moved or np.inf)
    kept = reach.all(axis=(1, 2))
    squares = stiffness * max(PULL_GAIN * pull, 1) / reach[kept] ** 2
    response = combine(basis.evaluate(omega[kept]), iteration.space.coefficients(iteration.stack))
    return _Extra(omega[kept], response - multipliers[kept] / squares, np.sqrt(squares))


def _anchors(iteration: ActiveSetIteration, problem: PoleProblem, stiffness: float) -> _Extra:
    """Samples that hold the model near its present response outside the band, where no data does."""
    space, fitter = iteration.space, problem.fitter
    probes, (low, top) = probe_grid(space.basis.poles)[:-1:2], fitter.responses.omega[[0, -1]]
    omega = np.append(probes[(probes < low) | (probes > top)], FAR * top)
    values = combine(space.basis.evaluate(omega), space.coefficients(iteration.stack))
    order = np.argsort(fitter.guard_omega)
    sizes = np.interp(omega, fitter.guard_omega[order], fitter.guard_sizes[order])
    sizes = np.maximum(sizes, np.linalg.norm(values, axis=(1, 2)))
    return _Extra(omega, values, as_stack(np.sqrt(stiffness / len(omega)) * iteration.error / sizes))


def _joined(*parts: _Extra) -> tuple[Array, Array, Array]:
    """All samples in rising order, with shared weights if all have such."""
    shape = np.broadcast_shapes(*(part.weights.shape[1:] for part in parts))
    omega, values = np.concatenate([part.omega for part in parts]), np.concatenate([part.values for part in parts])
    weights = np.concatenate([np.broadcast_to(part.weights, (len(part.omega), *shape)) for part in parts])
    order = np.argsort(omega, kind="stable")
    return omega[order], values[order], weights[order, 0, 0] if shape == (1, 1) else weights[order]
