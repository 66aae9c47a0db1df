"""Small SDPs with known answers, and dense views of an SDP that owe nothing to the packing code."""

import numpy as np

from sdpfit._sdp.form import Blocks, assemble


def from_dense(cost, blocks):
    """Each block is a stack F_0, F_1, ... of matrices, or of vectors for a diagonal block."""
    groups = []
    for block in map(np.asarray, blocks):
        if block.ndim == 2:
            matrix, row = np.indices(block.shape)
            groups.append(Blocks(-block.shape[1], 1, matrix, 0, row, row, block))
        else:
            matrix, row, column = np.indices(block.shape)
            groups.append(Blocks(block.shape[1], 1, matrix, 0, row, column, block))
    return assemble(cost, groups)


def planted(seed=0, sizes=(3, -2, 5, 1, -1, 3), variables=4):
    """A random SDP built round a strictly complementary pair: the SDP, its x, its blocks and its duals."""
    rng = np.random.default_rng(seed)
    x, cost, blocks, duals = rng.normal(size=variables), 0, [], []
    for size in sizes:
        n = abs(size)
        active = np.arange(n) < n // 2
        turn = np.linalg.qr(rng.normal(size=(n, n)))[0] if size > 0 else np.eye(n)
        slack, dual = (turn * (mask * rng.uniform(1, 2, n)) @ turn.T for mask in (~active, active))
        f = rng.normal(size=(variables, n, n)) * (1 if size > 0 else np.eye(n))
        f = f + f.mT
        cost = cost + np.einsum("kij,ij->k", f, dual)
        stack = np.concatenate([[np.einsum("k,kij->ij", x, f) - slack], f])
        blocks.append(stack if size > 0 else stack.diagonal(axis1=1, axis2=2))
        duals.append(dual if size > 0 else dual.diagonal())
    return from_dense(cost, blocks), x, blocks, duals


def largest_eigenvalue(matrix):
    """min t with t I - matrix >= 0."""
    return from_dense([1.0], [[matrix, np.eye(len(matrix))]])


def infeasible():
    """x I - diag(1, 2) >= 0 and x <= 1."""
    return from_dense([1.0], [[np.diag([1.0, 2.0]), np.eye(2)], [[-1.0], [-1.0]]])


def unbounded():
    """min -x with [[x, 1], [1, x]] >= 0."""
    return from_dense([-1.0], [[[[0.0, -1.0], [-1.0, 0.0]], np.eye(2)]])
