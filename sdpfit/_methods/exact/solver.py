"""The exact method: the best model in a space under the true passivity condition, certified."""

import numpy as np

from ..._compiler.lowering import Lowering
from ..._compiler.problem import LeastSquares
from ..._compiler.space import ModelSpace
from ..._errors import SolverError
from ..._limits import require_at_most
from ..._passivity.certificate import Certificate, prove
from ..._passivity.sweep import ExcessCurve
from ..._sdp.form import SDP
from ..._search.method import PosedFit
from ..._search.results import MethodResult
from ..._search.settings import Settings
from ..._search.weighted_data import WeightedData
from ..._threads import blas_threads
from ..._types import Array, Progress, silent
from .active_set import ActiveSetIteration, Start
from .conditions import WorkingSet
from .retreat import excess_units

# The relative gap between the certified error and the lower bound at which the method stops.
GAP = 0.005
# The share of the gap that the margins may use up.
MARGIN_SHARE = 0.4
MAX_ROUNDS = 100
# Certificates to try for. Each failure shows a violation that the probes missed.
MAX_PROOFS = 12
# The most real numbers in the residues. A fit takes some 400 bytes for each at its peak.
MAX_COEFFICIENTS = 40_000_000


def solve_exact(space: ModelSpace, objective: LeastSquares, settings: Settings, gap: float = GAP) -> MethodResult:
    """Minimise `objective` over the passive models in `space`."""
    with blas_threads(space.basis.size):
        iteration = ActiveSetIteration(space, objective, settings.backend, settings.options)
    return conclude(iteration, gap, settings.progress)


def recover(space: ModelSpace, objective: LeastSquares, stack: Array, gap: float = GAP) -> tuple[MethodResult, float]:
    """The certified model that an outside solver's answer to one round leads to, and that answer's error."""
    iteration = ActiveSetIteration(space, objective, start=Start(stack, WorkingSet.empty(space.ports)))
    return conclude(iteration, gap, trusting=True), objective.error(stack)


def lower(posed: PosedFit, settings: Settings) -> tuple[SDP, Array, Array]:
    """The finite problem with which the method ends."""
    iteration = ActiveSetIteration(posed.space, posed.objective)
    conclude(iteration)
    iteration.impose(np.append(iteration.peaks, [0.0, np.inf]))
    sdp = Lowering(iteration.problem(MARGIN_SHARE * GAP)[0], settings.schur).sdp()
    return sdp, iteration.whitening.centre, iteration.whitening.matrix


def require_size(order: int, data: WeightedData) -> None:
    require_at_most(order * data.samples.ports**2, MAX_COEFFICIENTS, "residue entries (poles x ports x ports)")


def conclude(
    iteration: ActiveSetIteration,
    gap: float = GAP,
    progress: Progress = silent,
    trusting: bool = False,
    enough: float = 0.0,
) -> MethodResult:
    """Run the rounds until the gap closes or the error is `enough`, and certify the answer."""
    space, slack, refused = iteration.space, 0.0, np.zeros(0)
    for _ in range(MAX_PROOFS):
        with blas_threads(space.basis.size):
            stack = _converge(iteration, gap, progress, trusting, enough)
        model, error = (
            space.model_of(_inside(space, space.coefficients(stack), slack)),
            iteration.objective.error(stack),
        )
        progress(f"certifying {model.order} poles")
        proof = prove(model)
        if isinstance(proof, Certificate):
            backend = iteration.backend if iteration.rounds else None
            return MethodResult(model, proof, error, min(iteration.lower_bound, error), backend, iteration.iterations)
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


def _converge(iteration: ActiveSetIteration, gap: float, progress: Progress, trusting: bool, enough: float) -> Array:
    """The best stack that is passive as far as sampling shows, once it is within the gap of the lower bound."""
    best, least = iteration.stack, np.inf
    while True:
        passive, error = iteration.retreated()
        if error < least:
            best, least = passive, error
        # The gap widens, and the margins with it, so that a hard problem ends instead of running on.
        accepted = gap * iteration.strain**3
        reference = iteration.error if trusting and not iteration.rounds else iteration.lower_bound
        if least <= max((1 + accepted) * reference + iteration.resolution, enough) or iteration.rounds >= MAX_ROUNDS:
            return best
        progress(f"exact, round {iteration.rounds + 1}: {len(iteration.peaks)} violations")
        iteration.step(MARGIN_SHARE * accepted)
