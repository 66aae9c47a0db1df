"""One shape of family, fitted without passivity: its denominator, and its errors at files that it was not given."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

import numpy as np

from .._types import Array
from .bernstein import lattice
from .linearised import ALL, Frame, Step, denominator_of
from .quotient import Denominator
from .terms import Terms

MOST_STEPS, LEAST_GAIN = 8, 0.05
# A denominator that is 1 away from 1 costs these shares of the error. The first few that leave it stable are tried.
RIDGES, TRIED_RIDGES = 0.1 * 4.0 ** np.arange(9), 3
# About so many points of the box are tried for stability. The proof has the last word.
STABILITY_POINTS = {1: 33, 2: 9, 3: 5, 4: 4}


@dataclass(frozen=True, eq=False)
class Candidate:
    """Errors in units of the budget, and for each file the mean square in S when `fitted` and when `left_out`.

    A file that is never left out has NaN there. `last` is each file's denominator on the frame.
    """

    denominator: Denominator
    terms: Terms
    error: float
    unseen_error: float
    fitted: Array
    left_out: Array
    last: Array

    @property
    def score(self) -> float:
        """The fitted error breaks the tie between degrees that the remaining files cannot tell apart."""
        return float(np.nan_to_num(np.hypot(self.unseen_error, self.error / 2), nan=np.inf, posinf=np.inf))


@dataclass(frozen=True, eq=False)
class Trial:
    """The files at `points` with the masks that leave some out, and the error that a good family would have."""

    frame: Frame
    points: Array
    terms: Terms
    folds: list[list[Array]]
    moving: bool
    expected: float

    def candidate(self, start: Array | None) -> Candidate:
        """The fit, from each file's denominator `start` or else from 1, with the ridge that predicts best."""
        grams, step = self._iterated(start)
        stable = list(islice(self._stable(step), TRIED_RIDGES))
        left_out, misfits = np.full((len(stable), len(self.points)), np.nan), np.zeros((len(stable), len(self.folds)))
        for k, out in ((k, out) for k, group in enumerate(self.folds) for out in group):
            shown, data = self._polynomials[:, self.terms.independent(self.points[~out])], self.frame.data.of_files(out)
            without = Step.of(self.frame, grams[~out], shown[~out], self.moving)
            for row, (ridge, _) in enumerate(stable):
                predicted = self._solved(without, ridge, shown, out)[1]
                misfits[row, k] += data.misfit(predicted).sum() / np.sum(self.folds[k])
                left_out[row, out] = np.fmax(left_out[row, out], data.mean_squares(predicted))
        # The geometric mean lets each variable count, however coarse another is.
        unseen, found = np.prod(misfits, axis=1) ** (0.5 / len(self.folds)), []
        for (ridge, denominator), error, squares in zip(stable, unseen.tolist(), left_out, strict=True):
            last, response = self._solved(step, ridge, self._polynomials)
            fitted = self.frame.data.mean_squares(response)
            found.append(Candidate(denominator, self.terms, self._error(response), error, fitted, squares, last))
        return min(found, key=lambda one: one.score)

    @cached_property
    def _polynomials(self) -> Array:
        return self.terms.at(self.points)

    def _error(self, response: Array) -> float:
        return float(np.sqrt(self.frame.data.misfit(response).sum(axis=1).mean()))

    def _iterated(self, start: Array | None) -> tuple[Array, Step]:
        last, error = np.tile(self.frame.one, (len(self.points), 1)) if start is None else start, np.inf
        for _ in range(MOST_STEPS if self.moving else 1):
            grams = self.frame.grams(last, self.expected)
            step = Step.of(self.frame, grams, self._polynomials, self.moving)
            last, response = self._solved(step, RIDGES[0] if self.moving else np.inf, self._polynomials)
            before, error = error, self._error(response)
            if abs(error - before) <= LEAST_GAIN * np.hypot(error, self.expected) or not np.isfinite(error):
                break
        return grams, step

    def _coefficients(self, step: Step, ridge: float) -> Array:
        return denominator_of(step.schur, step.one, ridge * self.expected) if np.isfinite(ridge) else step.one

    def _solved(self, step: Step, ridge: float, polynomials: Array, files: Array | slice = ALL) -> tuple[Array, Array]:
        """The denominator and the response of some files."""
        d, size, rows = self._coefficients(step, ridge), self.frame.basis.size, polynomials[files]
        own = rows[:, : len(d) // size] @ d.reshape(-1, size)
        numerators = rows @ step.numerators(d).reshape(-1, rows.shape[1], size)
        return own, self.frame.response(numerators.swapaxes(0, 1), own, files)

    def _stable(self, step: Step) -> Iterator[tuple[float, Denominator]]:
        """Rising ridges whose denominators are stable. The last is infinite, and gives D = 1."""
        basis, degrees = self.frame.basis, self.terms.degrees
        points = lattice([STABILITY_POINTS[len(degrees)]] * len(degrees))
        for ridge in RIDGES.tolist() if self.moving else ():
            d = self._coefficients(step, ridge).reshape(-1, basis.size)
            moved = Denominator(basis, degrees, self.frame.change @ d.T @ self.terms.in_bernstein.T)
            if is_stable(moved, points):
                yield ridge, moved
        yield np.inf, Denominator.one(basis, degrees)


def is_stable(denominator: Denominator, points: Array) -> bool:
    at_infinity = denominator.at(points)[:, -1]
    return bool((at_infinity * at_infinity[0] > 0).all() and (denominator.zeros(points).real < 0).all())
