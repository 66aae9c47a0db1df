"""The coordinates in which the rounds of the exact method are solved."""

from dataclasses import dataclass, replace

import numpy as np
import scipy.linalg

from .._model.basis import combine
from .._types import Array
from .objective import compress
from .problem import LeastSquares
from .space import ModelSpace

# A term RIDGE^-1 times as large as the data, which other terms cancel, costs as much as the whole error. That
# bounds the conditioning of poles that the data cannot tell apart, and is negligible for any others.
RIDGE = 1e-4


@dataclass(frozen=True, eq=False)
class Frame:
    """Unknowns U, centred on the unconstrained fit, in which the error is about sqrt(floor^2 + |scale U|^2).

    `space` gives the models in these unknowns. The original unknowns are X = centre + matrix U. The equality is
    exact for the error with the ridge term |ridge X| added.
    """

    space: ModelSpace
    centre: Array
    matrix: Array
    ridge: Array
    scale: float
    floor: float

    @classmethod
    def around(cls, space: ModelSpace, objective: LeastSquares, scale: float) -> "Frame":
        """The frame for an error that is expected to be about `scale`."""
        columns = np.linalg.norm(objective.factor, axis=0)
        ridge = RIDGE * scale / max(float(np.linalg.norm(objective.target)), scale) * np.where(columns, columns, 1)
        target = np.concatenate([objective.target, np.zeros_like(objective.target)])
        ridged = compress(np.vstack([objective.factor, np.diag(ridge)]), target, space.symmetric)
        inverse = scipy.linalg.solve_triangular(ridged.factor, np.eye(len(ridge)), check_finite=False)
        centre = combine(inverse, ridged.target)
        centred = replace(space, origin=space.coefficients(centre)).changed(scale * inverse)
        return cls(centred, centre, scale * inverse, ridge, scale, float(np.hypot(objective.floor, ridged.floor)))

    @property
    def objective(self) -> LeastSquares:
        """The error in units of `scale`."""
        return LeastSquares(np.eye(len(self.centre)), np.zeros_like(self.centre), self.floor / self.scale)

    def original(self, unknowns: Array) -> Array:
        return self.centre + combine(self.matrix, unknowns)

    def unknowns(self, stack: Array) -> Array:
        flat = (stack - self.centre).reshape(len(stack), stack.shape[1] ** 2)
        return scipy.linalg.solve_triangular(self.matrix, flat, check_finite=False).reshape(stack.shape)

    def ridge_term(self, stack: Array) -> float:
        return float(np.linalg.norm(self.ridge[:, None, None] * stack))
