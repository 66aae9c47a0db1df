"""A fitting problem as a standard-form SDP, with the way back from its solution."""

import os
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from .._data.validation import finite
from .._errors import InputError
from .._files import replacing
from .._model.rational import Model
from .._sdp.form import SDP
from .._sdp.results import read_result
from .._solving.residues import usable_x
from .._solving.solution import Solution
from .._types import Array, FilePath
from .exact import final_round
from .kyp import Kyp
from .layout import Layout
from .lowering import Lowering, lower
from .precondition import scaling_for
from .problem import LeastSquares, ResidueProblem
from .program import Form, Objective
from .recovery import Recovery
from .recovery_file import read_recovery, recovery_path, recovery_text
from .space import ModelSpace
from .terms import Terms


@dataclass(frozen=True, eq=False)
class Compiled:
    """What `sdpfit.compile` returns. `sdp` can be solved, or written as a .dat-s file for an outside solver."""

    sdp: SDP
    _recovery: Recovery = field(repr=False)

    def recover(self, solution: Solution | FilePath | ArrayLike) -> Model:
        """The certified model for a result of `sdpfit.solve`, a result file of SDPA or CSDP, or the vector x."""
        if isinstance(solution, str | os.PathLike):
            x = read_result(solution, self.sdp)
        else:
            x = finite(usable_x(solution) if isinstance(solution, Solution) else solution, "x", float)
        if x.shape != self.sdp.cost.shape:
            raise InputError(f"x has shape {x.shape}, but the problem has {len(self.sdp.cost):,} variables")
        try:
            with np.errstate(over="raise", invalid="raise"):
                return self._recovery.model(x)
        except (FloatingPointError, np.linalg.LinAlgError) as error:
            raise InputError(f"x gives no model ({error}): the solver diverged, or a file is damaged") from None

    def save(self, path: FilePath) -> None:
        """Write the SDP, and beside it, with ".json" added to the name, what `recover` needs."""
        with replacing(recovery_path(path)) as scratch:
            scratch.write_text(recovery_text(self._recovery, self.sdp), encoding="ascii")
            self.sdp.write(path)

    @staticmethod
    def load(path: FilePath) -> "Compiled":
        """Read the two files that `save` wrote."""
        sdp = SDP.read(path)
        return Compiled(sdp, read_recovery(path, sdp))


def per_pole_sdp(space: ModelSpace, objective: Objective, form: Form, precondition: str) -> tuple[SDP, Array, Array]:
    """The SDP, and the `centre` and `matrix` of its Recovery."""
    terms = Terms.of(space)
    objective = terms.restated(objective)
    scaling = scaling_for(terms, objective, precondition)
    scaled, constraints = scaling.objective(objective), scaling.constraints(terms.constraints())
    if isinstance(scaled, LeastSquares):
        sdp = Lowering(ResidueProblem(scaled, constraints, space.symmetric), form).sdp()
    else:
        sdp = lower(scaled, constraints, Layout(space.symmetric, space.ports), form).sdp
    return sdp, scaling.centre, np.diag(scaling.units)


def kyp_sdp(space: ModelSpace, objective: LeastSquares, form: Form) -> tuple[SDP, Array, Array]:
    """The same for the lemma."""
    kyp = Kyp.of(space, objective)
    return kyp.program(form).sdp, kyp.centre, kyp.matrix


def exact_sdp(space: ModelSpace, objective: LeastSquares, form: Form) -> tuple[SDP, Array, Array]:
    """The same for the last round of the exact method."""
    frame, problem = final_round(space, objective)
    return Lowering(problem, form).sdp(), frame.centre, frame.matrix
