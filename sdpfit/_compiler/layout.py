"""Numbering the free entries of a stack of matrices as the variables of an SDP."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._types import Array

# Matrices that differ from their transposes by less than this, relative to their size, are symmetric but for rounding.
ASYMMETRY = 1e-12


def symmetric_part(stack: Array) -> Array:
    return (stack + stack.swapaxes(-1, -2)) / 2


def is_symmetric(stack: Array) -> bool:
    return bool(np.linalg.norm(stack - stack.swapaxes(-1, -2)) <= ASYMMETRY * np.linalg.norm(stack))


@dataclass(frozen=True, eq=False)
class Layout:
    """The SDP's first `count` variables: each matrix in turn, row by row, only its upper triangle if symmetric."""

    symmetric: Array
    ports: int

    @property
    def count(self) -> int:
        triangles = int(self.symmetric.sum())
        return triangles * self.ports * (self.ports + 1) // 2 + (len(self.symmetric) - triangles) * self.ports**2

    @cached_property
    def _free(self) -> Array:
        return np.tri(self.ports, dtype=bool).T | ~self.symmetric[:, None, None]

    @cached_property
    def index(self) -> Array:
        """The variable that holds each entry, shape (n, ports, ports)."""
        numbers = np.cumsum(self._free).reshape(self._free.shape) - 1
        return np.where(self._free, numbers, numbers.swapaxes(1, 2))

    def stack(self, x: Array) -> Array:
        return x[self.index]

    def variables(self, stack: Array) -> Array:
        return stack[self._free]

    def distinct(self, factor: Array, values: Array) -> tuple[Array, Array, Array]:
        """The rows and columns at which the stack is compared with `values`, and how many entries each stands for."""
        if self.symmetric.all() and is_symmetric(values) and factor.shape[:-2] != (self.ports**2,):
            row, column = np.triu_indices(self.ports)
            return row, column, np.where(row == column, 1.0, 2.0)
        row, column = np.divmod(np.arange(self.ports**2), self.ports)
        return row, column, np.ones(len(row))
