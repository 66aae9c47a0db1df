"""From data and settings to the poles and the parameter of the model."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from .._compiler.kyp import require_small
from .._compiler.problem import LeastSquares
from .._compiler.space import ModelSpace
from .._data.samples import Samples
from .._errors import InputError, SolverError
from .._limits import require_at_most
from .._model.basis import order_of
from .._passivity.hamiltonian import MAX_SIZE
from .._types import Array, Parameter
from . import candidates
from .accuracy import LARGE_ERROR, accuracy, hides_error_in_s
from .adaptive import adaptive_placement
from .candidates import WORTH_MOVING, Candidate
from .order import ORDER_OFFSET, OVERSHOOT, Search
from .settings import DEFAULT_TOLERANCE, Settings
from .target import Target, aim, in_band
from .terrain import Terrain

# An S model, whose error in S is the smaller, is preferred up to this many times the matched error of a Y or Z model.
AS_GOOD = 1.05
# The errors in L and Q are larger than that in Y or Z by Q or 1 / Q, and ten times their rms at the worst sample. This
# keeps them to 1% for Q from 0.01 to 100. The poles that it takes must lower the error by the second factor.
QUALITY_TOLERANCE, QUALITY_GAIN = 1e-5, 3.0


@dataclass(frozen=True, eq=False)
class Choice:
    """The residue problem to solve. If the poles were searched for, also the search and its best candidate."""

    target: Target
    space: ModelSpace
    objective: LeastSquares
    candidate: Candidate | None = None
    search: Search | None = None


def choose(samples: Samples, settings: Settings) -> Choice:
    samples, emphasis = in_band(samples, settings)
    targets = _targets(samples, emphasis, settings)
    if settings.poles is not None and settings.method not in ("per-pole", "unconstrained"):
        order = settings.poles if isinstance(settings.poles, int) else order_of(settings.poles)
        if settings.method == "kyp":
            require_small(order * samples.ports)
        # A clearly non-reciprocal model needs a Hamiltonian matrix of twice its states.
        most = MAX_SIZE if targets[0].is_reciprocal(LARGE_ERROR * targets[0].size) else MAX_SIZE // 2
        require_at_most(order * samples.ports, most, "states (poles x ports) for a method other than per-pole")
    if isinstance(settings.poles, np.ndarray):
        return min(_on_given_poles(targets, settings.poles), key=_error)
    best = min((_searched(target, settings) for target in targets), key=_error)
    if settings.method == "exact" and settings.parameter is None and best.target.parameter != samples.parameter == "S":
        return _in_either_form(best, aim(samples, emphasis, "S", settings), settings)
    return best


def _in_either_form(immittance: Choice, scattering: Target, settings: Settings) -> Choice:
    """The Y or Z model, or an S model that matches the same quantity better, or as well without a large error in S.

    Y and Z have sharp resonances where S is smooth, so an S model often matches them with fewer poles.
    """
    assert immittance.candidate is not None
    model, error, tolerance = immittance.candidate.model, immittance.candidate.error, settings.tolerance or 0.0
    if error <= tolerance and not hides_error_in_s(error, accuracy(model, immittance.target.samples).rms):
        return immittance
    other = _searched(scattering, settings)
    return other if _error(other) <= max(AS_GOOD * error, tolerance) else immittance


def _error(choice: Choice) -> float:
    return choice.candidate.error if choice.candidate else 0.0


def _targets(samples: Samples, emphasis: Array, settings: Settings) -> list[Target]:
    """One target for each parameter that the model may have: Y and Z, if S data is to be fitted pole by pole."""
    if settings.method == "phase-grid" and samples.ports > 1:
        raise InputError(f"the phase-grid method is for one-ports, but the data has {samples.ports} ports")
    immittance = settings.match if settings.match in ("Y", "Z") else None
    parameter: Parameter = settings.parameter or immittance or samples.parameter
    if parameter != "S" or settings.method != "per-pole":
        return [aim(samples, emphasis, parameter, settings)]
    targets, reasons = [], []
    for parameter in ("Y", "Z"):
        try:
            targets.append(aim(samples, emphasis, parameter, settings))
        except InputError as error:
            reasons.append(str(error))
    if not targets:
        raise InputError(f"the per-pole method cannot fit this data in Y or Z: {'; '.join(dict.fromkeys(reasons))}")
    return targets


def _on_given_poles(targets: list[Target], poles: Array) -> list[Choice]:
    choices = []
    for target in targets:
        # The error is not known yet, and with these poles it is the caller who wants the very optimum.
        space, objective = target.posed(poles, target.is_reciprocal(0.0))
        candidate = candidates.per_pole_on(target, space, objective) if len(targets) > 1 else None
        choices.append(Choice(target, space, objective, candidate))
    return choices


def _searched(target: Target, settings: Settings) -> Choice:
    assert not isinstance(settings.poles, np.ndarray)
    evaluate = {"per-pole": candidates.per_pole, "unconstrained": candidates.unconstrained}
    terrain = Terrain.of(target, passive=settings.method != "unconstrained")
    method = evaluate.get(settings.method, candidates.exact)
    search = Search(terrain, method, settings.poles, settings.tolerance, settings.progress)
    best = search.run()
    if settings.method == "per-pole":
        best = _adapted(search, best)
    elif target.reference.parameter != "S" and settings.tol is settings.poles is None:
        search, best = _for_quality(search, best)
    return Choice(target, best.space, best.objective, best, search)


def _for_quality(search: Search, best: Candidate) -> tuple[Search, Candidate]:
    """A model that is accurate in L and Q too, if `best` meets the default tolerance and a few more poles pay."""
    limit = min(int(OVERSHOOT * best.order) + ORDER_OFFSET, search.limits[0])
    if QUALITY_TOLERANCE < best.error <= DEFAULT_TOLERANCE and limit > best.order:
        finer = Search(search.terrain, search.evaluate, limit, QUALITY_TOLERANCE, search.progress)
        if QUALITY_GAIN * (found := finer.run()).error <= best.error:
            return finer, found
    return search, best


def _adapted(search: Search, best: Candidate) -> Candidate:
    """The better of `best` and what adaptive placement finds, if the per-pole conditions are what limits it."""
    tolerance = search.tolerance or 0.0
    if best.value <= WORTH_MOVING * max(best.objective.floor, search.terrain.floor) or best.error <= tolerance:
        return best
    with suppress(SolverError):
        for candidate in adaptive_placement(search.terrain, search.limits[0]):
            search.progress(f"{candidate.order} poles, placed adaptively: {candidate.error:.2e}")
            if candidate.error <= tolerance:
                return candidate
            best = min(best, candidate, key=lambda found: search.score(found.order, found.error))
            if search.limit is None and candidate.order >= OVERSHOOT * best.order + ORDER_OFFSET:
                break
    return best
