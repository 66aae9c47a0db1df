"""Polynomials on [0, 1] in Bernstein's basis, whose values lie in the convex hull of their coefficients."""

from collections.abc import Sequence
from functools import cache
from math import comb

import numpy as np

from .._types import Array


@cache
def binomials(degree: int) -> Array:
    return np.array([comb(degree, k) for k in range(degree + 1)], float)


def bernstein(degree: int, t: Array) -> Array:
    """C(degree, k) t^k (1 - t)^(degree - k), shape (points, degree + 1)."""
    k = np.arange(degree + 1)
    return binomials(degree) * t[:, None] ** k * (1 - t[:, None]) ** (degree - k)


def products(degrees: Sequence[int], points: Array) -> Array:
    """All products of one polynomial for each variable at `points` (points, variables). The last runs fastest."""
    values = np.ones((len(points), 1))
    for degree, t in zip(degrees, points.T, strict=True):
        width = values.shape[1] * (degree + 1)
        values = (values[:, :, None] * bernstein(degree, t)[:, None]).reshape(len(points), width)
    return values


@cache
def halving(degree: int) -> Array:
    """De Casteljau's matrices, shape (2, degree + 1, degree + 1), for the coefficients on the two halves."""
    lower = np.array([[comb(i, k) / 2**i for k in range(degree + 1)] for i in range(degree + 1)])
    return np.array([lower, lower[::-1, ::-1]])


@cache
def legendre(degree: int) -> Array:
    """Column n holds the coefficients of Legendre's polynomial n, scaled to a mean square of 1 on [0, 1]."""

    def coefficient(k: int, n: int) -> float:
        shared = range(max(0, k + n - degree), min(k, n) + 1)
        return sum((-1) ** (n + i) * comb(n, i) ** 2 * comb(degree - n, k - i) for i in shared) / comb(degree, k)

    orders = range(degree + 1)
    return np.array([[np.sqrt(2 * n + 1) * coefficient(k, n) for n in orders] for k in orders])


def lattice(counts: Sequence[int]) -> Array:
    """A grid on the unit box, shape (points, variables), that crowds towards the faces as Chebyshev's points do."""
    axes = [(1 - np.cos(np.linspace(0, np.pi, count))) / 2 for count in counts]
    return np.stack(np.meshgrid(*axes, indexing="ij"), -1).reshape(-1, len(axes))
