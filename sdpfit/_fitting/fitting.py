"""`fit`: from data to a certified model and its report."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from typing import Any

from numpy.typing import ArrayLike

from .._compiler.outcome import Outcome
from .._data.reading import as_samples
from .._model.rational import Model
from .._solving.backend import SolverOptions
from .._threads import blas_threads
from .._types import Progress, silent
from .accuracy import accuracy
from .candidates import unconstrained_on
from .choosing import Choice, choose
from .diagnosis import limiting_cause, warnings_for
from .methods import best_certified, with_refined_poles
from .report import FitResult, Report
from .settings import DEFAULT_TOLERANCE, Settings, Weights
from .target import ROUNDING


def fit(
    data: Any,
    poles: int | ArrayLike | None = None,
    method: str = "exact",
    backend: str | None = None,
    *,
    tol: float | None = None,
    parameter: str | None = None,
    match: str | None = None,
    weights: Weights | None = None,
    band: tuple[float, float] | None = None,
    exact_dc: bool = False,
    reciprocal: bool | None = None,
    refine_poles: bool = False,
    objective: str = "least-squares",
    schur: str = "entry",
    precondition: str = "residue",
    options: SolverOptions | None = None,
    progress: Progress | None = None,
) -> FitResult:
    """Fit a rational model that is certified passive, unless the method is "unconstrained".

    Args:
        data: `Samples`, the path of a data file, or a `skrf.Network`.
        poles: The most poles to use, a pair counting as two; or poles in rad/s to keep, a pair listed once. By
            default the order is chosen.
        method: "exact", "per-pole", "kyp", "phase-grid" or "unconstrained".
        backend: The solver for the final residues. By default the built-in one, wherever it applies.
        tol: The error at which to stop adding poles: 1e-3 if the order is chosen, and none otherwise.
        parameter: The form of the model, "S", "Y" or "Z". By default that of `match`, or else of the data.
        match: What to fit: "S" for the rms error in S, "Y" or "Z" for a relative error. By default the data's own.
        weights: A factor on the error at each frequency, or a function that gives them from frequencies in Hz.
        band: The lowest and highest frequency to fit, in Hz.
        exact_dc: Make the model pass through the sample at 0 Hz.
        reciprocal: Force a symmetric model, or a general one. By default the data decides.
        refine_poles: Go on moving the poles for as long as that lowers the certified error.
        objective: "least-squares", or "minimax" with the per-pole method.
        schur: One objective block for each matrix "entry", or a "single" one, for backends that need an SDP.
        precondition: Scale the per-pole SDP by "residue" norm, by "pole" magnitude, or by "none".
        options: Tolerance and limits for the backend.
        progress: Called with a line of text at each step.
    """
    settings = Settings(
        poles=poles,
        method=method,
        backend=backend,
        tol=tol,
        parameter=parameter,
        match=match,
        weights=weights,
        band=band,
        exact_dc=exact_dc,
        reciprocal=reciprocal,
        refine_poles=refine_poles,
        objective=objective,
        schur=schur,
        precondition=precondition,
        options=options,
        progress=progress or silent,
    )
    seconds: dict[str, float] = {}
    with _timed(seconds, "read"):
        samples = as_samples(data)
    with blas_threads(samples.ports**2):
        with _timed(seconds, "poles"):
            choice = choose(samples, settings)
        outcome = None
        with _timed(seconds, "residues and certificate"):
            if method == "unconstrained":
                model = (choice.candidate or unconstrained_on(choice.target, choice.space, choice.objective)).model
            else:
                choice, outcome = best_certified(choice, settings)
        if outcome and refine_poles:
            with _timed(seconds, "refinement"):
                choice, outcome = with_refined_poles(choice, outcome, settings)
        model = outcome.model if outcome else model
        with _timed(seconds, "report"):
            report = _report(choice, settings, model, outcome, samples.notes)
    return FitResult(_annotated(model, choice, report, outcome), replace(report, seconds=seconds))


@contextmanager
def _timed(seconds: dict[str, float], stage: str) -> Iterator[None]:
    start = time.perf_counter()
    yield
    seconds[stage] = time.perf_counter() - start


def _report(
    choice: Choice, settings: Settings, model: Model, outcome: Outcome | None, notes: tuple[str, ...]
) -> Report:
    target, search = choice.target, choice.search
    errors, error = accuracy(model, target.samples), target.judge(model)
    value, bound = (outcome.error, outcome.lower_bound) if outcome else (choice.objective.floor, None)
    gap = None if bound is None else (1 - bound / value if value > ROUNDING * target.size else 0.0)
    large = error > (settings.tolerance or DEFAULT_TOLERANCE) and settings.objective != "minimax"
    cause = limiting_cause(choice, settings, value) if large else None
    unit = 1.0 if settings.objective == "minimax" else target.unit
    tried = {found.order: found.error for found in search.judged.values()} if search else {}
    rungs = [(rung.order, search.terrain.bound(rung) / target.unit) for rung in search.rungs] if search else []
    return Report(
        method=settings.method,
        backend=outcome.backend if outcome else None,
        parameter=model.parameter,
        match=target.reference.parameter,
        order=model.order,
        reciprocal=bool(choice.space.symmetric.all()),
        certificate=outcome.certificate.test if outcome else None,
        **asdict(errors),
        error=error,
        tolerance=settings.tolerance,
        limited_by=cause if settings.tolerance else None,
        objective=value / unit,
        lower_bound=None if bound is None else bound / unit,
        gap=gap,
        iterations=outcome.iterations if outcome else 0,
        history=tuple(sorted((tried | {model.order: error}).items())),
        unconstrained_history=tuple(rungs),
        warnings=(*notes, *target.notes, *warnings_for(choice, settings, errors, error, cause, gap)),
        seconds={},
    )


def _annotated(model: Model, choice: Choice, report: Report, outcome: Outcome | None) -> Model:
    """The model with what its file records. Times are left out, so that the same input gives the same file."""
    recorded = {name: value for name, value in report.as_dict().items() if name != "seconds"}
    metadata = {"report": recorded, "certificate": outcome.certificate.as_dict() if outcome else None}
    return replace(model, band=choice.target.band, metadata=metadata)
