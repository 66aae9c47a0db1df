"""`fit`: from data to a certified model and its report."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from numpy.typing import ArrayLike

from .._methods import method_for
from .._model.rational import Model
from .._quality.levels import DEFAULT_FLOOR
from .._samples.reading import as_samples
from .._search.method import PosedFit
from .._search.results import MethodResult
from .._search.settings import Settings, Weights
from .._solving.backend import SolverOptions
from .._specs.constraint import Constraint
from .._threads import blas_threads
from .._types import Progress
from .limited import solved
from .posing import pose
from .preparing import prepare
from .report import FitResult, Report, recorded
from .reporting import report_on, timed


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
    floor: float = DEFAULT_FLOOR,
    keep_samples: bool = False,
    exact_dc: bool = False,
    dc: str | ArrayLike | None = None,
    symmetric: bool = False,
    fill: bool = False,
    port_delay: str | ArrayLike | None = None,
    z0: ArrayLike | None = None,
    delays: str | ArrayLike | None = None,
    reciprocal: bool | None = None,
    limits: Iterable[str | Constraint] = (),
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
        tol: The error at which to stop adding poles: 1e-3 if the order is chosen, and none otherwise. With
            neither `tol` nor `poles`, the fit also aims at a load error of 5e-3, at each path within 5% down to
            `floor`, and at the loss within 2%, as far as the data's noise allows.
        parameter: The form of the model, "S", "Y" or "Z". By default that of `match`, or else of the data.
        match: What to fit: "S" for the rms error in S, "Y" or "Z" for a relative error. By default the data's own.
        weights: A factor on the error at each frequency, or on each entry there, in the shape of the values; or a
            function that gives either from frequencies in Hz.
        band: The lowest and highest frequency to fit, in Hz.
        floor: The level in dB down to which paths are matched in dB.
        keep_samples: Fit every sample, even one that the others contradict.
        exact_dc: Make the model pass through the sample at 0 Hz.
        dc: "auto", "free", nets such as "1,3/2,4", or the real S matrix at 0 Hz. By default "auto" if the exact
            method chooses the poles, and "free" otherwise.
        symmetric: Take S12 and S22 of a two-port from S21 and S11, as for a measurement of one path.
        fill: Take each entry of S that was not measured from its transpose.
        port_delay: Add a matched line to each port first: of these seconds, or "auto" for the least that makes the
            data causal.
        z0: The reference in ohms, or one for each port. By default the data's; Y or Z data that states none and is
            far from 50 ohms is judged against its own level.
        delays: "auto", or delays in seconds, for an S model with a delayed part for each arrival.
        reciprocal: Force a symmetric model, or a general one. By default the data decides.
        limits: Texts such as "S21<-60dB@2GHz:3GHz" or "Q1~2%", and `Constraint`s. If no model is found that meets
            them, a `LimitError` says what could be met.
        refine_poles: Go on moving the poles for as long as that lowers the certified error.
        objective: "least-squares", or "minimax" with the per-pole method.
        schur: One objective block for each matrix "entry", or a "single" one, for backends that need an SDP.
        precondition: Scale the per-pole SDP by "residue" norm, by "pole" magnitude, or by "none".
        options: Tolerance and limits for the backend.
        progress: Called with a line of text at each step.
    """
    settings = Settings.of(locals())
    chosen = method_for(method, settings)
    seconds: dict[str, float] = {}
    with timed(seconds, "read"):
        prepared = prepare(as_samples(data), settings, port_delay, fill, z0)
        samples = prepared.samples
    with blas_threads(samples.ports):
        with timed(seconds, "poles"):
            posed = pose(samples, chosen, settings)
        with timed(seconds, "residues and certificate"):
            posed, result = solved(posed, chosen, settings)
        if refine_poles and chosen.refine:
            with timed(seconds, "refinement"):
                posed, result = chosen.refine(posed, result, settings)
    with timed(seconds, "report"):
        report = report_on(posed, chosen, settings, result, seconds, prepared)
    return FitResult(_annotated(posed, report, prepared.labelled(result)), report, posed.data.samples)


def _annotated(posed: PosedFit, report: Report, result: MethodResult) -> Model:
    """The model with what its file records."""
    metadata: dict[str, Any] = {"report": recorded(report), "certificate": result.proof()}
    if names := posed.data.samples.port_names:
        metadata["port_names"] = list(names)
    return replace(result.model, band=posed.data.band, metadata=metadata)
