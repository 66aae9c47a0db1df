"""The affine family of models that a formulation searches."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from .._model.basis import Basis, combine
from .._model.rational import Model
from .._specs.limit import Limit
from .._types import Array, Parameter
from .entries import applied, product

# From this many basis functions on, directions that are sparse are worth storing so.
SPARSE_SIZE = 150


@dataclass(frozen=True, eq=False)
class ModelSpace:
    """Models with fixed poles, whose basis coefficients are origin + directions X for a stack X of unknowns.

    Scaling the unknowns, whitening them and holding a term fixed are all changes of `directions`, shape
    (basis.size, n), and `origin`, shape (basis.size, ports, ports). `symmetric`, shape (n,), marks the unknowns
    that are symmetric matrices: all of them in a reciprocal model, and always the proportional term. That term
    stays the last unknown, and depends on no other.

    The coefficients describe diag(d) H diag(d) for the `port_scales` d. That lets a fit weigh the ports of a Y or
    Z model differently, and leaves its passivity as it is. So does T' H T for the orthogonal `axes` T, which sets the
    modes of an S model apart. A method keeps to the user's `limits`, which need the ports' own axes, beside passivity.
    It gives up if they move the model by more than `most_cost`, in the objective's norm.
    """

    parameter: Parameter
    z0: Array
    basis: Basis
    directions: Array
    origin: Array
    symmetric: Array
    port_scales: Array | float = 1.0
    limits: tuple[Limit, ...] = ()
    most_cost: float = np.inf
    axes: Array | None = None

    @classmethod
    def spanning(cls, parameter: Parameter, z0: Array, basis: Basis, reciprocal: bool) -> "ModelSpace":
        """Every model on `basis`, with the coefficients themselves as unknowns."""
        symmetric = np.full(basis.size, reciprocal)
        symmetric[basis.order + 1 :] = True
        return cls(parameter, z0, basis, np.eye(basis.size), np.zeros((basis.size, len(z0), len(z0))), symmetric)

    @property
    def ports(self) -> int:
        return len(self.z0)

    @property
    def is_pinned_at_dc(self) -> bool:
        return len(self.symmetric) < self.basis.size and bool(self.directions[..., self.basis.order, :].any())

    def affine(self, rows: Array) -> tuple[Array, Array]:
        """Linear functions of the coefficients, shape (m, basis.size), as rows on the unknowns and offsets."""
        return self.on_unknowns(rows), combine(rows, self.origin)

    def on_unknowns(self, rows: Array) -> Array:
        return product(rows, self.directions) if self._sparse is None else rows @ self._sparse

    @cached_property
    def _sparse(self) -> sparse.csc_array | None:
        """The directions, if they are many and little more than a diagonal, as they are before any whitening."""
        size, shared = self.basis.size, self.directions.ndim == 2
        is_sparse = shared and size >= SPARSE_SIZE and np.count_nonzero(self.directions) <= 2 * size
        return sparse.csc_array(self.directions) if is_sparse else None

    def changed(self, matrix: Array) -> "ModelSpace":
        """The same models in new unknowns U, with X = matrix U. The matrix, or each entry's, is upper triangular."""
        if self._sparse is None:
            return replace(self, directions=self.directions @ matrix)
        if matrix.ndim == 2:
            return replace(self, directions=self._sparse @ matrix)
        return replace(self, directions=np.array([self._sparse @ one for one in matrix]))

    def pinned(self, omega: float, value: Array) -> "ModelSpace":
        """The models whose response at omega, 0 or infinity, is the real matrix `value`: one unknown fewer."""
        (row,), (offset,) = self.affine(self.basis.evaluate(np.array([omega])).real)
        # The constant term's unknown is the one given up, as it counts at both frequencies.
        pivot = int(np.argmax(abs(self.directions[self.basis.order])))
        column = self.directions[:, pivot] / row[pivot]
        return replace(
            self,
            directions=np.delete(self.directions - np.outer(column, row), pivot, axis=1),
            origin=self.origin + column[:, None, None] * (value - offset),
            symmetric=np.delete(self.symmetric, pivot),
        )

    def coefficients(self, stack: Array) -> Array:
        return self.origin + applied(self.directions, stack)

    def model(self, stack: Array) -> Model:
        return self.model_of(self.coefficients(stack))

    def model_of(self, coefficients: Array) -> Model:
        unscaled = coefficients / np.outer(self.port_scales, self.port_scales)
        if self.axes is not None:
            unscaled = self.axes @ unscaled @ self.axes.T
            unscaled = (unscaled + unscaled.mT) / 2 if self.symmetric.all() else unscaled
        residues, constant, proportional = self.basis.split(unscaled)
        poles, delays = self.basis.poles, np.zeros(len(residues)) if self.basis.delays is None else self.basis.delays
        return Model(
            parameter=self.parameter,
            z0=self.z0,
            poles=poles[delays == 0],
            residues=residues[delays == 0],
            delayed=[(at, poles[delays == at], residues[delays == at]) for at in np.unique(delays[delays > 0])],
            constant=constant,
            proportional=proportional,
        )
