"""Taking the hidden equations out of the lemma of a model that is pinned to a lossless value at DC.

For an input u that loses no power there, the steady state gives a vector v with v'Mv = 0, whatever the variables are.
So M is never definite, and M >= 0 holds only where M v = 0. A solver that is left to find those equations breaks them
by the root of its tolerance, and calls an objective optimal that is some percent too low.
"""

from typing import NamedTuple

import numpy as np
import scipy.linalg
from scipy import sparse

from ..._compiler.cone_blocks import SLAB
from ..._compiler.embedding import joined
from ..._compiler.space import ModelSpace
from ..._data import packing
from ..._model.basis import combine
from ..._sdp.form import Blocks, assemble
from ..._types import Array
from .lemma import orthonormal_states

# A share of the power below this is no loss, and an equation this much weaker than the strongest is rounding.
NEGLIGIBLE = 1e-9


class Reduced(NamedTuple):
    """The lemma's block and then any for equations, and which of W's variables are left."""

    blocks: list[Blocks]
    kept: Array


def steady_states(space: ModelSpace, size: float) -> Array:
    """The vectors v as columns, in the coordinates of `lemma_block`: none unless the space is pinned at DC."""
    if not space.is_pinned_at_dc:
        return np.zeros((0, 0))
    pinned = combine(space.basis.evaluate(np.zeros(1)).real, space.origin)[0] / size
    is_scattering = space.parameter == "S"
    losses, inputs = np.linalg.eigh(np.eye(space.ports) - pinned.T @ pinned if is_scattering else pinned + pinned.T)
    inputs, (a, b) = inputs[:, losses < NEGLIGIBLE], orthonormal_states(space.basis)
    states = np.kron(-(b * np.linalg.solve(a, b))[:, None], inputs)
    return np.vstack([states, inputs, *[-pinned @ inputs] * is_scattering])


def reduced(lemma: Blocks, vectors: Array, unknowns: int, variables: int) -> Reduced:
    """The lemma with M v = 0 solved for some of W's variables, which follow the first `unknowns`."""
    if not (count := vectors.shape[1]):
        return Reduced([lemma], np.arange(variables - unknowns))
    matrices, (row, column) = assemble(np.zeros(variables), [lemma]).matrices, packing.triangle(lemma.size)
    # Where M v = 0, it is semidefinite if it is without any rows and columns in which the vectors are independent.
    rest = np.sort(scipy.linalg.qr(vectors.T, mode="r", pivoting=True)[1][count:])
    equations = np.vstack([(_times(vector, row, column) @ matrices)[rest].toarray() for vector in vectors.T])
    first = unknowns + 1
    q, r, order = scipy.linalg.qr(equations[:, first:], pivoting=True)
    rank = np.count_nonzero(abs(r.diagonal()) > NEGLIGIBLE * abs(r[0, 0]))
    solved, kept = first + order[:rank], np.sort(order[rank:])
    others, rotated = np.r_[:first, first + kept], q.T @ equations
    shares = -scipy.linalg.solve_triangular(r[:rank, :rank], rotated[:rank, others])
    shares[abs(shares) < np.finfo(float).eps * abs(shares).max(axis=0)] = 0
    inside = np.isin(row, rest) & np.isin(column, rest)
    whole = sparse.coo_array((matrices[:, others] + matrices[:, solved] @ sparse.csc_array(shares)).tocsr()[inside])
    places = (index[whole.row] for index in packing.triangle(len(rest)))
    block = joined(len(rest), 1, [(whole.col, 0, *places, whole.data)])
    return Reduced([block, *_equations(rotated[rank:, :first], abs(equations[:, 1:first]).max())], kept)


def _times(vector: Array, row: Array, column: Array) -> sparse.csr_array:
    """The map from a packed symmetric matrix to its product with the vector."""
    every = np.arange(len(row))
    values = np.r_[vector[column], vector[row] * (row != column)]
    return sparse.csr_array((values, (np.r_[row, column], np.r_[every, every])), shape=(len(vector), len(row)))


def _equations(rows: Array, scale: float) -> list[Blocks]:
    """rows[:, 1:] x = rows[:, 0], which says that the loss has no term of first order in the frequency."""
    left, singular, _ = np.linalg.svd(rows[:, 1:], full_matrices=False)
    strong = singular > NEGLIGIBLE * scale
    if not strong.any():
        return []
    rows = (left[:, strong] / singular[strong]).T @ rows
    both = np.vstack([rows, -rows])
    both[:, 0] -= SLAB
    place, matrix = np.indices(both.shape)
    return [joined(-len(both), 1, [(matrix, 0, place, place, both)])]
