"""Matrices that act on each entry of a stack on its own.

A matrix of shape (m, n) acts alike on every entry of a stack (n, ports, ports). One of shape (entries, m, n) holds a
matrix for each entry, row by row: for all of them, or for the upper triangle if an entry shares its transpose's.
"""

from functools import cache

import numpy as np
from scipy.linalg import lapack, solve_triangular

from .._model.basis import combine
from .._types import Array


@cache
def entry_places(entries: int, ports: int) -> tuple[Array, Array]:
    """The row and the column of each of so many distinct entries."""
    row, column = np.divmod(np.arange(entries), ports) if entries == ports**2 else np.triu_indices(ports)
    return row, column


@cache
def entry_numbers(entries: int, ports: int) -> Array:
    """The distinct entry that stands for each place, shape (ports, ports)."""
    row, column = entry_places(entries, ports)
    numbers = np.empty((ports, ports), int)
    numbers[column, row] = numbers[row, column] = np.arange(entries)
    return numbers


def applied(matrix: Array, stack: Array) -> Array:
    """The sum over k of matrix[..., m, k] stack[k], shape (m, ports, ports)."""
    if matrix.ndim == 2:
        return combine(matrix, stack)
    return _as_stack(matrix @ _as_columns(stack, len(matrix)), stack.shape[-1])


def solved(triangle: Array, stack: Array, trans: str = "N") -> Array:
    """The inverse of `applied` for upper triangular matrices, or with "T" for their transposes."""
    if triangle.ndim == 2:
        flat = stack.reshape(len(stack), stack.shape[-1] ** 2)
        return solve_triangular(triangle, flat, trans, check_finite=False).reshape(stack.shape)
    pairs = zip(triangle, _as_columns(stack, len(triangle)), strict=True)
    return _as_stack(np.array([solve_triangular(*pair, trans, check_finite=False) for pair in pairs]), stack.shape[-1])


def at_places(values: Array, ports: int) -> Array:
    """Values for each distinct entry, shape (entries, m), as a stack (m, ports, ports)."""
    return values.T[:, entry_numbers(len(values), ports)]


def for_entries(matrix: Array, row: Array, column: Array, ports: int) -> Array:
    """The matrix of each of these entries, shape (len(row), m, n), or the one for all with shape (1, m, n)."""
    return matrix[None] if matrix.ndim == 2 else matrix[entry_numbers(len(matrix), ports)[row, column]]


def _as_columns(stack: Array, entries: int) -> Array:
    """Shape (entries, n, 1), or (entries, n, 2) with each entry's transpose beside it."""
    row, column = entry_places(entries, stack.shape[-1])
    sides = [stack[:, row, column].T, stack[:, column, row].T]
    return np.stack(sides[: 1 + (entries < stack.shape[-1] ** 2)], axis=2)


def _as_stack(columns: Array, ports: int) -> Array:
    row, column = entry_places(len(columns), ports)
    stack = np.empty((columns.shape[1], ports, ports), columns.dtype)
    stack[:, column, row] = columns[:, :, -1].T
    stack[:, row, column] = columns[:, :, 0].T
    return stack


def inverted(triangle: Array) -> Array:
    """The inverse of an upper triangular matrix, or of each entry's."""
    inverse = np.empty(triangle.shape)
    for entry in np.ndindex(triangle.shape[:-2]) if triangle.size else ():
        inverse[entry] = lapack.dtrtri(triangle[entry].T, lower=True)[0].T
    return inverse


def product(rows: Array, matrix: Array) -> Array:
    """rows @ matrix for a real matrix, by real products."""
    if np.isrealobj(rows):
        return rows @ matrix
    both = np.concatenate([rows.real, rows.imag], axis=-2) @ matrix
    result = np.empty((*both.shape[:-2], rows.shape[-2], both.shape[-1]), complex)
    result.real, result.imag = np.split(both, 2, axis=-2)
    return result
