"""The proof that a family is stable and passive at every frequency and every value of its variables.

Over the common denominator of the basis, N and D are polynomials in the frequency and the variables, and so is the
Hermitian matrix L = (1 + tolerance)^2 |D|^2 I - N^H N. If all its Bernstein coefficients on a box are positive
definite, so is L on the whole box. Any other box is halved, until it passes or shows a point whose gain is too high.

L > 0 also keeps D from 0 on the whole axis, with infinity. No pole can then cross into the right half plane as the
variables move, so a family that is stable at one point is stable at all.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import reduce
from typing import Any

import numpy as np

from .._model.roots import with_conjugates, zeros_of
from .._types import Array
from .bernstein import binomials, halving
from .quotient import Quotient

# The gain may pass 1 by this much, for a part that is lossless somewhere. It is half of what a model's own certificate
# allows, which leaves room for the rounding of `at`. A point counts against a family from half of it on, so that no
# search digs along the very boundary.
TOLERANCE = 2.5e-10
# A box is halved at most this often. The allowance for rounding covers so many halvings.
MAX_DEPTH = 120
# The proof gives up after testing this many matrix entries: some minutes of work.
MAX_WORK = 1e10
# Matrix entries in a batch of boxes, which stays in the cache, and in the largest single box.
BATCH_VALUES, MAX_BOX_VALUES = 2**16, 2e7
# The phase of the common denominator turns by this much on a first interval, so its coefficients hardly cancel.
TURN = np.pi / 2
EPS = np.finfo(float).eps


@dataclass(frozen=True, eq=False)
class Verdict:
    """Points with a gain above 1 + TOLERANCE / 2, any other `fault`, and whether that fault is only the proof's own."""

    omega: Array = field(default_factory=lambda: np.zeros(0))
    points: Array = field(default_factory=lambda: np.zeros((0, 0)))
    fault: str = ""
    decided: bool = True
    boxes: int = 0

    @property
    def passive(self) -> bool:
        return not self.fault and not len(self.omega)


@dataclass(frozen=True, eq=False)
class Boxes:
    """Coefficients of L, shape (ports, ports, boxes, frequency, *variables), and where each box lies in the first."""

    loss: Array
    corner: Array
    widths: Array

    def __len__(self) -> int:
        return len(self.corner)

    def select(self, chosen: Array | slice) -> "Boxes":
        return Boxes(self.loss[:, :, chosen], self.corner[chosen], self.widths[chosen])

    def halved(self, axis: int) -> "Boxes":
        ports, _, count, *shape = self.loss.shape
        flat = np.ascontiguousarray(self.loss).view(float).reshape(ports**2, 1, -1, shape[axis], 2 * _size(shape, axis))
        loss = (halving(shape[axis] - 1)[:, None] @ flat).view(complex).reshape(ports, ports, 2 * count, *shape)
        step = self.widths * (np.arange(len(shape)) == axis) / 2
        return Boxes(loss, np.vstack([self.corner, self.corner + step]), np.vstack([self.widths - step] * 2))


def _size(shape: list[int], axis: int) -> int:
    return int(np.prod(shape[axis + 1 :]))


def prove(family: Quotient, wanted: int = 1, work: float = MAX_WORK) -> Verdict:
    """The verdict on a family. It names one point of high gain, or if more are `wanted`, so many for each interval."""
    basis, degrees = family.denominator.basis, family.denominator.degrees
    size = family.ports**2 * (2 * basis.order + 1) * np.prod(2 * np.array(degrees) + 1.0)
    if size > MAX_BOX_VALUES:
        return Verdict(fault="its order, degrees and ports are too many for the proof", decided=False)
    if fault := _instability(family):
        return Verdict(fault=fault)
    found, boxes, decided = [np.zeros((0, 1 + len(degrees)))], 0, True
    with np.errstate(all="ignore"):
        for ends in _intervals(with_conjugates(basis.poles)):
            active, tested, finished = _search(family, ends, wanted, work / size - boxes)
            found, boxes, decided = [*found, active], boxes + tested, decided and finished
            if wanted == 1 and len(active):
                break
    places = np.vstack(found)
    if len(places) or decided:
        return Verdict(places[:, 0], places[:, 1:], boxes=boxes)
    return Verdict(fault="its gain stays too near to 1, or a pole to the axis, to decide", decided=False, boxes=boxes)


def _instability(family: Quotient) -> str:
    """What is wrong with the poles at the lowest corner, or with D(inf) at any corner."""
    denominator = family.denominator
    at_infinity = denominator.coefficients[-1].reshape(np.add(denominator.degrees, 1))
    corners = at_infinity[np.ix_(*[[0, -1]] * at_infinity.ndim)]
    if not ((corners > 0).all() or (corners < 0).all()):
        return "a pole passes through infinity within the range"
    terms = denominator.coefficients[:, 0]
    if terms[:-1].any() and not (zeros_of(denominator.basis, terms[:-1], terms[-1]).real < 0).all():
        return "it is unstable at the low end of its range"
    return ""


def _intervals(poles: Array) -> Iterator[Array]:
    """Intervals that cover 0 to infinity. Each is two rows (u, v) that stand for omega = u / v, with v a power of 2."""
    edges = np.array([0.0, np.inf])
    if len(poles):
        near = poles.imag[:, None] - poles.real[:, None] * np.tan(np.linspace(-1.5, 1.5, 16))
        omega = np.unique(np.append(abs(near), 0))
        phase = np.angle(1j * omega[:, None] - poles).sum(axis=1)
        edges = np.append(np.unique(np.interp(np.arange(0, phase[-1], TURN), phase, omega)[1:]), np.inf)
        edges = np.append(0, edges[edges > 0])
    ends = np.array([(1.0, 0.0) if np.isinf(edge) else (edge, 1.0) for edge in edges])
    if len(poles):  # Both ends then weigh alike, so that the middle of an interval is a useful place to halve it.
        ends /= 2.0 ** np.round(np.log2(abs(1j * ends[:, :1] - poles * ends[:, 1:])).mean(axis=1))[:, None]
    return (ends[k : k + 2] for k in range(len(ends) - 1))


def _search(family: Quotient, ends: Array, wanted: int, allowed: float) -> tuple[Array, int, bool]:
    """Rows (omega, *point) of too high a gain, the number of boxes tested, and whether none was left undecided."""
    loss = _loss(family, ends)
    axes, batch = loss.ndim - 2, max(BATCH_VALUES // loss.size, 1)
    stack, active, tested = [Boxes(loss[:, :, None], np.zeros((1, axes)), np.ones((1, axes)))], np.zeros((0, axes)), 0
    if not np.isfinite(loss).all():
        return active, tested, False
    corners = np.arange(loss[0, 0].size).reshape(loss.shape[2:])[np.ix_(*[[0, -1]] * axes)].ravel()
    while stack and len(active) < wanted:
        boxes = stack.pop()
        if len(boxes) > batch:
            stack += [boxes.select(slice(len(boxes) // 2)), boxes.select(slice(len(boxes) // 2, None))]
            continue
        tested += len(boxes)
        pivots = _least_pivots(boxes.loss).reshape(len(boxes), -1)
        failed = np.asarray(~(pivots > 0).all(axis=1))
        if not failed.any():
            continue
        boxes = boxes if failed.all() else boxes.select(failed)
        pivots = np.nan_to_num(pivots[failed], nan=-np.inf)
        # A coefficient at a corner is a value of L, which no halving changes.
        stuck = (pivots[:, corners] <= 0).any(axis=1)
        worst = np.where(stuck, corners[pivots[:, corners].argmin(axis=1)], pivots.argmin(axis=1))
        worst = np.stack(np.unravel_index(worst, loss.shape[2:]), axis=1)
        places = boxes.corner + boxes.widths * worst / np.maximum(np.array(loss.shape[2:]) - 1, 1)
        places[:, 0] = np.divide(*(np.outer(1 - places[:, 0], ends[0]) + np.outer(places[:, 0], ends[1])).T)
        high = family.gains(places[:, 0], places[:, 1:]) > 1 + TOLERANCE / 2
        active, chosen = np.vstack([active, places[high]]), np.where(high, -1, _loosest_axes(boxes, worst))
        if (stuck & ~high).any() or tested > allowed or -np.log2(boxes.widths).sum(axis=1).max() >= MAX_DEPTH:
            return active, tested, False
        stack += [boxes.select(chosen == axis).halved(axis) for axis in range(axes) if (chosen == axis).any()]
    return active, tested, True


def _fractions(poles: Array, ends: Array) -> tuple[Array, Array]:
    """1 / (s - p) for each pole, and then 1, all times one multiple of prod(s - p), with bounds on their magnitudes.

    Each row holds the coefficients of (1 - t)^(n - i) t^i, on which a product of polynomials is a convolution.
    """
    factors = 1j * ends[:, 0] - poles[:, None] * ends[:, 1]
    rows = np.where(np.eye(len(poles) + 1, len(poles), dtype=bool)[:, :, None], ends[:, 1], factors)
    rows = rows / 2.0 ** np.round(np.log2(abs(factors).max(axis=1, keepdims=True)))
    both, product = np.array([rows, abs(rows)]), np.zeros((2, len(poles) + 1, len(poles) + 1), complex)
    product[:, :, 0] = 1
    for k in range(len(poles)):
        raised = product[:, :, :-1] * both[:, :, k, 1:]
        product *= both[:, :, k, :1]
        product[:, :, 1:] += raised
    return product[0], product[1].real


def _loss(family: Quotient, ends: Array) -> Array:
    """The Bernstein coefficients of L on an interval, shape (ports, ports, frequency, *variables).

    Their diagonal is lowered by a bound on all rounding: here, in the halvings, and in the test of definiteness.
    """
    basis, degrees, ports = family.denominator.basis, family.denominator.degrees, family.ports
    fractions, magnitudes = _fractions(with_conjugates(basis.poles), ends)
    weights = reduce(np.multiply.outer, map(binomials, degrees))

    def expanded(coefficients: Array) -> tuple[Array, Array, Array]:
        """A polynomial (rows, columns, frequency, *variables), its coefficients' norms, and a bound on their errors."""
        residues, constant, _ = basis.split(coefficients)
        terms = np.concatenate([residues, residues[basis.pairs].conj(), [constant]]) * weights.reshape(-1, 1, 1)
        values, shape = np.tensordot(fractions, terms, (0, 0)), (basis.order + 1, *weights.shape)
        errors = 4 * (basis.order + 2) * EPS * (magnitudes.T @ np.linalg.norm(terms, axis=(2, 3)))
        norms = np.linalg.norm(values, axis=(2, 3)).reshape(shape)
        return values.transpose(2, 3, 0, 1).reshape(*terms.shape[2:], *shape), norms, errors.reshape(shape)

    n, n_norms, n_errors = expanded(family.numerator)
    d, d_norms, d_errors = expanded((1 + TOLERANCE) * family.denominator.coefficients[:, :, None, None])
    # With N = n + e, N^H N - n^H n is at most 2 |n| |e| + |e|^2. Every later step errs by a share of |n|^2 + |d|^2.
    share = EPS * (n_norms.size + 4 * ports * (ports + 2) + MAX_DEPTH * (max(basis.order, *degrees) + 2))
    norms, errors = n_norms + d_norms, n_errors + d_errors
    rounding = _product(norms[None, None] + errors, (2 * errors + share * norms)[None, None])
    loss = -_product(n, n)
    np.einsum("ii...->i...", loss)[...] += (_product(d, d).real - rounding)[0]
    return loss / reduce(np.multiply.outer, (binomials(size - 1) for size in loss.shape[2:]))


def _product(left: Array, right: Array) -> Array:
    """left^H right, for two matrix polynomials of one shape, (ports, ports, *coefficients), by convolution."""
    ports, _, *shape = left.shape
    result = np.zeros((ports, ports, *(2 * size - 1 for size in shape)), left.dtype)
    adjoint, flat = np.moveaxis(left.conj(), (0, 1), (-1, -2)), right.reshape(ports, -1)
    for index in np.ndindex(*shape):
        window: Any = (..., *(slice(start, start + size) for start, size in zip(index, shape, strict=True)))
        result[window] += (adjoint[index] @ flat).reshape(right.shape)
    return result


def _least_pivots(matrices: Array) -> Array:
    """For matrices along the first two axes, the first pivot of Cholesky's that is not positive, or else the last."""
    rows = [matrices[k, k:] for k in range(len(matrices))]
    least = rows[0][0].real
    while len(rows) > 1:
        first, *rows = rows
        column = first[1:].conj() * (1 / first[0].real)
        rows = [row - column[k] * first[k + 1 :] for k, row in enumerate(rows)]
        least = np.where(least > 0, rows[0][0].real, least)
    return least


def _loosest_axes(boxes: Boxes, worst: Array) -> Array:
    """For each box, the axis along which its `worst` coefficient lies furthest below L, in the direction that fails.

    Coefficient i of degree n differs from the value at i / n by about i (n - i) / 2n times its second difference.
    """
    degrees, each = np.array(boxes.loss.shape[3:]) - 1, np.arange(len(boxes))[:, None, None]
    steps = np.eye(len(degrees), dtype=int)[:, None] * np.array([-1, 0, 1])[:, None]
    neighbours: Any = (..., each, *np.moveaxis(np.clip(worst[:, None, None] + steps, 0, degrees), -1, 0))
    near = boxes.loss[neighbours]
    direction = np.linalg.eigh(np.moveaxis(near[..., 0, 1], -1, 0)).eigenvectors[:, :, 0]
    bends = abs(np.einsum("bi,ijbak,bj->bak", direction.conj(), near, direction).real @ [1.0, -2.0, 1.0])
    gaps = bends * worst * (degrees - worst) / np.maximum(degrees, 1)
    return np.where(gaps.any(axis=1), gaps.argmax(axis=1), (boxes.widths * (degrees > 0)).argmax(axis=1))
