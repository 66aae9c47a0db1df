"""The way back from the variables of a compiled SDP to a certified model."""

from dataclasses import dataclass, replace

import numpy as np

from .._model.basis import combine
from .._model.rational import Model
from .._passivity.certificate import certify
from .._threads import blas_threads
from .._types import Array
from .exact import finish
from .kyp import settle_kyp
from .layout import Layout
from .problem import LeastSquares
from .space import ModelSpace
from .terms import Terms

METHODS = ("per-pole", "kyp", "exact")


@dataclass(frozen=True, eq=False)
class Recovery:
    """The SDP's first variables are a stack V, and the method's own unknowns are centre + matrix V.

    `objective` is the least-squares error on `space`, and `unit` its value for an rms error of 1. `band` is the
    fitted band in Hz.
    """

    method: str
    space: ModelSpace
    objective: LeastSquares
    centre: Array
    matrix: Array
    unit: float
    band: tuple[float, float]

    def model(self, x: Array) -> Model:
        """The certified model. Its metadata has its error, and the error of `x` before it was made feasible."""
        space, objective = self.space, self.objective
        stack = self.centre + combine(self.matrix, Layout(space.symmetric, space.ports).stack(x))
        if self.method == "per-pole":
            with blas_threads(space.ports):
                terms = Terms.of(space)
                objective, matrices = terms.restated(objective), terms.repaired(stack)
            model, error = terms.model(matrices), objective.error(matrices[: len(stack)])
            certificate = certify(model)
        else:
            outcome = (settle_kyp if self.method == "kyp" else finish)(space, objective, stack)
            model, error, certificate = outcome.model, outcome.error, outcome.certificate
        errors = {"objective": error / self.unit, "solver_objective": objective.error(stack) / self.unit}
        metadata = {"report": {"passive": True, "method": self.method, **errors}, "certificate": certificate.as_dict()}
        return replace(model, band=self.band, metadata=metadata)

    def is_consistent(self) -> bool:
        """Whether the arrays have shapes that fit together, as those from a file need not."""
        space, objective = self.space, self.objective
        n, size, square = len(space.symmetric), space.basis.size, (space.ports, space.ports)
        return (
            self.method in METHODS
            and size - 1 <= n <= size
            and self.unit > 0
            and bool((space.basis.poles.real < 0).all() and (np.asarray(space.port_scales) > 0).all())
            and space.z0.shape == np.shape(space.port_scales) == square[:1]
            and (space.basis.poles.ndim, space.symmetric.ndim) == (1, 1)
            and (space.directions.shape, space.origin.shape) == ((size, n), (size, *square))
            and objective.factor.shape == self.matrix.shape == (n, n)
            and objective.target.shape == self.centre.shape == (n, *square)
        )
