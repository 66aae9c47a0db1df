"""All that a backend needs from sdpfit. See docs/writing-a-backend.md."""

from ._compiler.duality import column_sizes, lower_bound, nonnegative_fit
from ._compiler.entries import applied
from ._compiler.problem import Conditions, Constraints, LeastSquares, ResidueProblem, ResidueSolution
from ._compiler.whitening import whitened
from ._errors import InputError, SolverError
from ._model.basis import combine
from ._passivity.boundary import beyond_radius, negative_part
from ._sdp.conic import Cones, ConicProblem, ConicSolution
from ._solving.backend import Backend, SolverOptions
from ._threads import blas_threads, on_cores, parts
from ._types import Array as Array

__all__ = [
    "Backend",
    "Conditions",
    "Cones",
    "ConicProblem",
    "ConicSolution",
    "Constraints",
    "InputError",
    "LeastSquares",
    "ResidueProblem",
    "ResidueSolution",
    "SolverError",
    "SolverOptions",
]
# For structured backends: the arithmetic on stacks of matrices that they share with the core.
__all__ += [
    "applied",
    "beyond_radius",
    "blas_threads",
    "column_sizes",
    "combine",
    "lower_bound",
    "negative_part",
    "nonnegative_fit",
    "on_cores",
    "parts",
    "whitened",
]
