"""`compile`: from data to a standard-form SDP whose solution is a model."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from .._compiler.labels import block_labels
from .._compiler.recovery import Recovery
from .._errors import SolverError
from .._methods import method_for, sdp_form
from .._quality.levels import DEFAULT_FLOOR
from .._samples.reading import as_samples
from .._search.method import Method, PosedFit
from .._search.settings import Settings, Weights
from .._specs.constraint import Constraint
from .._threads import blas_threads
from .._types import Progress, silent
from .compiled import Compiled
from .limited import within_limits
from .posing import pose
from .preparing import prepare
from .reporting import report_on


def compile(
    data: Any,
    poles: int | ArrayLike | None = None,
    method: str = "per-pole",
    *,
    parameter: str | None = None,
    match: str | None = None,
    weights: Weights | None = None,
    band: tuple[float, float] | None = None,
    floor: float = DEFAULT_FLOOR,
    keep_samples: bool = False,
    exact_dc: bool = False,
    dc: str | ArrayLike | None = None,
    symmetric: bool = False,
    fill: bool = False,
    port_delay: str | ArrayLike | None = None,
    z0: ArrayLike | None = None,
    reciprocal: bool | None = None,
    limits: Iterable[str | Constraint] = (),
    objective: str = "least-squares",
    schur: str = "entry",
    precondition: str = "residue",
    progress: Progress | None = None,
) -> Compiled:
    """Find the poles as `fit` does, and state the problem of the residues as an SDP. The arguments are `fit`'s.

    The method is "per-pole", "kyp" or "exact". For "exact" the SDP is that of the last round.
    DC is free unless `dc` says otherwise, and the load error is not aimed at.
    """
    form, settings = sdp_form(method), Settings.of(locals())
    chosen, samples = method_for(method, settings), as_samples(data)
    # A recovered model has the references of its problem, so only a stated z0 changes them.
    samples = prepare(replace(samples, z0_stated=True), settings, port_delay, fill, z0).noted()
    with blas_threads(samples.ports):
        posed = pose(samples, chosen, settings, for_circuit=False)
        if posed.data.limits:
            posed, _ = within_limits(posed, chosen, settings)
        sdp, centre, matrix, conditions, further = form.lower(posed, settings)
        warnings = _warnings(posed, chosen, settings)
    unit, band = posed.data.unit, posed.data.band
    recovery = Recovery(method, posed.space, posed.objective, centre, matrix, unit, band, warnings)
    return Compiled(sdp, replace(recovery, blocks=block_labels(sdp, conditions), further=further))


def _warnings(posed: PosedFit, method: Method, settings: Settings) -> tuple[str, ...]:
    """What `fit` would warn of, from the built-in solver's least-squares answer to the same problem."""
    plain = replace(settings, objective="least-squares", precondition="residue", progress=silent)
    try:
        _, result = (method.same_optimum or method.solve)(replace(posed, search=None), plain)
    except SolverError:
        return tuple(posed.data.notes)
    return report_on(posed, method, plain, result).warnings
