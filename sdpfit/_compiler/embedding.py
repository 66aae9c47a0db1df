"""Conditions on complex matrices as real LMIs, and their multipliers as dual blocks."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._sdp.form import Blocks
from .._types import Array
from .entries import at_places
from .layout import Layout, is_symmetric, symmetric_part
from .problem import Constraints

COMPLEX = np.array([[1, 1j], [-1j, 1]])  # [[Re G, -Im G], [Im G, Re G]] multiplies as G does
DILATION = np.array([[0, 2], [0, 0]])  # [[0, G], [G', 0]] has the eigenvalues +-sigma(G)
TAKAGI = np.array([[1, -1j], [-1j, -1]])  # so has [[Re G, Im G], [Im G, -Re G]] for a complex symmetric G


def positive_part(stack: Array) -> Array:
    """The nearest positive semidefinite matrix to each of a stack of Hermitian ones."""
    values, vectors = np.linalg.eigh(stack)
    return (vectors * np.maximum(values, 0)[:, None, :]) @ vectors.conj().mT


@dataclass(frozen=True, eq=False)
class Embedding:
    """Constraint i holds if and only if radii[i] I + Sym(Re(pattern kron G_i)) is positive semidefinite."""

    constraints: Constraints
    layout: Layout
    pattern: Array

    @classmethod
    def smallest(cls, constraints: Constraints, layout: Layout) -> "Embedding":
        real = not (constraints.rows.imag.any() or constraints.offsets.imag.any())
        symmetric = layout.ports == 1 or (layout.symmetric.all() and is_symmetric(constraints.offsets))
        if constraints.radii is None:
            return cls(constraints, layout, np.ones((1, 1)) if real or symmetric else COMPLEX)
        return cls(constraints, layout, DILATION if real else TAKAGI if symmetric else np.kron(COMPLEX, DILATION))

    @property
    def size(self) -> int:
        return len(self.pattern) * self.layout.ports

    @property
    def entries(self) -> int:
        """A bound on the number of coefficients in `blocks`."""
        terms = np.count_nonzero(self._used) + len(self.constraints)
        return int(terms * np.count_nonzero(self.pattern)) * self.layout.ports**2

    @property
    def _used(self) -> Array:
        rows = self.constraints.rows
        return rows if rows.ndim == 2 else np.count_nonzero(rows, axis=0)

    def blocks(self) -> Blocks:
        rows, ports = self.constraints.rows, self.layout.ports
        a, b = np.nonzero(self.pattern)
        factor = self.pattern[a, b][:, None, None]
        i, j = np.indices((ports, ports))
        row, column = a[:, None, None] * ports + i, b[:, None, None] * ports + j
        # Sym() gives half of an entry to each side of the diagonal, and only the upper side is stored.
        share = np.where(row == column, 1.0, 0.5)
        upper = np.minimum(row, column), np.maximum(row, column)
        block, unknown = np.nonzero(self._used)
        every = np.arange(len(self.constraints))
        linear = share * (factor * nonzero_terms(rows, block, unknown, ports)[:, None]).real
        constant = share * (factor * self.constraints.offsets[:, None]).real
        parts: list[tuple] = [
            (self.layout.index[unknown, None] + 1, block[:, None, None, None], *upper, linear),
            (0, every[:, None, None, None], *upper, -constant),
        ]
        if self.constraints.radii is not None:
            parts.append((0, every[:, None], *np.diag_indices(self.size), -self.constraints.radii[:, None]))
        return joined(self.size, len(every), parts)

    def multipliers(self, duals: Array) -> Array:
        """The multipliers, in the convention of ResidueSolution, that the dual blocks (m, size, size) stand for."""
        side, ports = len(self.pattern), self.layout.ports
        return -np.einsum("ab,maibj->mij", self.pattern.conj(), duals.reshape(len(duals), side, ports, side, ports))

    def duals(self, multipliers: Array) -> Array:
        """The dual blocks of least trace that stand for the multipliers."""
        spread = np.einsum("ab,mij->maibj", self.pattern, -multipliers).real.reshape(-1, self.size, self.size)
        copies = len(self.pattern) // (1 if self.constraints.radii is None else 2)
        return positive_part(symmetric_part(spread)) / copies


def nonzero_terms(rows: Array, row: Array, unknown: Array, ports: int) -> Array:
    """rows[row, unknown] for each entry of the matrix, in a shape that broadcasts to (len(row), ports, ports)."""
    terms = rows[..., row, unknown]
    return terms[:, None, None] if rows.ndim == 2 else at_places(terms, ports)


def mirrored(matrix: ArrayLike, row: Array, column: Array, value: Array) -> tuple:
    """The entries of M + M', in a group's only block, for these entries of M."""
    return matrix, 0, np.minimum(row, column), np.maximum(row, column), np.where(row == column, 2, 1) * value


def joined(size: int, number: int, parts: list[tuple]) -> Blocks:
    """One group of blocks from several sets of (matrix, block, row, column, value), each broadcast on its own."""
    flat = [[array.ravel() for array in np.broadcast_arrays(*part)] for part in parts]
    return Blocks(size, number, *(np.concatenate(arrays) for arrays in zip(*flat, strict=True)))
