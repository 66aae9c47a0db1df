"""`sweep`: from files at several values of some variables to one certified family and its report."""

import time
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from .._errors import InputError
from .._quality.levels import DEFAULT_FLOOR
from .._search.settings import DEFAULT_TOLERANCE, Settings
from .._solving.backend import SolverOptions
from .._threads import blas_threads
from .._types import Progress
from .candidates import Candidate
from .dc import SweepDc, sweep_dc
from .digest import digest_of
from .family import Family
from .inputs import Sweep, as_sweep
from .numerator import free_family, passive_family
from .proof import TOLERANCE
from .quotient import Quotient
from .report import SweepReport, SweepResult, report_on
from .rounds import Solver
from .selection import MOST_POLES, Scales, Selection
from .weighting import Weighted, budget_weights, is_reciprocal, weighted

SCALES = {"linear": False, "log": True}
# A variable that spans more than this ratio is tried on both scales.
DECADE = 10
# The first fit, which shows the noise, aims at this many times less than the tolerance.
FIRST_DEMAND = 10


def sweep(
    data: Any,
    values: Any = None,
    *,
    poles: int | None = None,
    tol: float | None = None,
    scales: Mapping[str, str] | None = None,
    dc: str = "auto",
    floor: float = DEFAULT_FLOOR,
    backend: str | None = None,
    options: SolverOptions | None = None,
    progress: Progress | None = None,
) -> SweepResult:
    """Fit one family of S models to a sweep, and prove it stable and passive at every value within its ranges.

    Args:
        data: The path of a table of files, or of an MDIF or CITI file; a `skrf.NetworkSet`; or a list of `Samples`,
            paths or `skrf.Network`s.
        values: For a list, each variable's value for each item, as in {"volts": [0, 1, 2]}.
        poles: The most poles to use, a pair counting as two. The order is chosen up to it.
        tol: The rms error in S that is good enough, between the files too. By default 1e-3.
        scales: "log" or "linear" for some variables. By default both are tried for one that spans over a decade.
        dc: "auto", "free", or nets such as "1,3/2,4", as for `fit`.
        floor: The level in dB down to which paths are matched in dB.
        backend: The solver for the residues. By default the built-in one.
        options: Tolerance and limits for the backend.
        progress: Called with a line of text at each step.
    """
    settings = Settings.of(locals())
    if poles is not None and not (isinstance(settings.poles, int) and settings.poles > 0):
        raise InputError(f"for a sweep, poles must be a whole number from 1 up, not {poles!r:.60}")
    if not isinstance(dc, str):
        raise InputError("for a sweep, dc must be auto, free, or nets of joined ports such as 1,3/2,4")
    start = time.perf_counter()
    given = as_sweep(data, values)
    allowed = _allowed_scales(given, {} if scales is None else scales)
    with blas_threads(given.ports), np.errstate(all="ignore"):
        family, report = _fitted(given, allowed, settings)
    recorded = {name: value for name, value in report.as_dict().items() if name != "seconds"}
    metadata: dict[str, Any] = {"report": recorded, "certificate": {"test": report.certificate, "tolerance": TOLERANCE}}
    if names := given.samples[0].port_names:
        metadata["port_names"] = list(names)
    return SweepResult(replace(family, metadata=metadata), replace(report, seconds=time.perf_counter() - start))


def _allowed_scales(given: Sweep, scales: Mapping[str, str]) -> Scales:
    """For each variable, the values of `log` to try."""
    variables = {variable.name: variable for variable in given.variables}
    if not isinstance(scales, Mapping):
        raise InputError(f'scales must map names to "log" or "linear", but is {scales!r:.60}')
    for name, scale in scales.items():
        if name not in variables:
            raise InputError(f"the sweep has no variable {name!r:.60} to scale: it has {', '.join(variables)}")
        if not isinstance(scale, str) or scale not in SCALES:
            raise InputError(f"the scale of {name} must be log or linear, not {scale!r:.40}")
        replace(variables[name], log=SCALES[scale])  # refuses the logarithm of a range that is not positive
    return tuple(
        (SCALES[scales[name]],) if name in scales else (False, True) if 0 < DECADE * one.low < one.high else (False,)
        for name, one in variables.items()
    )


def _weighed(
    given: Sweep, dc: SweepDc | None, scales: Scales, settings: Settings
) -> tuple[list[Weighted], bool, Selection]:
    """The files with the weights of the budget, whether they are reciprocal, and a search for their shape.

    With no options the budget has further aims, as in `fit`. What a rough family leaves is the noise that bounds them.
    """
    aim = float(np.hypot(settings.tol or DEFAULT_TOLERANCE, given.least_passive_rms))
    points, most = dc.points if dc else [None] * len(given.samples), settings.poles or MOST_POLES
    files = [weighted(samples, point, aim) for samples, point in zip(given.samples, points, strict=True)]
    reciprocal, guess = is_reciprocal(given.samples, aim, settings.floor), None
    if settings.tol is settings.poles is None:
        files = [replace(file, weights=file.weights * FIRST_DEMAND) for file in files]
        first = Selection(given, digest_of(files, reciprocal), scales, most, None, settings.progress)
        guess = first.rough()
        free = free_family(files, guess[1], reciprocal)
        for k, (samples, place) in enumerate(zip(given.samples, guess[1].points, strict=True)):
            fitted = free.response(2 * np.pi * samples.frequencies[None], place[None])[0]
            files[k] = weighted(samples, points[k], aim, budget_weights(samples, fitted, aim, settings.floor))
    return files, reciprocal, Selection(given, digest_of(files, reciprocal), scales, most, guess, settings.progress)


def _fitted(given: Sweep, scales: Scales, settings: Settings) -> tuple[Family, SweepReport]:
    tolerance, solver = settings.tol or DEFAULT_TOLERANCE, Solver(settings.backend, settings.options, settings.progress)
    settings.progress("finding DC")
    dc = sweep_dc(given, settings.dc)
    files, reciprocal, search = _weighed(given, dc, scales, settings)

    def made_passive(candidate: Candidate, most_added: float) -> tuple[Quotient, float]:
        return passive_family(files, candidate, dc, reciprocal, replace(solver, most_added=most_added))

    shape, quotient = search.best(made_passive)
    sizes = (-1, *np.add(shape.degrees, 1))
    family = Family(
        variables=search.variables(shape),
        basis_poles=quotient.denominator.basis.poles,
        numerator=quotient.numerator.reshape(*sizes, given.ports, given.ports),
        denominator=quotient.denominator.coefficients.reshape(sizes),
        z0=given.samples[0].z0,
        band=given.band,
    )
    source = "free" if dc is None else "files" if settings.dc.lower() == "auto" else "stated"
    at_dc = {"source": source, "doubts": dc.doubts if dc else ()}
    single = search.single_rms(max(shape.rung, search.single_rung))
    return family, report_on(family, given, search.candidate(shape), single, tolerance, settings.floor, at_dc)
