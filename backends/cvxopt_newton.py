"""CVXOPT's Newton systems, solved in a way that uses the sparsity of each block.

With G = -A and CVXOPT's scaling W, a step solves P u + G'v = p and G u - W'W v = q. Eliminating v leaves the
normal equations (P + A'(W'W)^-1 A) u = p + G'(W'W)^-1 q. CVXOPT's own solvers make W^-T G dense to form them;
here each cone adds its part over just the variables and entries that it has.
"""

from collections import deque
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse

from sdpfit.plugin import ConicProblem

# Above this share of non-zero entries, BLAS on a dense block beats a sparse product.
DENSE_SHARE = 0.05
# Relative shifts of the diagonal, tried in turn when rounding has made the normal matrix indefinite.
SHIFTS = (0.0, 1e-14, 1e-12, 1e-10)
# The most pairs of a block's entries to weigh at once: 32 MB.
PAIRS_AT_ONCE = 4_000_000
PAIR_COST = 200  # the operations that BLAS does in the time that NumPy takes to weigh one pair
# CVXOPT has stalled when the normal matrix's diagonal changes by less than this share over so many steps.
STALL_CHANGE, STALL_STEPS = 0.1, 4


class _Part(NamedTuple):
    """One cone's coefficients, cut down to the `rows` of the cone and the `variables` that have any."""

    rows: NDArray[Any]
    variables: NDArray[Any]
    matrix: Any


def _parts(matrix: sparse.csr_array, lengths: list[int], first: int) -> Iterator[_Part]:
    for start, end in pairwise(first + np.cumsum([0, *lengths])):
        block = matrix[start:end]
        rows, variables = np.flatnonzero(np.diff(block.indptr)), np.unique(block.indices)
        block = block[rows][:, variables]
        yield _Part(rows, variables, block.toarray() if block.nnz >= DENSE_SHARE * np.prod(block.shape) else block)


def _second_order_term(part: _Part, beta: float, v: NDArray[Any]) -> NDArray[Any]:
    """A'W^-2 A for W^-1 = (2 u u' - J) / beta, where u = J v and J = diag(1, -1, ..., -1)."""
    u = np.r_[v[0], -v[1:]]
    along_u, along_v = part.matrix.T @ u[part.rows], part.matrix.T @ v[part.rows]
    half = np.outer(along_u, 2 * (u @ u) * along_u - 2 * along_v)
    return (part.matrix.T @ part.matrix + half + half.T) / beta**2


def _semidefinite_term(part: _Part, i: NDArray[Any], j: NDArray[Any], root: NDArray[Any]) -> NDArray[Any]:
    """The matrix of trace(F_a V F_b V), where V = root root' and the part's rows are the entries (i, j)."""
    size, count = len(root), len(part.variables)
    by_matrices = count * size**2 * (4 * size + count) < PAIR_COST * len(i) ** 2
    return (_term_by_matrices if by_matrices else _term_by_entries)(part, i, j, root)


def _term_by_matrices(part: _Part, i: NDArray[Any], j: NDArray[Any], root: NDArray[Any]) -> NDArray[Any]:
    """From each root' F_a root, which suits a full block with few variables."""
    halves = np.zeros((len(part.variables), *root.shape))
    dense = part.matrix.toarray() if sparse.issparse(part.matrix) else part.matrix
    halves[:, i, j] = dense.T * np.where(i == j, 0.5, np.sqrt(0.5))
    halves = root.T @ halves @ root
    flat = (halves + halves.mT).reshape(len(halves), -1)
    return flat @ flat.T


def _term_by_entries(part: _Part, i: NDArray[Any], j: NDArray[Any], root: NDArray[Any]) -> NDArray[Any]:
    """From V_ik V_jl + V_il V_jk for each pair of entries (i, j) and (k, l), which suits sparse F."""
    v = root @ root.T
    left, right, scale = v[:, i], v[:, j], np.where(i == j, np.sqrt(0.5), 1.0)
    weighed = np.empty(part.matrix.shape)
    step = PAIRS_AT_ONCE // (len(i) + 1) + 1
    for rows in (slice(start, start + step) for start in range(0, len(i), step)):
        pairs = left[i[rows]] * right[j[rows]] + right[i[rows]] * left[j[rows]]
        weighed[rows] = (scale[rows, None] * pairs * scale) @ part.matrix
    return part.matrix.T @ weighed


def _cholesky(matrix: NDArray[Any]) -> tuple[NDArray[Any], bool]:
    diagonal = matrix.diagonal().copy()
    for shift in SHIFTS:
        np.fill_diagonal(matrix, diagonal * (1 + shift))
        try:
            return linalg.cho_factor(matrix.T, check_finite=False)
        except linalg.LinAlgError:
            continue
    raise ArithmeticError("the normal matrix is singular")  # on which CVXOPT stops and returns its last point


class NormalEquations:
    """A `kktsolver` for CVXOPT: called with a scaling W, it returns the function that solves for a step."""

    def __init__(self, problem: ConicProblem) -> None:
        cones, matrix = problem.cones, problem.matrix.tocsr()
        self.quadratic, self.linear = problem.quadratic, matrix[: cones.linear]
        self.second_order = list(_parts(matrix, list(cones.second_order), cones.linear))
        triangles = [size * (size + 1) // 2 for size in cones.semidefinite]
        self.semidefinite = [
            (part, np.array(np.tril_indices(size))[:, part.rows])
            for part, size in zip(_parts(matrix, triangles, cones.first_semidefinite), cones.semidefinite, strict=True)
        ]
        self.diagonals: deque[NDArray[Any]] = deque(maxlen=STALL_STEPS + 1)
        full = cones.to_full()
        self.g = -(full @ problem.matrix).tocsr()
        # CVXOPT keeps only lower triangles up to date, so G' takes each entry below the diagonal twice.
        counts = [(2 * np.tri(size) - np.eye(size)).ravel(order="F") for size in cones.semidefinite]
        self.g_transposed = (self.g.T * np.concatenate([np.ones(cones.first_semidefinite), *counts])).tocsr()

    def _normal_matrix(self, scaling: dict[str, Any]) -> NDArray[Any]:
        scaled = self.linear * np.ravel(scaling["di"])[:, None]
        normal = (scaled.T @ scaled + (0 if self.quadratic is None else self.quadratic)).toarray(order="C")
        for part, beta, v in zip(self.second_order, scaling["beta"], scaling["v"], strict=True):
            _add(normal, part, _second_order_term(part, beta, np.ravel(v)))
        for (part, (i, j)), root in zip(self.semidefinite, scaling["rti"], strict=True):
            _add(normal, part, _semidefinite_term(part, i, j, np.asarray(root)))
        return normal

    def __call__(self, scaling: dict[str, Any]) -> Callable[[Any, Any, Any], None]:
        from cvxopt import matrix, misc

        normal = self._normal_matrix(scaling)
        self.diagonals.append(normal.diagonal().copy())
        if len(self.diagonals) > STALL_STEPS and np.allclose(self.diagonals[0], self.diagonals[-1], STALL_CHANGE, 0):
            raise ArithmeticError("the steps have stalled")
        factor = _cholesky(normal)

        def step(x: Any, _: Any, z: Any) -> None:
            """On entry x is p and z is q. On exit they are u and W v."""
            u, v, work = np.asarray(x)[:, 0], np.asarray(z)[:, 0], matrix(z)
            misc.scale(work, scaling, trans="T", inverse="I")
            misc.scale(work, scaling, inverse="I")
            u[:] = linalg.cho_solve(factor, u + self.g_transposed @ np.ravel(work), check_finite=False)
            v[:] = self.g @ u - v
            misc.scale(z, scaling, trans="T", inverse="I")

        return step


def _add(normal: NDArray[Any], part: _Part, term: NDArray[Any]) -> None:
    if len(part.variables) == len(normal):
        normal += term
    else:
        normal[part.variables[:, None], part.variables] += term


def memory(problem: ConicProblem) -> float:
    """Four copies of the normal matrix at the peak, and some forty vectors that hold every block in full."""
    entries = problem.cones.first_semidefinite + sum(size**2 for size in problem.cones.semidefinite)
    return 8.0 * (4 * len(problem.cost) ** 2 + 40 * entries + 20 * problem.matrix.nnz)
