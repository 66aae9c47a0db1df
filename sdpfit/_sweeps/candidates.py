"""One shape of family, fitted without passivity: its denominator, and its errors at files that it was not given."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import numpy as np

from .._types import Array
from .bernstein import lattice
from .linearised import LEAST_D, Frame, Step, denominator_of
from .quotient import Denominator
from .terms import Terms

MOST_STEPS, LEAST_GAIN = 8, 0.05
# Once the error is below this share of the data, the steps are Gauss and Newton's.
NEAR = 0.05
# A denominator that is 1 away from 1 costs these shares of the error. The first few that leave it stable are tried.
RIDGES, TRIED_RIDGES = 0.01 * 6.0 ** np.arange(8), 3
# Points for each degree of a variable that are tried for stability, by the number of variables.
# The proof has the last word.
STABILITY_POINTS = {1: 8, 2: 2.5, 3: 1.5, 4: 1}
# The share of the fitted error in a score, on a log scale. Where no shape predicts well, it picks one that fits.
FITTED = 0.25


@dataclass(frozen=True, eq=False)
class Candidate:
    """Errors in units of the budget, and for each file the mean square in S when `fitted` and when `left_out`.

    A file that is never left out has NaN there.
    """

    denominator: Denominator
    terms: Terms
    points: Array
    error: float
    unseen_error: float
    fitted: Array
    left_out: Array

    def score(self, added: float = 0.0) -> float:
        """The error to expect between the files, with what passivity `added`.

        Leaving a file out doubles a gap, so it lies between the two errors.
        """
        logs = np.log1p(np.square([np.maximum(self.unseen_error, self.error), self.error]) + added**2)
        return float(np.nan_to_num(np.sqrt(np.expm1(logs @ [1 - FITTED, FITTED])), nan=np.inf, posinf=np.inf))


@dataclass(frozen=True, eq=False)
class Trial:
    """The files at `points` with the masks that leave some out, and the error that a good family would have.

    `held` has a row for each place outside the band where the real part of D is kept positive.
    """

    frame: Frame
    points: Array
    terms: Terms
    folds: list[list[Array]]
    moving: bool
    expected: float
    held: Array | None = None

    def candidate(self, start: Candidate | None) -> Candidate:
        """The fit, from the denominator of `start` or else from 1, with the ridge that predicts best."""
        omega = self.frame.omega
        grams, step, last = self._iterated(
            start.denominator.response(omega, start.points) if start else np.ones_like(omega)
        )
        if not self.moving or self._is_stable(self._denominator(self._coefficients(step, RIDGES[0]))):
            return self._tested(grams, step)
        # No data holds a pole outside the band. One cannot cross the axis there while D has a positive real part.
        at_dc = self.frame.basis.evaluate(np.zeros(1)) @ self.frame.change
        trial = replace(self, held=np.kron(self.terms.at(self._lattice), np.vstack([self.frame.guard, at_dc]).real))
        return trial._tested(*trial._iterated(last)[:2])

    def _tested(self, grams: Array, step: Step) -> Candidate:
        stable = list(islice(self._stable(step), TRIED_RIDGES))
        left_out, misfits = np.full((len(stable), len(self.points)), np.nan), np.zeros((len(stable), len(self.folds)))
        binding = [None if self.held is None else self.held[self.held @ d < 1.01 * LEAST_D] for _, d in stable]
        for k, out in ((k, out) for k, group in enumerate(self.folds) for out in group):
            kept, data = self.terms.independent(self.points[~out]), self.frame.data.of_files(out)
            shown = self._polynomials[:, kept]
            without = Step.of(self.frame, grams[~out], shown[~out], self.terms.roughness[kept], self.moving)
            for row, ((ridge, _), rows) in enumerate(zip(stable, binding, strict=True)):
                held = None if rows is None else rows[:, kept.repeat(self.frame.basis.size)]
                d = replace(self, held=held)._coefficients(without, ridge)
                predicted = self.frame.response(*self._of_files(without, d, shown[out]), out)
                misfits[row, k] += data.misfit(predicted).sum() / np.sum(self.folds[k])
                left_out[row, out] = np.fmax(left_out[row, out], data.mean_squares(predicted))
        # The geometric mean lets each variable count, however coarse another is, until it is within the budget.
        unseen, found = np.sqrt(np.expm1(np.log1p(misfits).mean(axis=1))), []
        for (ridge, d), error, squares in zip(stable, unseen.tolist(), left_out, strict=True):
            response = self.frame.response(*self._of_files(step, d, self._polynomials))
            errors = self._error(response), error, self.frame.data.mean_squares(response), squares
            denominator = Denominator.one(self.frame.basis, self.terms.degrees)
            denominator = self._denominator(d) if np.isfinite(ridge) else denominator
            found.append(Candidate(denominator, self.terms, self.points, *errors))
        return min(found, key=Candidate.score)

    @cached_property
    def _polynomials(self) -> Array:
        return self.terms.at(self.points)

    @cached_property
    def _lattice(self) -> Array:
        return lattice([int(STABILITY_POINTS[self.points.shape[1]] * degree) + 2 for degree in self.terms.degrees])

    def _error(self, response: Array) -> float:
        return float(np.sqrt(self.frame.data.misfit(response).sum(axis=1).mean()))

    def _iterated(self, last: Array) -> tuple[Array, Step, Array]:
        """From D at the frame's frequencies: the last step with its Gram matrices, and the D that it gives."""
        error, near = np.inf, None
        for _ in range(MOST_STEPS if self.moving else 1):
            grams = self.frame.grams(last, self.expected, near)
            step = Step.of(self.frame, grams, self._polynomials, self.terms.roughness, self.moving)
            d = self._coefficients(step, RIDGES[0] if self.moving else np.inf)
            numerators, own = self._of_files(step, d, self._polynomials)
            before, error = error, self._error(self.frame.response(numerators, own))
            if abs(error - before) <= LEAST_GAIN * np.hypot(error, self.expected) or not np.isfinite(error):
                break
            last, near = (
                (self.frame.psi @ own[:, :, None])[..., 0],
                numerators if error < NEAR * self.frame.size else None,
            )
        return grams, step, last

    def _coefficients(self, step: Step, ridge: float) -> Array:
        ridges = ridge * self.expected * step.roughness
        return denominator_of(step.schur, step.one, ridges, self.held) if np.isfinite(ridge) else step.one

    def _of_files(self, step: Step, d: Array, polynomials: Array) -> tuple[Array, Array]:
        """The numerators and the denominator, on psi, of each file that has a row in `polynomials`."""
        size = self.frame.basis.size
        numerators = polynomials @ step.numerators(d).reshape(-1, polynomials.shape[1], size)
        return numerators.swapaxes(0, 1), polynomials[:, : len(d) // size] @ d.reshape(-1, size)

    def _denominator(self, d: Array) -> Denominator:
        coefficients = self.frame.change @ d.reshape(len(self.terms), -1).T @ self.terms.in_bernstein.T
        return Denominator(self.frame.basis, self.terms.degrees, coefficients)

    def _stable(self, step: Step) -> Iterator[tuple[float, Array]]:
        """Rising ridges with their stable denominators. The last is infinite, and gives D = 1."""
        for ridge in RIDGES.tolist() if self.moving else ():
            if self._is_stable(self._denominator(d := self._coefficients(step, ridge))):
                yield ridge, d
        yield np.inf, step.one

    def _is_stable(self, denominator: Denominator) -> bool:
        at_infinity = denominator.at(self._lattice)[:, -1]
        return bool((at_infinity * at_infinity[0] > 0).all() and (denominator.zeros(self._lattice).real < 0).all())
