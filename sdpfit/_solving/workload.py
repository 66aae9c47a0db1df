"""Whether a problem's shape suits a solver that factors its rows, or one that factors its variables.

In each step, Clarabel factors a dense matrix over the rows of every cone: n (n + 1) / 2 for a block of order n. SDPA
forms one over the cone's variables instead, through products of order n. Both take time as the cube of that size.
"""

import numpy as np

from .._data import packing
from .._sdp.conic import ConicProblem
from .._types import Array

# SDPA is the slower for equal sizes: the two take the same time at about this many rows for each variable.
ROWS_PER_VARIABLE = 1.5
# Clarabel splits an arrow matrix into pieces of two rows. Past about this order, splitting is what takes its time.
LONG_ARROW = 100


def suits_rows(problem: ConicProblem) -> bool:
    cones, entries = problem.cones, problem.matrix.tocoo()
    blocks = np.r_[-np.ones(cones.linear, int), -np.array(cones.second_order, int), np.array(cones.semidefinite, int)]
    order, starts = abs(blocks).astype(float), packing.starts(blocks)
    pairs = np.unique((np.searchsorted(starts, entries.row, side="right") - 1) * len(problem.cost) + entries.col)
    variables = np.bincount(pairs // len(problem.cost), minlength=len(blocks))
    is_arrow = (blocks > 0) & _are_arrows(blocks, np.union1d(entries.row, np.flatnonzero(problem.offset)))
    rows = np.where(is_arrow, order * np.maximum(order / LONG_ARROW, 1), np.diff(starts))
    return bool((rows**3).sum() <= ((ROWS_PER_VARIABLE * np.maximum(variables, order)) ** 3).sum())


def _are_arrows(blocks: Array, used: Array) -> Array:
    """For each block, whether all its entries off the diagonal, among these positions, share one index."""
    block, row, column = packing.coordinates(blocks, used)
    first, off = np.r_[0, np.cumsum(abs(blocks))], row != column
    degrees = np.bincount(np.r_[(first[block] + row)[off], (first[block] + column)[off]], minlength=first[-1])
    return np.maximum.reduceat(degrees, first[:-1]) == np.bincount(block[off], minlength=len(blocks))
