"""A digest of the weighted files, small enough for a search to fit it many times."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy.linalg

from .._types import Array
from .weighting import Weighted

# The search sees so many frequencies of a file, and so many entries of S. The final fit sees all.
DIGEST_POINTS, DIGEST_ENTRIES = 240, 8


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


def digest_of(files: Sequence[Weighted], reciprocal: bool) -> Digest:
    kept = [_thinned(one) for one in files]
    size, ports = max(len(rows) for rows, _ in kept), files[0].values.shape[-1]
    omega, shares = np.zeros((2, len(files), size))
    values, weights = np.zeros((len(files), size, ports, ports), complex), np.zeros((len(files), size, ports, ports))
    for file, (one, (rows, counts)) in enumerate(zip(files, kept, strict=True)):
        rows, counts = np.pad(rows, (0, size - len(rows))), np.pad(counts, (0, size - len(rows)))
        omega[file], values[file] = one.omega[rows], one.values[rows]
        weights[file] = one.weights[rows] * np.sqrt(counts)[:, None, None]
        shares[file] = counts * (rows < one.measured) / one.measured
    copies = np.triu(2 - np.eye(ports)) if reciprocal else np.ones((ports, ports))
    if reciprocal:
        values, weights = (values + values.mT) / 2, np.hypot(weights, weights.mT) / np.sqrt(2)
    values, weights = (part[:, :, copies > 0].swapaxes(1, 2) for part in (values, weights * np.sqrt(copies)))
    whole = Digest(omega, values, weights, shares[:, None] * copies[copies > 0, None] / ports**2)
    return _with_few_entries(whole) if values.shape[1] > DIGEST_ENTRIES else whole


def _thinned(one: Weighted) -> tuple[Array, Array]:
    """Rows of a file, and how many each stands for. Half are spread evenly, and half along the path that S takes."""
    count = one.measured
    steps = np.linalg.norm(np.diff(one.values[:count], axis=0) * one.weights[1:count], axis=(1, 2))
    density = 1 / count + np.append(steps[0], steps) / (steps.sum() or 1)
    cells = np.cumsum(np.minimum(density * DIGEST_POINTS / 2, 1)) if count > DIGEST_POINTS else np.arange(count)
    starts = np.append(np.flatnonzero(np.diff(np.floor(cells), prepend=-1)), np.arange(count, len(one.omega) + 1))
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
