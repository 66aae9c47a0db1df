"""The least-squares fit of responses on a few dozen fixed poles, accurate however ill conditioned they are.

Complex arrays here have one function a row. Viewed as real arrays they interleave real and imaginary parts, so
that real BLAS and LAPACK work on them in place.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import blas, lapack

from .._model.basis import Basis
from .._types import Array
from .qr import thin_qr
from .responses import Responses

# What rounding leaves of a zero eigenvalue in a Gram matrix, as a share of its diagonal.
GRAM_ROUNDING = 1e-15


@dataclass(frozen=True, eq=False)
class Projection:
    """The basis functions are R' Q, where Q is orthonormal under the mean of the responses' weights.

    `spans`, shape (responses or 1, size, points), is Q times each response's own weights. Their Gram matrices are well
    conditioned even if R is not, and `whiteners` are the inverses of their Cholesky factors, or None for the identity.
    """

    basis: Basis
    responses: Responses
    mean_weights: Array
    q: Array
    r: Array
    spans: Array
    whiteners: Array | None

    def inside(self, rows: Array) -> Array:
        """The part in the span of weighted `rows`, shape (responses, count, points), in orthonormal coordinates."""
        products = rows.view(float) @ self.spans.view(float).mT
        return products if self.whiteners is None else products @ self.whiteners

    def along(self, rows: Array) -> Array:
        """The amplitudes of the spans that come nearest to such rows."""
        return self.inside(rows) if self.whiteners is None else self.inside(rows) @ self.whiteners.mT

    def outside(self, rows: Array) -> Array:
        """What is left of such rows once their part in the span is taken away."""
        inside = (self.along(rows) @ self.spans.view(float)).view(complex)
        return np.subtract(rows, inside, out=inside)

    @cached_property
    def _solution(self) -> tuple[Array, Array]:
        weighted = np.ascontiguousarray(self.responses.weighted)
        left, steps = weighted[None] if self.whiteners is None else weighted[:, None], []
        for _ in range(1 if self.whiteners is None else 2):  # the second pass removes the Gram matrices' rounding
            steps.append(self.along(left))
            left = left - (steps[-1] @ self.spans.view(float)).view(complex)
        return np.sum(steps, axis=0).reshape(len(weighted), -1), left.reshape(weighted.shape)

    @property
    def residual(self) -> Array:
        """Weighted, shape (responses, points)."""
        return self._solution[1]

    @cached_property
    def error(self) -> float:
        return float(np.linalg.norm(self.residual.view(float)))

    @property
    def coefficients(self) -> Array:
        """The coefficients of the basis functions, shape (size, responses)."""
        return blas.dtrsm(1.0, self.r, self._solution[0].T)

    @property
    def factors(self) -> Array:
        """The upper Cholesky factor of the weighted basis's Gram matrix, for each response or for all."""
        return self.r[None] if self.whiteners is None else np.linalg.inv(self.whiteners) @ self.r


def project(basis: Basis, responses: Responses) -> Projection:
    weights = responses.weights
    mean = weights if weights.ndim == 1 else np.exp(np.log(weights).mean(axis=0))
    q, r = thin_qr(np.multiply(basis.evaluate(responses.omega).T, mean, order="C").view(float).T)
    spans = np.ascontiguousarray(q.T).view(complex)[None]
    if weights.ndim == 1:
        return Projection(basis, responses, mean, spans[0], r, spans, None)
    flat = spans.view(float) * np.repeat(weights / mean, 2, axis=1)[:, None]
    grams = flat @ flat.mT
    for gram in grams:
        gram[:] = lapack.dtrtri(ridged_factor(gram), overwrite_c=True)[0]
    return Projection(basis, responses, mean, spans[0], r, flat.view(complex), grams)


def ridged_factor(gram: Array) -> Array:
    """The Cholesky factor from the upper triangle, with the least ridge that outweighs its rounding."""
    diagonal, ridge = gram.diagonal().copy(), GRAM_ROUNDING * len(gram)
    while ridge < 1:
        gram.flat[:: len(gram) + 1] = diagonal * (1 + ridge)
        factor, failed = lapack.dpotrf(gram)
        if not failed:
            return factor
        ridge *= 100
    raise np.linalg.LinAlgError("a Gram matrix is not finite")
