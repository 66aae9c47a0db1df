"""`compile`: from data to a standard-form SDP whose solution is a model."""

from typing import Any

from numpy.typing import ArrayLike

from .._compiler.compiled import Compiled, exact_sdp, kyp_sdp, per_pole_sdp
from .._compiler.program import schur_form
from .._compiler.recovery import METHODS, Recovery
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
    if method not in METHODS:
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
        space, form = choice.space, schur_form(schur)
        if method == "per-pole":
            sdp, centre, matrix = per_pole_sdp(space, objective_of(choice, settings), form, precondition)
        else:
            sdp, centre, matrix = (kyp_sdp if method == "kyp" else exact_sdp)(space, choice.objective, form)
    target = choice.target
    return Compiled(sdp, Recovery(method, space, choice.objective, centre, matrix, target.unit, target.band))
