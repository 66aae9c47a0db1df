"""A set of poles, and its least-squares fit by a sum of parts exp(-s delay) F(s). A plain model has one part."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy.fft
from scipy.linalg import cho_solve, lapack

from .._model.basis import Basis, order_of
from .._types import Array
from .arrivals import HORIZON
from .projection import project, ridged_factor
from .responses import Responses

# Up to this order, poles are fitted and moved all at once. The work for that grows as the order cubed.
BLOCK = 64
# Up to so many poles^2 x weights, a QR factorisation takes milliseconds. Gram matrices resolve half as many digits.
QR_WORK = 3e7
NO_POLES = np.zeros(0, complex)


@dataclass(frozen=True, eq=False)
class Part:
    """Poles in rad/s, and their delay in seconds, which may move by `step` at a time up to `latest`."""

    poles: Array
    delay: float = 0.0
    step: float = 0.0
    latest: float = 0.0

    @property
    def order(self) -> int:
        return order_of(self.poles)


@dataclass(frozen=True, eq=False)
class Guard:
    """Frequencies outside the band, at which each part is drawn to zero with these weights.

    Each part is guarded by itself, since what cancels at one frequency adds up half a ripple further on.
    """

    omega: Array
    weights: Array


@dataclass(frozen=True, eq=False)
class PoleSet:
    """The fit of `responses` by these parts. The first has no delay, and has the constant and proportional terms."""

    parts: tuple[Part, ...]
    responses: Responses
    guard: Guard
    proportional: bool

    @cached_property
    def basis(self) -> Basis:
        delays = np.concatenate([np.full(len(part.poles), part.delay) for part in self.parts])
        poles = np.concatenate([part.poles for part in self.parts])
        return Basis(poles, self.proportional, delays if delays.any() else None)

    @property
    def order(self) -> int:
        return self.basis.order

    @property
    def coefficients(self) -> Array:
        """Shape (basis.size, responses)."""
        return self._solution[0]

    @property
    def residual(self) -> Array:
        """The responses less the fit, without weights, shape (responses, points)."""
        return self._solution[1]

    @cached_property
    def misfit(self) -> Array:
        """The squared weighted error at each point."""
        return np.sum(abs(self.residual * self.responses.weights) ** 2, axis=0)

    @property
    def causal_misfit(self) -> Array:
        """The same, without the part that comes before time zero.

        More poles could follow that only at the samples, as an echo that is almost 1 / step late, and would swing
        wildly between them. The samples count as evenly spaced, which over any short stretch they nearly are.
        """
        points = len(self.responses.omega)
        response = scipy.fft.ifft(self.residual * self.responses.weights, scipy.fft.next_fast_len(2 * points))
        response[:, int(HORIZON * response.shape[1]) :] = 0
        return np.linalg.norm(scipy.fft.fft(response)[:, :points], axis=0) ** 2

    @cached_property
    def error(self) -> float:
        return float(np.sqrt(self.misfit.sum()))

    @cached_property
    def owners(self) -> Array:
        """The number of the part that each basis function belongs to."""
        of_poles = np.repeat(np.arange(len(self.parts)), [len(part.poles) for part in self.parts])
        return np.r_[of_poles, of_poles[self.basis.pairs], [0] * (1 + self.proportional)].astype(int)

    def usefulness(self) -> Array:
        """For each pole or pair, the rise in the squared error if it were dropped and the others stayed put."""
        count, pairs, twins = len(self.basis.poles), self.basis.pairs, slice(len(self.basis.poles), self.order)
        rises = np.zeros(count)
        for factor, chosen in zip(self._factors(), self._groups(), strict=True):
            # Row k of R^-1 is the one direction in the span that only function k reaches.
            rows, own = lapack.dtrtri(factor)[0], self.coefficients[:, chosen]
            variances = np.vecdot(rows, rows)
            slope = (np.vecdot(rows[pairs], rows[twins]) / variances[pairs])[:, None]
            rises += np.sum(own[:count] ** 2, axis=1) / variances[:count]
            left = rows[twins] - slope * rows[pairs]
            rises[pairs] += np.sum((own[twins] - slope * own[pairs]) ** 2, axis=1) / np.vecdot(left, left)
        return rises

    @property
    def _is_small(self) -> bool:
        work = self.order**2 * self.responses.weights.size
        return len(self.parts) == 1 and (self.order <= BLOCK or work <= QR_WORK)

    @cached_property
    def _guarded(self) -> Responses:
        """The responses, and then a copy of the guard for each part."""
        omega, weights = (np.tile(array, len(self.parts)) for array in (self.guard.omega, self.guard.weights))
        return self.responses.extended(omega, np.zeros((len(self.responses.values), len(omega))), weights)

    @cached_property
    def _solution(self) -> tuple[Array, Array]:
        data, points = self._guarded, len(self.responses.omega)
        if self._is_small:
            fit = project(self.basis, data)
            return fit.coefficients, (fit.residual / data.weights)[:, :points]
        functions, squares = self._functions(), np.atleast_2d(data.weights) ** 2
        coefficients, left = np.zeros((self.basis.size, len(data.values))), data.values
        factors = list(self._cholesky_factors(functions))
        for _ in range(2):  # the second pass removes most of what the Gram matrices' rounding leaves
            right = functions @ np.ascontiguousarray(left * squares).view(float).T
            for factor, chosen in zip(factors, self._groups(), strict=True):
                coefficients[:, chosen] += cho_solve((factor, False), right[:, chosen], check_finite=False)
            left = data.values - (coefficients.T @ functions).view(complex)
        return coefficients, left[:, :points]

    def _groups(self) -> list[slice]:
        """The responses that share their weights."""
        weights = self.responses.weights
        return [slice(None)] if weights.ndim == 1 else [slice(index, index + 1) for index in range(len(weights))]

    def _factors(self) -> Iterable[Array]:
        return (
            project(self.basis, self._guarded).factors if self._is_small else self._cholesky_factors(self._functions())
        )

    def _carriers(self) -> Array:
        """The factor on each part at the guarded points, shape (parts, points)."""
        delays = np.array([part.delay for part in self.parts])[:, None]
        own_guard = np.repeat(np.eye(len(self.parts)), len(self.guard.omega), axis=1)
        return np.c_[np.exp(-1j * delays * self.responses.omega), own_guard]

    def _functions(self) -> Array:
        """The basis functions at the guarded points, as real rows."""
        functions = np.ascontiguousarray(replace(self.basis, delays=None).evaluate(self._guarded.omega).T)
        if len(self.parts) > 1:
            functions *= self._carriers()[self.owners]
        return functions.view(float)

    def _cholesky_factors(self, functions: Array) -> Iterator[Array]:
        """Of each group's Gram matrix, in poles^2 operations where the sums would take poles^2 x points.

        The pole terms obey s phi = A phi + B carriers, and a factor s is skew-adjoint on the imaginary axis. So
        their Gram matrix X solves A X + X A' = -B g' - g B', where g holds their products with the carriers.
        """
        basis, order, parts = self.basis, self.order, len(self.parts)
        inputs = np.zeros((order, parts))
        inputs[range(len(basis.poles)), self.owners[: len(basis.poles)]] = np.where(basis.poles.imag, 2, 1)
        others = np.vstack([self._carriers().view(float), functions[order:]])
        for squares in np.repeat(np.atleast_2d(self._guarded.weights) ** 2, 2, axis=1):
            products, gram = functions @ (others * squares).T, np.empty((basis.size, basis.size), order="F")
            gram[:order, :order], gram[:, order:] = (
                _lyapunov(basis, -inputs, products[:order, :parts]),
                products[:, parts:],
            )
            yield ridged_factor(gram)


def _lyapunov(basis: Basis, left: Array, right: Array) -> Array:
    """The X for which A X + X A' = left right' + right left', for real factors of shape (order, rank)."""
    poles, pairs, count = basis.poles, basis.pairs, len(basis.poles)

    def modal(rows: Array) -> Array:
        complex_rows = rows[:count].astype(complex)
        complex_rows[pairs] -= 1j * rows[count:]
        return complex_rows

    first, second = modal(np.hstack([left, right])), modal(np.hstack([right, left]))
    crossed = first @ second.conj().T / (2 * (poles[:, None] + poles.conj()))
    straight = first @ second.T / (2 * (poles[:, None] + poles))
    total, x = crossed + straight, np.empty((basis.order, basis.order))
    x[:count, :count], x[count:, :count] = total.real, -total.imag[pairs]
    x[:count, count:], x[count:, count:] = x[count:, :count].T, (crossed.real - straight.real)[pairs][:, pairs]
    return x
