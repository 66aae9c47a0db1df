"""The exact method: the best model in a space under the true passivity condition, certified."""

from dataclasses import replace

import numpy as np

from ..._compiler.labels import PROPORTIONAL, at
from ..._compiler.lowering import Lowering
from ..._compiler.objective import around
from ..._compiler.problem import LeastSquares
from ..._compiler.space import ModelSpace
from ..._errors import SolverError
from ..._limits import require_at_most
from ..._passivity.certificate import Certificate, prove
from ..._passivity.sweep import ExcessCurve
from ..._search.method import Lowered, PosedFit
from ..._search.results import MethodResult
from ..._search.settings import Settings
from ..._search.weighted_data import WeightedData
from ..._threads import blas_threads
from ..._types import Array, Progress, silent
from .active_set import ActiveSetIteration, Start
from .conditions import SLOPE, WorkingSet
from .retreat import excess_units

# The relative gap between the certified error and the lower bound at which the method stops.
GAP = 0.005
# The share of the gap that the margins may use up.
MARGIN_SHARE = 0.4
MAX_ROUNDS = 100
# A passive model within this share of the error from an outside solver's answer stands for that answer.
NEAR_ENOUGH = 1e-3
# Certificates to try for. Each failure shows a violation that the probes missed.
MAX_PROOFS = 12
# The most real numbers in the residues. A fit takes some 400 bytes for each at its peak.
MAX_COEFFICIENTS = 40_000_000


def solve_exact(space: ModelSpace, objective: LeastSquares, settings: Settings, gap: float = GAP) -> MethodResult:
    """Minimise `objective` over the passive models in `space`."""
    with blas_threads(space.basis.size):
        iteration = ActiveSetIteration(space, objective, settings.backend, settings.options)
    return conclude(iteration, gap, settings.progress)


def recover(space: ModelSpace, objective: LeastSquares, stack: Array) -> tuple[MethodResult, float]:
    """The certified model nearest to an outside solver's answer, and that answer's error.

    It is not solved for the objective again, as the answer may keep to conditions that a user has added.
    """
    error, start = objective.error(stack), Start(stack, WorkingSet.empty(space.ports))
    distance = around(objective, stack, NEAR_ENOUGH * error)
    iteration = ActiveSetIteration(space, distance, start=start)
    result = conclude(iteration, enough=np.sqrt(2) * distance.floor, measure=objective)
    return replace(result, lower_bound=None), error


def final_round(space: ModelSpace, objective: LeastSquares) -> ActiveSetIteration:
    """The rounds at their end, with the limits imposed at all their frequencies."""
    conclude(iteration := ActiveSetIteration(space, objective))
    iteration.limits.widen(everywhere=True)
    return iteration


def lower(posed: PosedFit, settings: Settings) -> Lowered:
    """The finite problem with which the method ends."""
    iteration = final_round(posed.space, posed.objective)
    iteration.impose(np.append(iteration.peaks, [0.0, np.inf]))
    whitening, limits = iteration.whitening, iteration.limits.stated(iteration.whitening.space)
    sdp = Lowering(iteration.problem(MARGIN_SHARE * GAP, limits)[0], settings.schur).sdp()
    own = [f"passivity {at(omega)}" if omega != SLOPE else PROPORTIONAL for omega in iteration.working.omega]
    return Lowered(sdp, whitening.centre, whitening.matrix, (*own, *limits.labels()))


def require_size(order: int, data: WeightedData) -> None:
    require_at_most(order * data.samples.ports**2, MAX_COEFFICIENTS, "residue entries (poles x ports x ports)")


def conclude(
    iteration: ActiveSetIteration,
    gap: float = GAP,
    progress: Progress = silent,
    enough: float = 0.0,
    measure: LeastSquares | None = None,
) -> MethodResult:
    """Run the rounds until the gap closes or the error is `enough`, and certify the answer and its limits.

    The result's error is by `measure`, if that is not the rounds' objective.
    """
    space, slack, refused = iteration.space, 0.0, np.zeros(0)
    for _ in range(MAX_PROOFS):
        with blas_threads(space.basis.size):
            stack = _converge(iteration, gap, progress, enough)
        model, error = (
            space.model_of(_inside(space, space.coefficients(stack), slack)),
            (measure or iteration.objective).error(stack),
        )
        progress(f"certifying {model.order} poles")
        proof = prove(model)
        if isinstance(proof, Certificate):
            if not iteration.limits.proved(model):
                iteration.also_probe(np.zeros(0))
                continue
            backend, bound = iteration.backend if iteration.rounds else None, min(iteration.lower_bound, error)
            return MethodResult(model, proof, error, bound, backend, iteration.iterations, iteration.limits.binding)
        if not len(proof.peaks) or (proof.faults and proof.decided):
            raise SolverError(f"the model cannot be certified: {proof.faults[0]}")
        iteration.also_probe(proof.peaks)
        # What sampling at the very peaks does not confirm, or the rounds leave as it is, is rounding. Only a step
        # inwards can cover that.
        missed = proof.excesses.max() * excess_units(space).max()
        sampled = ExcessCurve(space.parameter, space.basis, space.coefficients(stack))(proof.peaks).max()
        if sampled < missed / 2 or np.array_equal(stack, refused):
            slack = max(2 * slack, missed)
        refused = stack
    raise SolverError(f"the model is still not passive after {MAX_PROOFS} attempts to certify it")


def _inside(space: ModelSpace, coefficients: Array, slack: float) -> Array:
    """The coefficients with this much added loss, even at a pinned point."""
    if space.parameter == "S":
        return coefficients / (1 + slack)
    coefficients[space.basis.order] += slack * np.eye(space.ports)
    return coefficients


def _converge(iteration: ActiveSetIteration, gap: float, progress: Progress, enough: float) -> Array:
    """The best stack that is passive as far as sampling shows, once it is within the gap of the lower bound."""
    best, least = iteration.stack, np.inf
    while True:
        passive, error = iteration.retreated()
        if error < least:
            best, least = passive, error
        # The gap widens, and the margins with it, so that a hard problem ends instead of running on.
        accepted = gap * iteration.strain**3
        aim = max((1 + accepted) * iteration.lower_bound + iteration.resolution, enough)
        if least <= aim or iteration.rounds >= MAX_ROUNDS:
            if iteration.space.limits and least == np.inf:
                raise iteration.limits.refusal()
            return best
        progress(f"exact, round {iteration.rounds + 1}: {len(iteration.peaks)} violations")
        iteration.step(MARGIN_SHARE * accepted)
