"""Scaling an SDP's blocks so that no eigenvalue of a constant term dwarfs the coefficients.

Beside a lossless point, or where the error is tiny, a condition has directions whose slack is 1e7 times what the
unknowns can change, and solvers lose their digits to it. T'FT is semidefinite if and only if F is.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from .._data import packing
from .._sdp.form import SDP
from .._types import Array

# A congruence fills a block in, so it is made only for an eigenvalue that takes a quarter of a solver's digits.
LARGE = 100.0
# Past so many coefficients after the filling in, the blocks stay as they are.
MAX_FILLED = 5_000_000


@dataclass(frozen=True, eq=False)
class Congruence:
    """For some blocks, T: the eigenvectors of F_0, each over the root of its eigenvalue's size if that is above 1.

    For a diagonal block, T is given by its diagonal.
    """

    matrices: dict[int, Array]

    @classmethod
    def of(cls, sdp: SDP, places: range) -> "Congruence":
        """The scaling of the blocks at these places."""
        constants = packing.unpack(sdp.sizes, sdp.matrices[:, [0]].toarray().ravel())
        matrices = {}
        for place in places:
            if abs(constant := constants[place]).max() > LARGE:
                values, vectors = np.linalg.eigh(constant) if constant.ndim == 2 else (constant, 1.0)
                matrices[place] = vectors / np.sqrt(np.maximum(abs(values), 1))
        filled = sum(matrix.size for matrix in matrices.values() if matrix.ndim == 2) * len(sdp.cost) // 2
        return cls(matrices if filled <= MAX_FILLED else {})

    def scaled(self, sdp: SDP) -> SDP:
        if not self.matrices:
            return sdp
        starts, rows, parts, done = packing.starts(sdp.sizes), sdp.matrices.tocsr(), [], 0
        for place, matrix in self.matrices.items():
            packed = rows[starts[place] : starts[place + 1]].toarray().T
            parts += [rows[done : starts[place]], sparse.csr_array(_congruent(packed, matrix).T)]
            done = starts[place + 1]
        return replace(sdp, matrices=sparse.vstack([*parts, rows[done:]], format="csr").tocsc())

    def original(self, duals: Sequence[Array]) -> list[Array]:
        """The dual blocks before the scaling."""
        return _transformed(duals, self.matrices)

    def scaled_duals(self, duals: Sequence[Array]) -> list[Array]:
        inverses = {place: np.linalg.inv(one) if one.ndim == 2 else 1 / one for place, one in self.matrices.items()}
        return _transformed(duals, inverses)


def _congruent(packed: Array, matrix: Array) -> Array:
    """T'FT for each row F."""
    if matrix.ndim == 1:
        return packed * matrix**2
    (row, column), whole = packing.triangle(len(matrix)), np.empty((len(packed), *matrix.shape))
    whole[:, row, column] = whole[:, column, row] = packed
    return (matrix.T @ whole @ matrix)[:, row, column]


def _transformed(blocks: Sequence[Array], matrices: dict[int, Array]) -> list[Array]:
    changed = {k: one @ blocks[k] @ one.T if one.ndim == 2 else one**2 * blocks[k] for k, one in matrices.items()}
    return [changed.get(k, block) for k, block in enumerate(blocks)]
