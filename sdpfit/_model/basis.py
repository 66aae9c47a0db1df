"""The real partial-fraction basis that all entries of a model share."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._errors import InputError
from .._types import Array


def order_of(poles: Array) -> int:
    """The number of poles, a complex pair (listed once) counting as two."""
    return len(poles) + int(np.count_nonzero(poles.imag))


@dataclass(frozen=True, eq=False)
class Basis:
    """Functions phi_k(s) such that H(s) = sum of phi_k(s) X_k with real matrices X_k.

    `poles` are in rad/s, a pair listed once with Im p > 0. The coefficients X_k are, in this order: Re R for
    every pole, Im R for every pair, the constant term and, if `proportional`, the term in s. With `delays`, in
    seconds for each pole, a pole's functions have the factor exp(-s delay).
    """

    poles: Array
    proportional: bool = False
    delays: Array | None = None

    @cached_property
    def pairs(self) -> Array:
        """The positions in `poles` of the complex pairs."""
        return np.flatnonzero(self.poles.imag)

    @property
    def order(self) -> int:
        """The number of pole terms, and so the position of the constant term."""
        return len(self.poles) + len(self.pairs)

    @property
    def size(self) -> int:
        return self.order + 1 + self.proportional

    @property
    def term_poles(self) -> Array:
        """The pole of each of the first `order` terms."""
        return np.concatenate([self.poles, self.poles[self.pairs]])

    def evaluate(self, omega: Array) -> Array:
        """phi_k(j omega), shape (points, size), for omega in rad/s. At infinity only the constant term is left."""
        finite = np.isfinite(omega)
        omega = np.where(finite, omega, 0.0)
        s, count, pairs = 1j * omega, len(self.poles), self.pairs
        phi = np.empty((self.size, len(omega)), complex)
        # A pair's functions are 2 (s - Re p) and -2 Im p over (s - p)(s - p*). They are built in place, since a large
        # temporary costs more than the arithmetic.
        first, second, centres = phi[:count], phi[count : self.order], self.poles[pairs, None]
        np.subtract(centres.imag, omega, out=second.real)
        np.add(centres.imag, omega, out=second.imag)
        second.real *= second.imag
        second.real += centres.real**2
        np.multiply(-2 * centres.real, omega, out=second.imag)
        np.divide(2, second, out=second)
        first.real, first.imag = -self.poles.real[:, None], omega
        is_pair = self.poles.imag != 0
        if is_pair[count - len(pairs) :].all():
            first[count - len(pairs) :] *= second
        else:
            first[pairs] *= second
        first[~is_pair] = 1 / first[~is_pair]
        second.view(float)[...] *= -centres.imag
        if self.delays is not None:
            delays, part = np.unique(np.append(self.delays, self.delays[pairs]), return_inverse=True)
            phi[: self.order] *= np.exp(-delays[:, None] * s)[part]
        if not finite.all():
            phi[:, ~finite] = 0
        phi[self.order] = 1
        phi[self.order + 1 :] = s
        return phi.T

    def realisation(self) -> tuple[Array, Array]:
        """Real (A, b) for which (sI - A)^-1 b holds the first `order` functions."""
        if self.delays is not None:
            raise InputError("a model with delays has no state-space form: fit it without delays")
        count, pairs = len(self.poles), self.pairs
        twins = np.arange(count, self.order)
        a, b = np.diag(self.term_poles.real), np.zeros(self.order)
        a[pairs, twins], a[twins, pairs] = self.poles[pairs].imag, -self.poles[pairs].imag
        b[:count], b[pairs] = 1, 2
        return a, b

    def split(self, coefficients: Array) -> tuple[Array, Array, Array]:
        """The complex residues, the constant term and the proportional term in a stack of coefficients."""
        count = len(self.poles)
        residues = coefficients[:count].astype(complex)
        residues[self.pairs] += 1j * coefficients[count : self.order]
        constant = coefficients[self.order]
        return residues, constant, coefficients[-1] if self.proportional else np.zeros_like(constant)

    def join(self, residues: Array, constant: Array, proportional: Array) -> Array:
        """The inverse of `split`."""
        terms = np.concatenate([residues.real, residues[self.pairs].imag, [constant, proportional]])
        return terms[: self.size]


def combine(rows: Array, stack: Array) -> Array:
    """sum over k of rows[m, k] stack[k], shape (m, ports, ports), as real matrix products."""
    flat, shape = stack.reshape(len(stack), stack.shape[1] * stack.shape[2]), (len(rows), *stack.shape[1:])
    if np.isrealobj(rows) or np.iscomplexobj(stack):
        return (rows @ flat).reshape(shape)
    result = np.empty((len(rows), flat.shape[1]), np.result_type(rows, flat))
    result.real, result.imag = np.ascontiguousarray(rows.real) @ flat, np.ascontiguousarray(rows.imag) @ flat
    return result.reshape(shape)
