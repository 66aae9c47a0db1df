"""The one search for the poles and their number, for plain, matched and delayed fits alike.

1. Bracket: grow the set of poles until its unconstrained fit is within the budget, or until more poles are of no use.
   What the largest set then leaves is the data's noise, which the budget discounts.
2. Bisect: prune the first set that is within the budget down to the least order that still is.
3. Evaluate: fit the residues by the method, on that set and then on larger ones, until its model is within the budget.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._errors import SolverError
from .._limits import MAX_POLES
from .._poles.arrivals import order_of_response
from .._poles.coherence import coherence
from .._poles.pole_set import BLOCK, NO_POLES, Part, PoleSet
from .._poles.vector_fitter import PLATEAU
from .._types import Progress
from .budget import TIE, Budget, Errors, price
from .pole_problem import PoleProblem
from .results import ResidueFit

# The most poles x ports^2 in a model whose order is chosen: its residues then take 160 MB, and a fit some 8 GB.
MAX_AUTOMATIC_VALUES = 20_000_000
# The search goes on to this multiple of the last order that paid, and to at least so many poles more.
OVERSHOOT, MORE_POLES = 1.3, 10
# The bisection ends when the order is known to this share, or to three times as much if an aim has given way.
PRECISION = 0.03

Evaluate = Callable[[PoleProblem, PoleSet], ResidueFit]


class Trial(NamedTuple):
    """A set of poles, and the errors of its unconstrained fit."""

    pole_set: PoleSet
    errors: Errors

    @property
    def order(self) -> int:
        return self.pole_set.order


def last_that_paid(budget: Budget, fits: Sequence[Errors]) -> Errors:
    """Of unconstrained fits of rising order, the first that is within the budget beside each larger one."""
    return next(fit for fit in fits if all(share <= 1 for share in _shares(budget, fit, fits)))


def _shares(budget: Budget, fit: Errors, others: Sequence[Errors]) -> Iterator[float]:
    """The share of the budget that a fit uses if each of the larger ones in turn is the best there is."""
    return (budget.spent(fit, other, is_final=False) for other in reversed(others) if other.order > fit.order)


@dataclass(eq=False)
class OrderSearch:
    """`limit` is the most poles, or None to choose. `parts` are those of the model, as yet without poles."""

    problem: PoleProblem
    evaluate: Evaluate
    limit: int | None
    progress: Progress
    parts: Sequence[Part] = (Part(NO_POLES),)
    ladder: list[Trial] = field(default_factory=list)
    judged: dict[PoleSet, ResidueFit] = field(default_factory=dict)
    failure: SolverError | None = None

    def run(self) -> ResidueFit:
        crowded_above = max(self.problem.data.points / 2, 2 * MORE_POLES) if self.limit is None else np.inf
        fitter = replace(self.problem.fitter, crowded_above=crowded_above)
        self.problem = replace(self.problem, fitter=fitter, most_poles=self.highest)
        self._climb(fitter.fit(tuple(self.parts), fitter.responses.size))
        while not self._is_enough(self.ladder[-1]):
            paid = last_that_paid(self.problem.data.budget, [trial.errors for trial in self.ladder])
            if self._has_levelled_off(paid.order) or not self._grow():
                if self.limit is not None:
                    return self._best_of_any_order()
                self.problem = replace(self.problem, noise=paid).reweighted(paid)
                break
        return self._first_within_budget() or self._best_of_any_order()

    @cached_property
    def highest(self) -> int:
        """A chosen order has at most one term a sample, which leaves half of the data's numbers to confirm the fit."""
        data = self.problem.data
        if self.limit is not None:
            return min(self.limit, max(2 * data.points - 2, data.points))
        return min(MAX_POLES, max(data.points - 1, 0), max(MAX_AUTOMATIC_VALUES // data.samples.ports**2, MORE_POLES))

    def _trial(self, pole_set: PoleSet) -> Trial:
        trial = Trial(pole_set, self.problem.errors(pole_set))
        self.progress(f"{trial.order} poles: about {trial.errors.error:.2e}")
        return trial

    def _climb(self, pole_set: PoleSet) -> None:
        """An early set is seldom used again, so a copy without its cached fit takes its place, to save memory."""
        if len(self.ladder) > 1 and (early := self.ladder[-2]).pole_set not in self.judged:
            self.ladder[-2] = Trial(replace(early.pole_set), early.errors)
        self.ladder.append(self._trial(pole_set))
        self.problem = self.problem.reweighted(self.ladder[-1].errors)

    def _grow(self) -> bool:
        top, fitter = self.ladder[-1].pole_set, self.problem.fitter
        if top.order >= self.highest or fitter.is_exact(top):
            return False
        top = fitter.refitted(top)
        if (grown := fitter.grown(top, int(min(self._expected_order(), self.highest)))).error > 2 * top.error:
            return False  # the weights ask for more digits than so many poles can be fitted to
        self._climb(grown)
        return True

    def _is_enough(self, trial: Trial) -> bool:
        """Within the budget, and not only for the noise that its poles have absorbed."""
        budget, errors = self.problem.data.budget, trial.errors
        return budget.spent(replace(errors, error=errors.error / np.sqrt(errors.freedom)), is_final=False) <= 1

    def _expected_order(self) -> float:
        """A little more than the order that meets the budget, if a large set's error goes on falling geometrically."""
        if (order := self.ladder[-1].order) <= BLOCK:
            return np.inf
        before, last = (self.problem.data.budget.spent(trial.errors, is_final=False) for trial in self.ladder[-2:])
        if not 1 < last < before < np.inf:
            return np.inf
        more = (order - self.ladder[-2].order) * np.log(last) / np.log(before / last)
        return order + 2 * np.ceil(more / 2 + PRECISION * order)

    def _has_overshot(self, order: int, paid: int) -> bool:
        return self.limit is None and order >= max(OVERSHOOT * paid, paid + MORE_POLES)

    def _has_levelled_off(self, paid: int) -> bool:
        """A long delay shows no progress until the order suffices, so a plateau proves nothing while one is left.

        That is so if much of the data is left and is causal, or if the residual has an echo that asks for more poles.
        Resonances that the sweep barely resolves leave a white residual too, so only a large set takes that for noise.
        """
        (top, errors), data = self.ladder[-1], self.problem.data
        if not self._has_overshot(top.order, paid):
            return False
        left = (top.residual * top.responses.weights)[:, -len(data.omega) :]
        is_causal = 2 * top.causal_misfit.sum() > top.misfit.sum()
        is_white = top.order > BLOCK and 2 * coherence(left, top.misfit[-len(data.omega) :]) < 1
        if max(errors.error, top.error / top.responses.size) > PLATEAU and is_causal and not is_white:
            return False
        delays = np.array([part.delay for part in self.parts[1:]])
        echoes = max(data.budget.tolerance or 0, top.error / data.unit / 3)
        return top.order >= OVERSHOOT * order_of_response(
            data.omega, left.T[:, None] / data.samples.ports, echoes, delays
        )

    def _first_within_budget(self) -> ResidueFit | None:
        """The wider a fit misses, the more poles the next has."""
        least = 0.0
        for pole_set in self._candidates():
            if pole_set.order >= min(least, self.highest) and (found := self._judge(pole_set)):
                if (spent := self.problem.spent(found.errors)) <= 1:
                    return found
                if not self._may_gain(found, spent):
                    break
                least = found.order * min(spent, OVERSHOOT)
        return None

    def _may_gain(self, found: ResidueFit, spent: float) -> bool:
        """Whether a larger set is worth a fit by the method. A tolerance within reach is pursued the furthest."""
        tolerance, noise = self.problem.data.budget.tolerance or 0, self.problem.noise
        if found.error > tolerance:
            return not (noise and noise.error > tolerance) and not self._has_overshot(found.order, self._best().order)
        by_conditions = spent**2 * (1 - (found.objective.floor / found.value) ** 2)
        return found is self._best() and by_conditions <= 1

    def _candidates(self) -> Iterator[PoleSet]:
        """Sets of rising order, from the least whose unconstrained fit is within the budget."""
        index = next(
            (index for index, trial in enumerate(self.ladder) if self._spent(trial) <= 1), len(self.ladder) - 1
        )
        yield from self._bisected(self.ladder[index])
        while index < len(self.ladder) or self._grow():
            yield self.ladder[index].pole_set
            index += 1

    def _spent(self, trial: Trial) -> float:
        budget, others = self.problem.data.budget, [other.errors for other in self.ladder]
        if self.problem.noise:
            return max(_shares(budget, trial.errors, others), default=1.0)
        return budget.spent(trial.errors, is_final=False)

    def _bisected(self, enough: Trial) -> list[PoleSet]:
        """The smaller sets within the budget that pruning finds, from the smallest.

        The error falls about geometrically with the order, which says where to cut the bracket, and when to stop. Among
        a few poles it falls in steps, so there only a pruned set that fails ends the search.
        """
        found, failures, refuted = [enough], [trial for trial in self.ladder if trial.order < enough.order], 0
        while (top := found[0].order) > refuted + 1:
            failed = max((trial for trial in failures if trial.order < top), key=lambda trial: trial.order)
            over, under = np.log(np.clip([self._spent(failed), self._spent(found[0])], 1e-3, 1e3))
            share = min(-under / (over - under), 0.5 if len(found) > 1 else 0.75) if under < 0 < over else 0
            spare = share * (top - max(failed.order, refuted))
            if top > MORE_POLES and spare <= PRECISION * top * (3 if self.problem.noise else 1):
                break
            trial = self._trial(self.problem.fitter.pruned(found[0].pole_set, order := top - max(int(spare), 1)))
            if self._spent(trial) <= 1 and trial.order < top:
                found.insert(0, trial)
            else:
                failures, refuted = [trial, *failures], order
        return [trial.pole_set for trial in found[:-1]]

    def _best_of_any_order(self) -> ResidueFit:
        """By branch and bound, since a set's unconstrained error bounds the method's.

        Where the order is free, the method's own conditions have kept every fit from the budget. They are taken to add
        the least that was seen at any order, and what the best fit then leaves counts as noise.
        """
        untried = [trial for trial in self.ladder if trial.pole_set not in self.judged]
        while untried:
            added = min(map(self._added, self.judged.values()), default=0.0) if self.limit is None else 0.0
            untried.sort(key=lambda trial: -self._score(trial.errors, added))
            if self.judged and not self._beats(untried[-1].errors, self._best().errors, added):
                break
            self._judge(untried.pop().pole_set)
        best = self._best()
        self.problem = replace(self.problem, noise=best.errors if self.limit is None else None)
        return best

    def _added(self, fit: ResidueFit) -> float:
        """What the method's conditions add to the squared objective."""
        unconstrained = min(self.ladder, key=lambda trial: (trial.order < fit.order, abs(trial.order - fit.order)))
        return max(self.problem.cost(fit.errors) ** 2 - self.problem.cost(unconstrained.errors) ** 2, 0)

    def _score(self, errors: Errors, added: float = 0.0) -> float:
        """The objective, with a square `added` to its own, and with the price of the poles if their number is free."""
        return np.sqrt(self.problem.cost(errors) ** 2 + added) * (price(errors.order) if self.limit is None else 1)

    def _beats(self, errors: Errors, other: Errors, added: float = 0.0) -> bool:
        """Where the order is free, a tie goes to the lower one."""
        margin = TIE if self.limit is None and errors.order < other.order else 1 - PRECISION
        return self._score(errors, added) < margin * self._score(other)

    def _best(self) -> ResidueFit:
        if not self.judged:
            raise self.failure or SolverError("no set of poles gave a fit with a finite error")
        least = min(self._score(fit.errors) for fit in self.judged.values()) * (TIE if self.limit is None else 1)
        return min((fit for fit in self.judged.values() if self._score(fit.errors) <= least), key=lambda fit: fit.order)

    def _judge(self, pole_set: PoleSet) -> ResidueFit | None:
        """The method's fit. Poles on which it fails are passed over, as long as others serve."""
        if pole_set not in self.judged:
            self.progress(f"{pole_set.order} poles: fitting the residues")
            if self.judged:
                self.problem = self.problem.reweighted(self._best().errors)
            try:
                self.judged[pole_set] = self.evaluate(self.problem, self._polished(pole_set))
            except SolverError as error:
                self.failure = error
            except np.linalg.LinAlgError as error:
                self.failure = SolverError(f"the fit with {pole_set.order} poles broke down: {error}")
        return self.judged.get(pole_set)

    def _polished(self, pole_set: PoleSet) -> PoleSet:
        """Moved to its best. Where the order is free, a large set gains too little by that for the time."""
        fitter = self.problem.fitter
        return fitter.refitted(pole_set) if self.limit is None and pole_set.order > BLOCK else fitter.moved(pole_set)
