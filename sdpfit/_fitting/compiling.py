"""`compile`: from data to a standard-form SDP whose solution is a model."""

from typing import Any

from numpy.typing import ArrayLike

from .._compiler.compiled import Compiled, compile_kyp, compile_per_pole, compile_round
from .._compiler.exact import final_round
from .._data.reading import as_samples
from .._errors import InputError
from .._threads import blas_threads
from .._types import Progress, silent
from .choosing import choose
from .methods import objective_of
from .settings import Settings, Weights


def compile(
    data: Any,
    poles: int | ArrayLike | None = None,
    method: str = "per-pole",
    *,
    parameter: str | None = None,
    match: str | None = None,
    weights: Weights | None = None,
    band: tuple[float, float] | None = None,
    exact_dc: bool = False,
    reciprocal: bool | None = None,
    objective: str = "least-squares",
    schur: str = "entry",
    precondition: str = "residue",
    progress: Progress | None = None,
) -> Compiled:
    """Find the poles as `fit` does, and state the problem of the residues as an SDP. The arguments are `fit`'s.

    The method is "per-pole", "kyp" or "exact". For "exact" the SDP is that of the last round.
    """
    if method not in ("per-pole", "kyp", "exact"):
        raise InputError(f"the methods that compile to an SDP are per-pole, kyp and exact, not {method!r}")
    settings = Settings(
        poles=poles,
        method=method,
        parameter=parameter,
        match=match,
        weights=weights,
        band=band,
        exact_dc=exact_dc,
        reciprocal=reciprocal,
        objective=objective,
        schur=schur,
        precondition=precondition,
        progress=progress or silent,
    )
    samples = as_samples(data)
    with blas_threads(samples.ports**2):
        choice = choose(samples, settings)
        if method == "exact":
            return compile_round(*final_round(choice.space, choice.objective), schur)
        builder = compile_kyp if method == "kyp" else compile_per_pole
        return builder(choice.space, objective_of(choice, settings), schur=schur, precondition=precondition)
