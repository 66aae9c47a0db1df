"""A fitting problem as a standard-form SDP, with the way back from its solution."""

import os
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from .._compiler.labels import variable_labels
from .._compiler.recovery import Recovery, recovery_from
from .._data.validation import finite
from .._errors import InputError
from .._files import replacing
from .._formats.extensions import Kind, guard_output
from .._formats.recovery_file import read_recovery, recovery_path, recovery_text
from .._formats.solver_results import read_result
from .._limits import MAX_VALUES, require_at_most
from .._methods import sdp_form
from .._model.rational import Model
from .._sdp.files import SDPA, as_read_back, sdp_format
from .._sdp.form import SDP
from .._solving.residues import usable_x
from .._solving.solution import Solution
from .._specs.limits import findings
from .._types import Array, FilePath


@dataclass(frozen=True, eq=False)
class Compiled:
    """What `sdpfit.compile` returns. `sdp` can be solved, or written as a file for an outside solver."""

    sdp: SDP
    _recovery: Recovery = field(repr=False)

    @property
    def variable_labels(self) -> tuple[str, ...]:
        """For each variable: "X[k][i,j]" for a scaled residue, "Q[i,j]" in the KYP lemma, or "t[k]" for the error."""
        return variable_labels(self.sdp, self._recovery.layout, self._recovery.further)

    @property
    def block_labels(self) -> tuple[str, ...]:
        """What each block states, such as "passivity at 2e+09 Hz". A .cbf or .mat file that was loaded has none."""
        return self._recovery.blocks

    def response_map(self, frequencies: ArrayLike) -> tuple[Array, Array]:
        """The complex `matrix` and `offset` for which `model.response(frequencies).ravel()` is matrix @ x + offset."""
        hertz, recovery = np.atleast_1d(finite(frequencies, "frequencies", float)), self._recovery
        if hertz.ndim != 1:
            raise InputError("frequencies must be a one-dimensional array of real numbers, in Hz")
        variables = len(self.sdp.cost)
        require_at_most(len(hertz) * recovery.space.ports**2 * variables, MAX_VALUES, "entries in a response map")
        return recovery.response_map(sdp_form(recovery.method).models(recovery.space), 2 * np.pi * hertz, variables)

    def recover(self, solution: Solution | FilePath | ArrayLike) -> Model:
        """The certified model for a result of `sdpfit.solve`, an outside solver's result file, or the vector x.

        That of a .mat file is SeDuMi's y. Further variables at the end of x are ignored. If x is not quite
        passive, or not within the limits, the model is the nearest one that is.
        """
        if isinstance(solution, str | os.PathLike):
            x = read_result(solution, self.sdp)
        elif isinstance(solution, Solution):
            standard = solution if solution._standard_x is None else replace(solution, x=solution._standard_x)
            x = finite(usable_x(standard), "x", float)
        else:
            x = finite(solution, "x", float)
            x = x[:, 0] if x.shape[1:] == (1,) else x  # a column, as MATLAB's solvers give it
        count, is_dual = len(self.sdp.cost), x.size == sum(size**2 if size > 0 else -size for size in self.sdp.sizes)
        if x.ndim != 1 or len(x) < count or (len(x) > count and is_dual and not isinstance(solution, Solution)):
            hint = ". It has the size of SeDuMi's x: give y, or drop the further variables" * is_dual
            raise InputError(f"x has shape {x.shape}, but the problem has {count:,} variables{hint}")
        try:
            with np.errstate(over="raise", invalid="raise"):
                return _certified(self._recovery, x)
        except (FloatingPointError, np.linalg.LinAlgError) as error:
            raise InputError(f"x gives no model ({error}): the solver diverged, or a file is damaged") from None

    def save(self, path: FilePath) -> None:
        """Write the SDP (.dat-s, .cbf or .mat), and beside it, with ".json" added to the name, what `recover` needs.

        A data file is never replaced.
        """
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"the path of an SDP must be a text or a Path, not {type(path).__name__}")
        guard_output(path, *Kind)
        guard_output(recovery_path(path), *Kind)
        with replacing(recovery_path(path)) as scratch:
            scratch.write_text(recovery_text(self._recovery.fields(), as_read_back(self.sdp, path)), encoding="ascii")
            self.sdp.write(path)

    @staticmethod
    def load(path: FilePath) -> "Compiled":
        """Read the two files that `save` wrote."""
        sdp = SDP.read(path)
        recovery = read_recovery(path, sdp, recovery_from)
        sdp_form(recovery.method)
        # The other formats move the diagonal blocks to the front.
        return Compiled(sdp, recovery if sdp_format(path) == SDPA else replace(recovery, blocks=()))


def _certified(recovery: Recovery, x: Array) -> Model:
    """The model. Its metadata has its error, and the error of `x` before it was made feasible."""
    result, raw = sdp_form(recovery.method).recover(recovery.space, recovery.objective, recovery.unknowns(x))
    errors = {"objective": result.error / recovery.unit, "solver_objective": raw / recovery.unit}
    report = {"passive": True, "method": recovery.method, **errors, "warnings": list(recovery.warnings)}
    if limits := recovery.space.limits:
        report["limits"] = list(findings(limits, result.model, [None] * len(limits)))
    metadata = {"report": report, "certificate": result.proof()}
    return replace(result.model, band=recovery.band, metadata=metadata)
