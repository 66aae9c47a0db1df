"""What the fit aims at: each file's samples with the weights of the error budget, and a digest for the search."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy.linalg

from .._dc.finding import DcPoint
from .._samples.samples import Samples
from .._types import Array

# The shares of a file's weight that go to its DC point, and to the way from there up to its lowest sample.
DC_SHARE, BRIDGE_SHARE = 0.02, 0.001
# The family is symmetric if the data's antisymmetric part is below this share of the budget.
RECIPROCAL_BELOW = 0.25
# The search sees so many frequencies of a file, and so many entries of S. The final fit sees all.
DIGEST_POINTS, DIGEST_ENTRIES = 240, 8


@dataclass(frozen=True, eq=False)
class Aim:
    """S at omega in rad/s, with weights of the same shape. A file meets its budget at |weights (error)| = 1.

    The first `measured` rows are samples. The rest is what is expected at DC, and on the way there.
    """

    omega: Array
    values: Array
    weights: Array
    measured: int


def aim_of(samples: Samples, point: DcPoint | None, tolerance: float) -> Aim:
    omega, values = 2 * np.pi * samples.frequencies, samples.values
    weights = np.full(values.shape, 1 / (tolerance * np.sqrt(values.size)))
    if point is None:
        return Aim(omega, values, weights, len(omega))
    below = np.append(0, point.bridge_omega)
    shares = np.append(DC_SHARE, np.full(len(below) - 1, BRIDGE_SHARE / len(below)))
    expected = np.array([point.scattering, *point.bridge[: len(below) - 1]])
    added = np.sqrt(shares * len(omega))[:, None, None] * weights[0]
    return Aim(np.append(omega, below), np.vstack([values, expected]), np.vstack([weights, added]), len(omega))


def is_reciprocal(aims: Sequence[Aim]) -> bool:
    squares = [np.sum(abs((aim.values - aim.values.mT) / 2 * aim.weights) ** 2) for aim in aims]
    return bool(np.sqrt(np.mean(squares)) <= RECIPROCAL_BELOW)


@dataclass(frozen=True, eq=False)
class Digest:
    """Some entries of S at some frequencies. `omega` is (files, points), and the others (files, entries, points).

    `shares` are the weights of a mean over the samples in S. Rows that only fill up an array have no weight.
    """

    omega: Array
    values: Array
    weights: Array
    shares: Array

    def of_files(self, files: Array | list[int]) -> "Digest":
        return Digest(self.omega[files], self.values[files], self.weights[files], self.shares[files])

    def misfit(self, fitted: Array) -> Array:
        """The squared error at each (file, point), in units of the budget."""
        return np.sum(abs((fitted - self.values) * self.weights) ** 2, axis=1)

    def mean_squares(self, fitted: Array) -> Array:
        """The mean squared error in S of each file."""
        return np.sum(abs(fitted - self.values) ** 2 * self.shares, axis=(1, 2))


def digest_of(aims: Sequence[Aim], reciprocal: bool) -> Digest:
    kept = [_thinned(aim) for aim in aims]
    size, ports = max(len(rows) for rows, _ in kept), aims[0].values.shape[-1]
    omega, shares = np.zeros((2, len(aims), size))
    values, weights = np.zeros((len(aims), size, ports, ports), complex), np.zeros((len(aims), size, ports, ports))
    for file, (aim, (rows, counts)) in enumerate(zip(aims, kept, strict=True)):
        rows, counts = np.pad(rows, (0, size - len(rows))), np.pad(counts, (0, size - len(rows)))
        omega[file], values[file] = aim.omega[rows], aim.values[rows]
        weights[file] = aim.weights[rows] * np.sqrt(counts)[:, None, None]
        shares[file] = counts * (rows < aim.measured) / aim.measured
    copies = np.triu(2 - np.eye(ports)) if reciprocal else np.ones((ports, ports))
    if reciprocal:
        values = (values + values.swapaxes(2, 3)) / 2
    values, weights = (one[:, :, copies > 0].swapaxes(1, 2) for one in (values, weights * np.sqrt(copies)))
    whole = Digest(omega, values, weights, shares[:, None] * copies[copies > 0, None] / ports**2)
    return _with_few_entries(whole) if values.shape[1] > DIGEST_ENTRIES else whole


def _thinned(aim: Aim) -> tuple[Array, Array]:
    """Rows of an aim, and how many each stands for. Half are spread evenly, and half along the path that S takes."""
    count = aim.measured
    steps = np.linalg.norm(np.diff(aim.values[:count], axis=0) * aim.weights[1:count], axis=(1, 2))
    density = 1 / count + np.append(steps[0], steps) / (steps.sum() or 1)
    cells = np.cumsum(np.minimum(density * DIGEST_POINTS / 2, 1)) if count > DIGEST_POINTS else np.arange(count)
    starts = np.append(np.flatnonzero(np.diff(np.floor(cells), prepend=-1)), np.arange(count, len(aim.omega) + 1))
    return (starts[:-1] + starts[1:] - 1) // 2, np.diff(starts)


def _with_few_entries(whole: Digest) -> Digest:
    """The entries that say the most about the others, by a pivoted QR. Their weights grow to stand for all."""
    weighted = np.ascontiguousarray((whole.values * whole.weights).swapaxes(0, 1))
    flat = weighted.reshape(len(weighted), -1).view(float)
    chosen = np.sort(scipy.linalg.qr(flat @ flat.T, mode="r", pivoting=True)[1][:DIGEST_ENTRIES])
    weights, shares = whole.weights[:, chosen], whole.shares[:, chosen]
    return replace(
        whole,
        values=whole.values[:, chosen],
        weights=weights * np.sqrt(len(weighted) / DIGEST_ENTRIES),
        shares=shares * whole.shares.sum() / shares.sum(),
    )
