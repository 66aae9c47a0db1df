"""Choosing the order, the degrees, the scales and the form of a family, by its error at files that are left out."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from .._errors import SolverError
from .._search.budget import price
from .._types import Array, Progress
from .candidates import Candidate, Trial
from .common_poles import Ladder
from .digest import Digest
from .inputs import Sweep, levels
from .linearised import Frame
from .narrow import narrow_poles
from .quotient import Quotient
from .rounds import NotProvedError
from .terms import Terms, folds_of
from .variables import Variable, in_unit_box

# A degree must lower the error by this share. An error well within the budget is not worth lowering.
PRICE = 0.03
# Poles cost so many times what they do in `fit`, since the error of a few left-out files is itself unsure.
DEARER = 2.5
# A resonance that can hide between the samples must lower it by this share. One that follows a glitch does not.
NARROW_PRICE = 0.3
MOST_POLES, MOST_DEGREE = 100, 12
# The most coefficients for one entry of N. A step's time grows as their cube.
MOST_UNKNOWNS = 900
# While the error is above this share of the data, more poles may show no gain until there are enough.
PLATEAU = 0.1
# The search for a first order ends at this multiple of the best so far, and so many poles more.
PATIENCE, SPARE_POLES = 1.3, 4
MOST_PASSIVE_FITS = 7
# A shape is set aside once passivity has multiplied its error by this. Such a problem is also by far the slowest.
SETBACK = 8.0

MadePassive = Callable[[Candidate, float], tuple[Quotient, float]]  # at most so much error added, and how much was
Scales = tuple[tuple[bool, ...], ...]  # for each variable, the values of `log` that it may have


@dataclass(frozen=True)
class Shape:
    """`rung` is the place of the order in the ladder, and `logs` says which variables have a log scale."""

    moving: bool
    rung: int
    degrees: tuple[int, ...]
    logs: tuple[bool, ...]

    @property
    def size(self) -> int:
        return self.rung + sum(self.degrees)

    def is_no_easier_than(self, other: "Shape") -> bool:
        """To make passive. Poles give room outside the band, and high degrees swing between the files."""
        return self.moving == other.moving and self.rung <= other.rung and sum(self.degrees) >= sum(other.degrees)


def orders_up_to(most: int) -> list[int]:
    return [*(order for order in range(1, most) if order < 4 or not order % 2), most]


def _error(ladders: list[Ladder], rung: int) -> float:
    return float(np.sqrt(np.mean([ladder[rung].error ** 2 for ladder in ladders])))


def _rms(ladders: list[Ladder], rung: int) -> float:
    return float(np.sqrt(np.mean([ladder[rung].square for ladder in ladders])))


@dataclass(frozen=True, eq=False)
class Selection:
    """The search, which starts from the `guess` of an earlier one if there is any."""

    sweep: Sweep
    data: Digest
    scales: Scales
    most_poles: int
    guess: tuple[Shape, Candidate] | None
    progress: Progress
    tried: dict[Shape, Candidate] = field(default_factory=dict)
    narrow: set[Shape] = field(default_factory=set)
    added: dict[Shape, float] = field(default_factory=dict)  # the least error that making it passive adds

    @cached_property
    def common(self) -> Ladder:
        points = min(len(samples.frequencies) for samples in self.sweep.samples)
        return Ladder(self.data, orders_up_to(min(self.most_poles, MOST_POLES, points - 1)), self.progress, wide=True)

    @cached_property
    def _singles(self) -> list[Ladder]:
        """The files at two opposite corners and in the middle, each by itself."""
        ranking = np.argsort(in_unit_box(self.sweep.variables, self.sweep.values).sum(axis=1))
        return [
            replace(self.common, data=self.data.of_files([ranking[k]]), wide=False) for k in (0, len(ranking) // 2, -1)
        ]

    @cached_property
    def _folds(self) -> list[list[Array]]:
        return folds_of(self.sweep.values)

    def variables(self, shape: Shape) -> tuple[Variable, ...]:
        return tuple(replace(one, log=log) for one, log in zip(self.sweep.variables, shape.logs, strict=True))

    def single_error(self, rung: int) -> float:
        """The error of files that each have their own poles, which no family of that order beats by much."""
        return _error(self._singles, rung)

    def single_rms(self, rung: int) -> float:
        return _rms(self._singles, rung)

    def best(self, made_passive: MadePassive) -> tuple[Shape, Quotient]:
        """The best shape of those that were made passive, and its family.

        Passivity can only add to a shape's cost, so the search ends once the cheapest shape has been made passive.
        Its last try is with fixed poles, which cannot become unstable.
        """
        proved, failure = dict[Shape, Quotient](), ""
        for count in range(MOST_PASSIVE_FITS, 0, -1):
            reached = min(map(self.cost, proved), default=np.inf)
            leader = self._leader(moving=True, rung=self.single_rung) if count > 1 else None
            bound = min(reached, self.cost(leader) if leader else np.inf)
            rung = self._first_rung([self.common], bound)
            if self._priced(self.common[rung].error, rung) < bound:
                leader = min(filter(None, [self._leader(False, rung, bound), leader]), key=self.cost)
            if leader is None or (proved and reached <= self.cost(leader) + PRICE):
                break
            # The error alone that would cost this much: no less than a shape that is proved, or far more than hoped.
            limit = min(reached, self.cost(leader) + np.log(SETBACK) if count > 1 else np.inf)
            limit = np.exp(limit - self._priced(0, leader.rung, sum(leader.degrees)))
            try:
                proved[leader], self.added[leader] = made_passive(self.candidate(leader), limit)
            except NotProvedError as error:
                failure, self.added[leader] = str(error), error.added
        if not proved:
            raise SolverError(f"no family could be certified: {failure}. Try fewer poles, or a narrower range")
        return min(proved.items(), key=lambda pair: self.cost(pair[0]))

    def rough(self) -> tuple[Shape, Candidate]:
        """A good shape with moving poles and its fit, found by single steps and with no regard to passivity."""
        shape = self._leader(moving=True, rung=self.single_rung, longest=1)
        return shape, self.candidate(shape)

    def _leader(self, moving: bool, rung: int, bound: float = np.inf, longest: int = 2) -> Shape:
        """The cheapest shape of one form that the search finds from those that it knows, or from a first guess."""
        counts = [levels(column).max() for column in self.sweep.values.T]
        logs = tuple(min(options, key=partial(self._widest_gap, k)) for k, options in enumerate(self.scales))
        start = Shape(moving, rung, tuple(int(min(count, 2)) for count in counts), logs)
        if self.guess:
            start = replace(self.guess[0], moving=moving, rung=rung)
        while not self._is_possible(start) and start.rung:
            start = replace(start, rung=start.rung - 1)
        known = [one for one in self.tried if one.moving == moving]
        return self._climbed(min(known or [start], key=self.cost), bound, longest)

    def cost(self, shape: Shape) -> float:
        """What the search minimises. Passivity is taken to add at least what it did to any easier shape."""
        above = (error for one, error in self.added.items() if shape.is_no_easier_than(one))
        added = self.added.get(shape, max(filter(np.isfinite, above), default=0.0))
        cost = self._priced(self.candidate(shape).score(added), shape.rung, sum(shape.degrees))
        return cost + NARROW_PRICE * (shape in self.narrow)

    def _priced(self, error: float, rung: int, degrees: int = 0) -> float:
        return float(np.log(np.hypot(error, 1)) + DEARER * np.log(price(self.common.orders[rung])) + PRICE * degrees)

    def _widest_gap(self, variable: int, log: bool) -> float:
        scaled = replace(self.sweep.variables[variable], log=log).scaled(self.sweep.values[:, variable])
        return float(np.diff(np.sort(scaled)).max())

    @cached_property
    def single_rung(self) -> int:
        """The order that suits single files."""
        return self._first_rung(self._singles, np.inf)

    def _first_rung(self, ladders: list[Ladder], bound: float) -> int:
        """The order at which their error is cheapest, unless that costs more than `bound`.

        A plateau is judged without the weights, since a few heavy samples that any order fits would hide it.
        """
        orders, error, best = self.common.orders, partial(_error, ladders), 0
        size = np.sqrt(self.data.mean_squares(0 * self.data.values).mean())
        for rung, order in enumerate(orders):
            if self._priced(0, rung) > min(self._priced(error(best), best), bound):
                break
            best = min(best, rung, key=lambda one: self._priced(error(one), one))
            if order >= PATIENCE * orders[best] + SPARE_POLES and _rms(ladders, rung) <= PLATEAU * size:
                break
        return best

    def _climbed(self, shape: Shape, bound: float, longest: int) -> Shape:
        """Go on in each direction while that pays. Where no single step does, try longer ones, up to the `longest`.

        While the error at the files is by itself dearer than `bound`, no smaller shape can win.
        """
        stride = 1
        while stride <= longest:
            before = shape
            for direction in range(len(list(self._neighbours(shape, stride)))):
                while True:
                    trial = list(self._neighbours(shape, stride))[direction]
                    hopeless = trial.size < shape.size and self._priced(self.candidate(shape).error, 0) > bound
                    if hopeless or not self._is_better(trial, shape):
                        break
                    shape = trial
            stride = stride + 1 if shape == before else 1
        return shape

    def _neighbours(self, shape: Shape, stride: int) -> Iterator[Shape]:
        for step in (1, -1) if stride == 1 else (stride,):
            for k, degree in enumerate(shape.degrees):
                yield replace(shape, degrees=(*shape.degrees[:k], degree + step, *shape.degrees[k + 1 :]))
            yield replace(shape, rung=shape.rung + step)
        for k, options in enumerate(self.scales):
            if len(options) > 1:
                yield replace(shape, logs=(*shape.logs[:k], not shape.logs[k], *shape.logs[k + 1 :]))

    def _is_better(self, trial: Shape, shape: Shape) -> bool:
        """A shape whose cost is too high even at the least error that it can have is not fitted."""
        degrees, cost = sum(trial.degrees), self.cost(shape)
        if not self._is_possible(trial) or self._priced(0, trial.rung, degrees) >= cost:
            return False
        return self._priced(self._least_error(trial), trial.rung, degrees) < cost and self.cost(trial) < cost

    def _least_error(self, shape: Shape) -> float:
        return self.single_error(shape.rung) if shape.moving else self.common[shape.rung].error

    def _is_possible(self, shape: Shape) -> bool:
        highest = [min(levels(column).max(), MOST_DEGREE) for column in self.sweep.values.T]
        if not 0 <= shape.rung < len(self.common.orders) or min(shape.degrees) < 1:
            return False
        if np.greater(shape.degrees, highest).any():
            return False
        return len(self._terms(shape)[1]) * (self.common.orders[shape.rung] + 1) <= MOST_UNKNOWNS

    def _roaming_poles(self, rung: int) -> Array:
        """A basis over which D stays near 1: the middle file's poles, each damped by as much as it moves."""
        low, middle, high = (ladder[rung].poles for ladder in self._singles)
        moves = np.maximum(*(abs(middle[:, None] - end).min(axis=1) for end in (low, high)))
        return np.where(
            middle.imag > 0, 1j * middle.imag - np.hypot(middle.real, np.minimum(moves, middle.imag)), middle
        )

    def _terms(self, shape: Shape) -> tuple[Array, Terms]:
        points = in_unit_box(self.variables(shape), self.sweep.values)
        return points, Terms.shown_by(points, shape.degrees)

    def candidate(self, shape: Shape) -> Candidate:
        if shape not in self.tried:
            form = "moving" if shape.moving else "fixed"
            self.progress(f"{self.common.orders[shape.rung]} {form} poles, degrees {list(shape.degrees)}")
            poles = self._roaming_poles(shape.rung) if shape.moving else self.common[shape.rung].poles
            known = [one for other, one in self.tried.items() if other.moving] or (
                [self.guess[1]] if self.guess else []
            )
            start = min(known, key=Candidate.score, default=None) if shape.moving else None
            expected = float(np.hypot(self._least_error(shape), 1))
            trial = Trial(Frame.of(self.data, poles), *self._terms(shape), self._folds, shape.moving, expected)
            self.tried[shape] = trial.candidate(start)
            if any(narrow_poles(self.tried[shape].denominator, self.sweep, trial.points)):
                self.narrow.add(shape)
        return self.tried[shape]
