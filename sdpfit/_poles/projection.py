"""The least-squares fit of responses with fixed poles.

Complex arrays here have one function a row. Viewed as real arrays they interleave real and imaginary parts, so
that real BLAS and LAPACK work on them in place.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.linalg
from scipy.linalg import lapack

from .._compiler.objective import QR_BLOCK
from .._model.basis import Basis
from .._types import Array
from .responses import Responses


@dataclass(frozen=True, eq=False)
class Projection:
    """The weighted basis functions are R' Q, with Q orthonormal, shape (size, points); the fit is `amplitudes` Q."""

    basis: Basis
    responses: Responses
    q: Array
    r: Array
    amplitudes: Array
    residual: Array

    @cached_property
    def error(self) -> float:
        return float(np.linalg.norm(self.residual.view(float)))

    @property
    def coefficients(self) -> Array:
        """The coefficients of the basis functions, shape (size, responses)."""
        return scipy.linalg.solve_triangular(self.r, self.amplitudes.T, check_finite=False)

    def usefulness(self) -> Array:
        """For each pole or pair, how much the squared error would rise without it if the others stayed put."""
        count, pairs = len(self.basis.poles), self.basis.pairs
        inverse = scipy.linalg.solve_triangular(self.r, np.eye(len(self.r)), check_finite=False)
        # Row k of R^-1 is the one direction in the span that only function k reaches.
        first = inverse[:count] / np.linalg.norm(inverse[:count], axis=1, keepdims=True)
        second = inverse[count : self.basis.order]
        second = second - first[pairs] * np.sum(second * first[pairs], axis=1, keepdims=True)
        second /= np.linalg.norm(second, axis=1, keepdims=True)
        rise = np.sum((first @ self.amplitudes.T) ** 2, axis=1)
        rise[pairs] += np.sum((second @ self.amplitudes.T) ** 2, axis=1)
        return rise


def project(basis: Basis, responses: Responses) -> Projection:
    functions = np.ascontiguousarray(basis.evaluate(responses.omega).T * responses.weights).view(float).T
    reflectors, blocks, _ = lapack.dgeqrt(min(basis.size, QR_BLOCK), functions, overwrite_a=True)
    q = lapack.dgemqrt(reflectors, blocks, np.eye(len(functions), basis.size, order="F"), overwrite_c=True)[0].T
    weighted = np.ascontiguousarray(responses.values * responses.weights).view(float)
    amplitudes = weighted @ q.T
    residual = (weighted - amplitudes @ q).view(complex)
    return Projection(basis, responses, q.view(complex), np.triu(reflectors[: basis.size]), amplitudes, residual)
