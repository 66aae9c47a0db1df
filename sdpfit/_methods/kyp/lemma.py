"""The positive-real and bounded-real lemmas as one LMI, in orthonormal state coordinates.

With the poles fixed, A and B are known, and the LMI is affine in C, D and the Lyapunov matrix W. For Y and Z it is

    [[-A'W - WA, C' - WB], [C - B'W, D + D']] >= 0,

and for S it is equation 13 of Mahmood, Grivet-Talocia, Chinea, Calafiore and Daniel (2014):

    [[-A'W - WA, -WB, C'], [-B'W, I, D'], [C, D, I]] >= 0.

The paper's W >= 0 is left out: it follows from the first block, as A is stable.
"""

import numpy as np
import scipy.linalg

from ..._compiler.embedding import joined, mirrored, nonzero_terms
from ..._compiler.layout import Layout
from ..._compiler.space import ModelSpace
from ..._model.basis import Basis
from ..._sdp.form import Blocks
from ..._types import Array


def orthonormal_states(basis: Basis) -> tuple[Array, Array]:
    """(A, b) with the basis's poles and A + A' + b b' = 0: a chain of all-pass sections, whose Gramian is I."""
    poles = basis.poles[np.argsort(np.abs(basis.poles), kind="stable")]
    states = np.where(poles.imag != 0, 2, 1)
    b = np.repeat(np.sqrt(-2 * poles.real), states)
    a = -np.tril(np.outer(b, b), -1) - np.diag(b**2 / 2)
    first, pairs = (np.cumsum(states) - 2)[states == 2], poles[states == 2]
    a[first, first + 1], a[first + 1, first] = pairs.real + np.abs(pairs), pairs.real - np.abs(pairs)
    return a, b


def output_rows(basis: Basis) -> Array:
    """The rows, shape (order + 1, size), that turn coefficients into the blocks of C, each over its b, and into D.

    Divided so, the blocks are of the size of the response, whatever the magnitude and damping of their poles.
    """
    a, b = orthonormal_states(basis)
    # The states' responses psi are orthonormal, so 1 / (s - p) = psi(-p)' psi(s).
    shares = np.linalg.solve(-basis.poles[:, None, None] * np.eye(len(b)) - a, b)
    shares[basis.pairs] *= 2
    rows = np.eye(basis.order + 1, basis.size)
    rows[:-1, : basis.order] = np.concatenate([shares.real, -shares[basis.pairs].imag]).T / b[:, None]
    return rows


def lemma_block(space: ModelSpace, layout: Layout, size: float) -> tuple[Blocks, int]:
    """The LMI for a response of about this `size` (1 for S), and its number of variables: the layout's, then W's."""
    ports, states = space.ports, space.basis.order * space.ports
    rows, offsets = space.affine(output_rows(space.basis) / size)
    border = states + ports * (space.parameter == "S")
    i, j = np.indices((ports, ports))
    column = np.arange(len(offsets))[:, None, None] * ports + j
    term, unknown = np.nonzero(rows if rows.ndim == 2 else rows.any(axis=0))
    parts = [
        mirrored(layout.index[unknown] + 1, border + i, column[term], nonzero_terms(rows, term, unknown, ports)),
        mirrored(0, border + i, column, -offsets),
    ]
    if space.parameter == "S":
        diagonal = np.arange(states, states + 2 * ports)
        parts.append((0, 0, diagonal, diagonal, -1.0))
    if states:
        parts.extend(_lyapunov_entries(space.basis, ports, layout.count))
    return joined(border + ports, 1, parts), layout.count + states * (states + 1) // 2


def _lyapunov_entries(basis: Basis, ports: int, first: int) -> list[tuple]:
    """The terms in W, with each state's row and column divided by its b. The variables are those of the first block.

    W's own entries would be poor variables: at a sharp resonance their effects cancel down to the damping. With
    -a X - X a' = b e_k', the k-th entry of b'W is the inner product of X with -a'W - Wa.
    """
    a, b = orthonormal_states(basis)
    order, states = len(b), len(b) * ports
    variable = first + 1 + Layout(np.array([True]), states).index[0]
    effects = np.array([scipy.linalg.solve_sylvester(a, a.T, -np.outer(b, unit)) for unit in np.eye(order)])
    effects *= -np.outer(b, b) / b[:, None, None]
    k, left, right = (index[:, None, None] for index in np.nonzero(effects))
    i, j = np.indices((ports, ports))
    row, column = np.indices((states, states))
    block = mirrored(variable, row, column, np.array(0.5))
    border = mirrored(variable[left * ports + i, right * ports + j], states + i, k * ports + j, effects[k, left, right])
    return [block, border]
