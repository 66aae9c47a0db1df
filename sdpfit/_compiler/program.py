"""The objective in the form that a backend takes: Schur-complement blocks, second-order cones or a quadratic."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
from scipy import sparse

from .._errors import InputError
from .._sdp.conic import SecondOrder
from .._sdp.form import SDP, Blocks, assemble
from .._types import Array
from .embedding import joined
from .entries import for_entries
from .layout import Layout
from .problem import LeastSquares, Minimax

Objective: TypeAlias = LeastSquares | Minimax
Form: TypeAlias = Literal["entry", "single", "cone", "quadratic"]

# Assembling an SDP takes about 100 bytes a coefficient at its peak, so this many take 4 GB.
MAX_COEFFICIENTS = 40_000_000


@dataclass(frozen=True, eq=False)
class Program:
    """An SDP and the native parts of its objective. The constraints' blocks come first, the objective's last."""

    sdp: SDP
    quadratic: sparse.csc_array | None = None
    second_order: SecondOrder | None = None


@dataclass(frozen=True, eq=False)
class Residuals:
    """Vectors r, shape (count, length), by the entries of their affine map: r[vector, place] += value x[matrix - 1].

    As in an SDP, matrix 0 holds the constant that is subtracted.
    """

    count: int
    length: int
    vector: Array
    place: Array
    matrix: Array
    value: Array

    def concatenated(self) -> "Residuals":
        place = self.vector * self.length + self.place
        return Residuals(1, self.count * self.length, np.zeros_like(place), place, self.matrix, self.value)


def require_room(objective: Objective, layout: Layout, coefficients: int) -> None:
    """Refuse a program that is too large to build, given the number of coefficients in its constraints."""
    used = objective.factor.any(axis=0) if objective.factor.ndim > 2 else objective.factor
    per_entry = np.count_nonzero(used) * (1 + np.iscomplexobj(objective.factor))
    total = coefficients + (per_entry + 2 * len(objective.target)) * layout.count // max(len(layout.symmetric), 1)
    if total > MAX_COEFFICIENTS:
        raise InputError(
            f"this SDP would have about {total:,} coefficients, past the limit of {MAX_COEFFICIENTS:,}: use fewer "
            "poles or points, or a least-squares fit with the backend admm, which builds no SDP"
        )


def minimising(objective: Objective, layout: Layout, constraints: list[Blocks], variables: int, form: Form) -> Program:
    """Minimise `objective` under `constraints` on so many variables. Bounds t on the residual are added after them.

    The optimal value is |R X - B|^2 / 2 for "entry", that less |B|^2 / 2 for "quadratic", and |R X - B| for "single"
    and "cone". For a Minimax it is the error.
    """
    if isinstance(objective, Minimax):
        residuals = _pointwise(objective, layout)
    else:
        residuals = _entrywise(objective, layout)
        if form == "entry":
            cost = np.r_[np.zeros(variables), np.full(residuals.count, 0.5)]
            return Program(assemble(cost, [*constraints, _squares(residuals, variables)]))
        residuals = residuals.concatenated()
        if form == "quadratic":
            return _quadratic(residuals, constraints, variables)
    cost = np.r_[np.zeros(variables), 1.0]
    if form == "cone":
        return Program(assemble(cost, constraints), second_order=_cones(residuals, variables))
    return Program(assemble(cost, [*constraints, _arrows(residuals, variables)]))


def distance(objective: Objective, form: Form, value: float) -> float:
    """The norm of the residual for which the program of `minimising` has this value."""
    if isinstance(objective, Minimax) or form in ("single", "cone"):
        return max(value, 0.0)
    dropped = np.vdot(objective.target, objective.target) if form == "quadratic" else 0.0
    return float(np.sqrt(max(2 * value + dropped, 0.0)))


def schur_vectors(objective: LeastSquares, layout: Layout, residual: Array, form: Form) -> Array:
    """The vector r in each Schur block, shape (blocks, length), for a stack of residuals R X - B."""
    row, column, copies = layout.distinct(objective.factor, objective.target)
    vectors = residual[:, row, column].T * np.sqrt(copies)[:, None]
    return vectors if form == "entry" else vectors.reshape(1, -1)


def _residuals(factor: Array, index: Array, target: Array, weight: Array) -> Residuals:
    """r[e] = weight[e] (factor[e] x[index[:, e]] - target[:, e]) for real arrays. One factor may serve all."""
    length, count = target.shape
    place, unknown = np.nonzero(factor.any(axis=0))
    vector, every = np.arange(count), np.arange(length)
    value = np.concatenate([factor[:, place, unknown].T * weight, target * weight])
    matrix = np.concatenate([index[unknown] + 1, np.zeros(target.shape, int)])
    arrays = np.broadcast_arrays(vector, np.r_[place, every][:, None], matrix, value)
    return Residuals(count, length, *(array.ravel() for array in arrays))


def _entrywise(objective: LeastSquares, layout: Layout) -> Residuals:
    """One residual for each distinct entry of the matrix."""
    row, column, copies = layout.distinct(objective.factor, objective.target)
    index, target = layout.index[:, row, column], objective.target[:, row, column]
    return _residuals(for_entries(objective.factor, row, column, layout.ports), index, target, np.sqrt(copies))


def _pointwise(objective: Minimax, layout: Layout) -> Residuals:
    """One residual, a real and an imaginary part, for each distinct entry at each frequency."""
    row, column, _ = layout.distinct(objective.factor, objective.target)
    factor, target = (
        np.stack([array.real, array.imag], axis=-2).reshape(*array.shape[:-2], -1, array.shape[-1])
        for array in (for_entries(objective.factor, row, column, layout.ports), objective.target[:, row, column])
    )
    long = _residuals(factor, layout.index[:, row, column], target, np.ones(len(row)))
    vector, place = np.divmod(long.concatenated().place, 2)
    return Residuals(long.count * long.length // 2, 2, vector, place, long.matrix, long.value)


def _squares(r: Residuals, first: int) -> Blocks:
    """[[I, r], [r', t]] for each residual, with a t of its own: t >= |r|^2."""
    every, diagonal = np.arange(r.count), np.arange(r.length)
    parts = [
        (r.matrix, r.vector, r.place, r.length, r.value),
        (0, every[:, None], diagonal, diagonal, -1.0),
        (first + 1 + every, every, r.length, r.length, 1.0),
    ]
    return joined(r.length + 1, r.count, parts)


def _arrows(r: Residuals, first: int) -> Blocks:
    """[[t I, r], [r', t]] for each residual, with one t for all: t >= |r|."""
    diagonal = np.arange(r.length + 1)
    parts = [
        (r.matrix, r.vector, r.place, r.length, r.value),
        (first + 1, np.arange(r.count)[:, None], diagonal, diagonal, 1.0),
    ]
    return joined(r.length + 1, r.count, parts)


def _cones(r: Residuals, first: int) -> SecondOrder:
    """(t, r) for each residual, with one t for all."""
    size = r.length + 1
    row = np.r_[r.vector * size + r.place + 1, np.arange(r.count) * size]
    column, value = np.r_[r.matrix, np.full(r.count, first + 1)], np.r_[r.value, np.ones(r.count)]
    whole = sparse.csc_array((value, (row, column)), shape=(r.count * size, first + 2))
    return SecondOrder((size,) * r.count, whole[:, 1:], whole[:, :1].toarray().ravel())


def _quadratic(r: Residuals, constraints: list[Blocks], variables: int) -> Program:
    whole = sparse.csc_array((r.value, (r.place, r.matrix)), shape=(r.length, variables + 1))
    matrix, offset = whole[:, 1:], whole[:, :1].toarray().ravel()
    return Program(assemble(-(matrix.T @ offset), constraints), quadratic=sparse.csc_array(matrix.T @ matrix))
