"""Which limits cannot be met together, and how far each would have to give."""

import math
from collections.abc import Callable

import numpy as np

from .._compiler.problem import Conditions, Constraints, LeastSquares, ResidueProblem
from .._errors import LimitError
from .._model.rational import Model
from .._passivity.sweep import ExcessCurve
from .._search.method import PosedFit
from .._search.settings import Settings
from .._solving.backend import SolverOptions
from .._solving.residues import solve_residues
from .._specs.limit import Limit
from .._specs.limits import curve_of, worst
from .._types import Array

Limits = tuple[Limit, ...]
# A model that meets the limits, or None.
Attempt = Callable[[Limits], Model | None]

# The nearest value is found to this share of itself, or of the way to it if that is shorter, in at most so many steps.
PRECISION, MOST_STEPS = 0.03, 12


def conflict_among(
    posed: PosedFit, order: int, on_poles: Attempt, by_search: Attempt, settings: Settings
) -> LimitError:
    """The error for limits that fail `on_poles`, the last that were tried. `by_search` is the whole fit again."""
    limits = conflict = posed.data.limits
    for limit in limits:
        if len(conflict) > 1 and not on_poles(rest := _without(conflict, limit)):
            conflict = rest
    nearest = {limit.name: _nearest(limit, _without(conflict, limit), on_poles, by_search) for limit in conflict}
    names = " together with ".join(nearest)
    hopeless = contradict(conflict, posed)
    poles = "" if hopeless else f" of up to {order} poles" if posed.search else " on these poles"
    text = f"no passive model{poles} was found that meets {names}"
    if ways := [one for one in nearest.values() if one]:
        text += f". The nearest that can be met is {', or else '.join(ways)}"
    if _break_the_pin(conflict, posed):
        text += ". The model is pinned at 0 Hz, which --dc free would lift"
    elif not hopeless and posed.search and order >= posed.search.highest == settings.poles:
        text += ". More poles may meet it"
    if len(conflict) < len(limits):
        text += ". The other limits are not needed for this conflict"
    return LimitError(text, nearest)


def contradict(limits: Limits, posed: PosedFit) -> bool:
    """Whether at some frequency no passive matrix meets all the limits, so that no poles can help.

    The frequencies that are tried are those where the fit without limits breaks each the most, and a pinned 0 Hz.
    """
    if (pinned := _break_the_pin(limits, posed)) or (fit := posed.candidate) is None:
        return pinned
    curve = curve_of(fit.model)
    for omega in {worst(limit, fit.model)[1] for limit in limits} - {math.inf}:
        own = [limit for limit in limits if limit.covers(np.array([omega]))[0]]
        if not _has_matrix(own, np.array([omega]), curve, bool(fit.space.symmetric.all())):
            return True
    return False


def _break_the_pin(limits: Limits, posed: PosedFit) -> bool:
    space = posed.space
    curve = curve_of(space.model_of(space.origin))
    return space.is_pinned_at_dc and any(
        limit.covers(np.zeros(1))[0] and 0 in limit.unproved(curve) for limit in limits
    )


def _has_matrix(limits: list[Limit], omega: Array, curve: ExcessCurve, reciprocal: bool) -> bool:
    """The unknowns are the real and imaginary parts of a change to the curve's matrix there, relative to its size."""
    matrix, is_scattering = curve.response(omega), curve.parameter == "S"
    rows = np.array([[1, 1j]]) * (1.0 if is_scattering else abs(matrix).max() or 1.0)
    stated = [limit.linear(omega, matrix) for limit in limits]
    conditions = tuple(Conditions(one.cone, rows, one.maps, one.values(matrix), one.leeway) for one in stated)
    nearest = LeastSquares(np.eye(2), np.zeros((2, *matrix.shape[1:])))
    passive = Constraints(rows, matrix, np.ones(1) if is_scattering else None)
    problem = ResidueProblem(nearest, passive, np.full(2, reciprocal), conditions)
    return solve_residues(problem, None, SolverOptions(tolerance=1e-4, max_iterations=100)).converged


def _without(limits: Limits, limit: Limit) -> Limits:
    return tuple(other for other in limits if other is not limit)


def _nearest(limit: Limit, others: Limits, on_poles: Attempt, by_search: Attempt) -> str | None:
    """The loosened limit, by bisection on the last poles. A new fit may find others, so that is tried as well."""
    if (model := by_search(others)) is None or not 0 < (enough := worst(limit, model)[0]) < math.inf:
        return None
    low, high = 0.0, enough
    for _ in range(MOST_STEPS):
        if high - low <= PRECISION * min(high, 1 + low):
            break
        middle = math.sqrt((1 + low) * (1 + high)) - 1
        low, high = (low, middle) if on_poles((*others, limit.loosened(middle))) else (middle, high)
    step, enough = PRECISION * min(high, 1 + high), enough * (1 + PRECISION / 3)
    while high + step < enough and not by_search((*others, limit.loosened(high + step))):
        step *= 4
    return limit.loosened(min(high + step, enough)).name
