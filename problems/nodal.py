"""The steps of nodal analysis that the generators share. Stacks have shape (points, nodes, nodes)."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from sdpfit import InputError

Array: TypeAlias = NDArray[Any]


def sweep(ports: int, points: int, top: float, fewest_ports: int = 1) -> tuple[Array, Array]:
    """Evenly spaced frequencies in (0, top] Hz, and s = j omega at each with shape (points, 1, 1)."""
    if ports < fewest_ports:
        raise InputError(f"ports must be at least {fewest_ports} for this circuit, not {ports}")
    if points < 1 or not 0 < top < np.inf:
        raise InputError(f"a sweep needs at least one point and a positive top frequency, not {points} and {top}")
    frequencies = np.linspace(top / points, top, points)
    return frequencies, 2j * np.pi * frequencies[:, None, None]


def incidence(nodes: int, starts: Array, ends: Array) -> Array:
    """The matrix (nodes, branches) of branches that run from starts[k] to ends[k]. Node -1 is ground."""
    rows = np.eye(nodes + 1)[:nodes]
    return rows[:, starts] - rows[:, ends]


def at_ports(admittance: Array, ports: int) -> Array:
    """The admittance seen at the first `ports` nodes when no current enters the others."""
    outer, inner = slice(ports), slice(ports, None)
    hidden = np.linalg.solve(admittance[:, inner, inner], admittance[:, inner, outer])
    return symmetric(admittance[:, outer, outer] - admittance[:, outer, inner] @ hidden)


def symmetric(stack: Array) -> Array:
    """The stack of a reciprocal circuit, without the asymmetry that rounding leaves."""
    return (stack + stack.swapaxes(1, 2)) / 2


def fading(positions: Array, length: float) -> Array:
    """Coupling factors exp(-distance / length) between points (n, dimensions): a positive definite matrix."""
    return np.exp(-np.linalg.norm(positions[:, None] - positions, axis=-1) / length)
