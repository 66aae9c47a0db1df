"""The exact method: the best model in a space under the true passivity condition, certified."""

import numpy as np

from .._errors import SolverError
from .._passivity.certificate import Certificate, prove
from .._passivity.sweep import ExcessCurve
from .._solving.backend import SolverOptions
from .._threads import blas_threads
from .._types import Array, Progress, silent
from .conditions import WorkingSet
from .exchange import Exchange, Start
from .frame import Frame
from .outcome import Outcome
from .problem import LeastSquares, ResidueProblem
from .space import ModelSpace

# The relative gap between the certified error and the lower bound at which the method stops.
GAP = 0.005
# The share of the gap that the margins may use up.
MARGIN_SHARE = 0.4
# After this many rounds the accepted gap, and the margins with it, widen by WIDENING a round, so that a hard
# problem ends with a larger gap instead of running on.
PATIENT_ROUNDS = 8
WIDENING = 1.2
MAX_ROUNDS = 100
# Certificates to try for. Each failure shows a violation that the probes missed.
MAX_PROOFS = 12


def solve_exact(
    space: ModelSpace,
    objective: LeastSquares,
    *,
    backend: str | None = None,
    options: SolverOptions | None = None,
    gap: float = GAP,
    progress: Progress = silent,
) -> Outcome:
    """Minimise `objective` over the passive models in `space`."""
    with blas_threads(space.basis.size):
        exchange = Exchange(space, objective, backend, options)
    return conclude(exchange, gap, progress)


def finish(space: ModelSpace, objective: LeastSquares, stack: Array) -> Outcome:
    """The certified model that an outside solver's answer to one round leads to."""
    return conclude(Exchange(space, objective, start=Start(stack, WorkingSet.empty(space.ports))), trusting=True)


def final_round(space: ModelSpace, objective: LeastSquares) -> tuple[Frame, ResidueProblem]:
    """The finite problem with which the method ends, and the frame of its unknowns."""
    exchange = Exchange(space, objective)
    conclude(exchange)
    exchange.working = exchange.working.exchanged(np.append(exchange.peaks, [0.0, np.inf]))
    return exchange.frame, exchange.problem(MARGIN_SHARE * GAP)[0]


def conclude(exchange: Exchange, gap: float = GAP, progress: Progress = silent, trusting: bool = False) -> Outcome:
    """Run the rounds to their end, and certify the answer. The Hamiltonian test has the last word."""
    space, slack = exchange.space, 0.0
    for _ in range(MAX_PROOFS):
        with blas_threads(space.basis.size):
            stack = _converge(exchange, gap, slack, progress, trusting)
        model, error = space.model(stack), exchange.objective.error(stack)
        progress(f"certifying {model.order} poles")
        proof = prove(model)
        if isinstance(proof, Certificate):
            backend = exchange.backend if exchange.rounds else None
            return Outcome(model, proof, error, min(exchange.lower_bound, error), backend, exchange.iterations)
        if proof.faults:
            raise SolverError(f"the model cannot be certified: {proof.faults[0]}")
        exchange.also_probe(proof.peaks)
        # What sampling at the very peaks does not confirm is rounding, which only a step inwards can cover.
        missed = proof.excesses.max() * _excess_unit(space)
        if ExcessCurve(space.parameter, space.basis, space.coefficients(stack))(proof.peaks).max() < missed / 2:
            slack = max(2 * slack, missed)
    raise SolverError(f"the model is still not passive after {MAX_PROOFS} attempts to certify it")


def _converge(exchange: Exchange, gap: float, slack: float, progress: Progress, trusting: bool) -> Array:
    """The best stack that is passive as far as sampling shows, once it is within the gap of the lower bound."""
    best, least = exchange.stack, np.inf
    while True:
        passive, error = exchange.retreated(slack)
        if error < least:
            best, least = passive, error
        accepted = gap * WIDENING ** max(exchange.rounds - PATIENT_ROUNDS, 0)
        reference = exchange.error if trusting and not exchange.rounds else exchange.lower_bound
        if least <= (1 + accepted) * reference + exchange.resolution or exchange.rounds >= MAX_ROUNDS:
            return best
        progress(f"exact, round {exchange.rounds + 1}: {len(exchange.peaks)} violations")
        exchange.step(MARGIN_SHARE * accepted)


def _excess_unit(space: ModelSpace) -> float:
    """The largest excess of the coefficients that an excess of 1 in units of z0 can stand for."""
    if space.parameter == "S":
        return 1.0
    return float(np.max(space.port_scales**2 * (space.z0 if space.parameter == "Z" else 1 / space.z0)))
