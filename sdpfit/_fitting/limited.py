"""The fit under a user's limits. It starts from the poles of the fit without them, and adds more as needed."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import tee

import numpy as np

from .._errors import InputError, LimitError
from .._model.basis import Basis
from .._model.rational import Model
from .._poles.pole_set import Part
from .._samples.samples import Samples
from .._search.budget import TIE, as_stack, price
from .._search.method import Method, PosedFit, Solved
from .._search.order import MORE_POLES, OVERSHOOT, OrderSearch
from .._search.pole_problem import PoleProblem
from .._search.results import ResidueFit
from .._search.settings import Settings
from .._search.weighted_data import WeightedData
from .._specs.constraint import Affine, Constraint
from .._specs.limit import Limit
from .._specs.limits import has_bound
from .._specs.tolerance import Tolerance
from .conflicts import conflict_among, contradict

# The largest of many errors is about this many times their rms, so the poles are placed for that share of a limit.
CREST = 3.0


def with_form(settings: Settings, samples: Samples, method: Method) -> Settings:
    """The settings with the model's parameter, where the limits need a certain one."""
    if settings.parameter is None and any(isinstance(one, Constraint) for one in settings.limits):
        own = settings.match if settings.match in ("Y", "Z") and settings.delays is None else samples.parameter
        if own == "S" and method.termwise:
            raise InputError(f'a Constraint is on the model\'s own parameter: for {method.name}, choose "Y" or "Z"')
        settings = replace(settings, parameter="S" if settings.delays is not None else own)
    if settings.parameter is None and has_bound(settings.limits) and not method.termwise:
        return replace(settings, parameter="S")
    return settings


def solved(posed: PosedFit, method: Method, settings: Settings) -> Solved:
    """The method's final model. The built-in solver finds the poles for the limits, whatever the backend."""
    if not posed.data.limits:
        return method.solve(posed, settings)
    found = within_limits(posed, method, settings)
    usual = settings.usual_solver and settings.objective == "least-squares" and not method.same_optimum
    return found if usual else method.solve(found[0], settings)


def within_limits(posed: PosedFit, method: Method, settings: Settings) -> Solved:
    """The problem whose space has the limits, and its answer. Raises a LimitError that says what could be met."""
    limited = _Limited(posed, method, settings)
    found, basis = limited.search(posed.data.limits)
    if found:
        return found

    def on_poles(limits: tuple[Limit, ...]) -> Model | None:
        return fit[1].model if (fit := limited.attempt(basis, limits)) else None

    def by_search(limits: tuple[Limit, ...]) -> Model | None:
        return fit[1].model if (fit := limited.search(limits)[0]) else None

    raise conflict_among(posed, basis.order, on_poles, by_search, settings)


class _Limited:
    def __init__(self, posed: PosedFit, method: Method, settings: Settings) -> None:
        self.posed, self.progress = posed, settings.progress
        self.solve = method.same_optimum or method.solve

    def attempt(self, basis: Basis, limits: tuple[Limit, ...], most_cost: float = np.inf) -> Solved | None:
        posed = self.posed
        space, objective = posed.space, posed.objective
        if posed.search and basis is not space.basis:
            space, objective = posed.search.problem.posed(basis, objective.floor, bool(space.symmetric.all()))
        space, unlimited = replace(space, limits=limits), posed.candidate and replace(posed.candidate, state=None)
        stated = replace(posed, space=space, objective=objective, candidate=unlimited)
        self.progress(f"{basis.order} poles: imposing {', '.join(limit.name for limit in limits) or 'no limit'}")
        try:
            return stated, self.solve(replace(stated, space=replace(space, most_cost=most_cost)), Settings())[1]
        except LimitError:
            return None

    def search(self, limits: tuple[Limit, ...]) -> tuple[Solved | None, Basis]:
        """The first fit that meets the limits within the budget, or else the best for its order, and the last poles."""
        search, unlimited, basis = self.posed.search, self.posed.candidate, self.posed.space.basis
        if not search or not unlimited:
            return self.attempt(basis, limits), basis
        bases = tee(self._bases(limits, search, unlimited))
        # The data itself meets a tolerance. So poles that do so only far from it are a last resort, and slow to solve.
        if all(isinstance(limit, Tolerance) for limit in limits):
            allowed = max(unlimited.value, (self.posed.data.budget.tolerance or 0) * self.posed.data.unit)
            if (near := self._best(bases[0], limits, search, unlimited, CREST * allowed))[0]:
                return near
        return self._best(bases[1], limits, search, unlimited, np.inf)

    def _best(
        self, bases: Iterable[Basis], limits: tuple[Limit, ...], search: OrderSearch, unlimited: ResidueFit, most: float
    ) -> tuple[Solved | None, Basis]:
        def cost(fit: Solved) -> float:
            return fit[1].error * (price(fit[1].model.order) if search.limit is None else 1)

        best = None
        for basis in bases:
            found = self.attempt(basis, limits, most)
            if found and self._is_good(found, search, unlimited):
                return found, basis
            if found and (not best or cost(found) < cost(best)):
                best = found
            elif best and basis.order > best[1].model.order:
                break
        return best, basis

    def _is_good(self, fit: Solved, search: OrderSearch, unlimited: ResidueFit) -> bool:
        """Whether the limits cost none of the fit's aims."""
        if search.problem.spent(unlimited.errors) > 1:
            return fit[1].error <= TIE * unlimited.value
        return search.problem.spent(self.posed.data.errors(fit[1].model)) <= 1

    def _bases(self, limits: tuple[Limit, ...], search: OrderSearch, unlimited: ResidueFit) -> Iterator[Basis]:
        """The fit's own poles, and then ever more for data that meets the limits, until they do not fit that better."""
        yield (basis := self.posed.space.basis)
        if contradict(limits, self.posed):
            return
        amended = _amended(self.posed.data, search.problem, unlimited, limits)
        fitter = replace(search.problem.fitter, responses=PoleProblem.of(amended).fitter.responses)
        delays = np.zeros(len(basis.poles)) if basis.delays is None else basis.delays
        parts = tuple(Part(basis.poles[delays == delay], float(delay)) for delay in np.union1d(delays, 0.0))
        paid = pole_set = fitter.moved(fitter.fit(parts, unlimited.value))
        while True:
            yield pole_set.basis
            if pole_set.order >= min(search.highest, OVERSHOOT * paid.order + MORE_POLES) or fitter.is_exact(pole_set):
                return
            if (grown := fitter.moved(fitter.grown(pole_set, search.highest))).order <= pole_set.order:
                return
            paid = min(paid, pole_set := grown, key=lambda one: one.error * price(one.order))


def _amended(data: WeightedData, problem: PoleProblem, fit: ResidueFit, limits: tuple[Limit, ...]) -> WeightedData:
    """The data moved to within the limits, and weighted by them. A Constraint's frequencies become samples."""
    own = [limit.omega for limit in limits if isinstance(limit, Affine)]
    omega = np.unique(np.concatenate([data.omega, *own]))
    values, sampled = fit.model.response(omega / (2 * np.pi)), np.isin(omega, data.omega)
    values[sampled] = data.samples.values
    squares = as_stack(problem.weights)[np.searchsorted(data.omega, omega).clip(max=len(data.omega) - 1)] ** 2
    squares, reciprocal = squares * np.ones(values.shape), bool(fit.space.symmetric.all())
    for limit in limits:
        held = limit.covers(omega)
        values[held] = limit.nearest(omega[held], values[held], reciprocal)
        strictness = limit.strictness(omega[held], values[held]) / np.outer(data.port_scales, data.port_scales)
        squares[held] += (CREST * fit.value / data.unit * strictness) ** 2
    hertz, kept = np.unique(omega / (2 * np.pi), return_index=True)
    weights = np.sqrt(squares if data.is_by_entry else squares.max(axis=(1, 2)))[kept]
    samples = Samples(hertz, values[kept], data.parameter, data.samples.z0)
    return replace(data, samples=samples, weights=weights, reciprocal=reciprocal)
