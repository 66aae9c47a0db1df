"""All that a backend needs from sdpfit. See docs/writing-a-backend.md."""

from ._compiler.problem import Conditions, Constraints, LeastSquares, ResidueProblem, ResidueSolution
from ._compiler.whitening import whitened
from ._errors import InputError, SolverError
from ._sdp.conic import Cones, ConicProblem, ConicSolution
from ._solving.backend import Backend, SolverOptions
from ._types import Array

__all__ = [
    "Array",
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
    "whitened",
]
