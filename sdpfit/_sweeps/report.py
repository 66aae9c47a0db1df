"""What a sweep's fit tells its user."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from .._dc.wording import described
from .._fitting.accuracy import Accuracy
from .._search.weighted_data import LARGE_ERROR
from .._types import Array
from .bernstein import lattice
from .candidates import Candidate
from .family import Family
from .inputs import Sweep, levels
from .narrow import hidden_peak
from .variables import Variable, in_unit_box, in_words, named

# A sweep is too coarse if a file that is left out is missed by this many times the error that the files have when each
# is fitted by itself, and by this many times the tolerance: doubling a gap raises the error two to ten times.
COARSE, BEYOND_TOLERANCE = 3.0, 10.0
# The place for another simulation is chosen from about so many.
PLACES = 4000
LISTED_NOTES = 3


@dataclass(frozen=True, kw_only=True)
class SweepReport:
    """The figures of a family. Errors are in S, and an rms gives each file the same weight."""

    order: int
    moving: bool  # whether the poles move with the variables
    degrees: Mapping[str, int]
    scales: Mapping[str, str]  # "linear" or "log"
    reciprocal: bool
    certificate: str  # the test that proved stability and passivity over the whole range
    rms: float
    peak: float
    unseen_rms: float  # an estimate of the rms between the files, from fits that left some out
    path_error: float | None  # as in the report of `fit`, for the worst file
    loss_error: float | None
    tolerance: float
    met: bool  # whether both rms figures are within the tolerance
    too_coarse: bool
    worst_file: Mapping[str, Any]  # one of `files`
    next_point: Mapping[str, float]  # where another simulation would help most
    dc: Mapping[str, Any]  # its `source`, the files' `doubts`, and a `description` in lines at the middle of the ranges
    files: tuple[Mapping[str, Any], ...]  # each one's `file`, `at`, `rms`, and `unseen_rms` if it was ever left out
    warnings: tuple[str, ...] = ()
    seconds: float = 0.0

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)


@dataclass(frozen=True)
class SweepResult:
    model: Family
    report: SweepReport


def report_on(
    family: Family,
    sweep: Sweep,
    candidate: Candidate,
    single_rms: float,
    tolerance: float,
    floor: float,
    dc: dict[str, Any],
) -> SweepReport:
    """`single_rms` is the error of files that are fitted each by itself, and `dc` has its `source` and `doubts`."""
    points, figures = in_unit_box(family.variables, sweep.values), []
    for samples, point in zip(sweep.samples, points, strict=True):
        errors = Accuracy(
            family._quotient.response(2 * np.pi * samples.frequencies[None], point[None])[0], samples, floor
        )
        figures.append((errors.rms, errors.peak, errors.path_error, errors.loss_error))
    own, peaks, paths, losses = np.array(figures, float).T
    # The files were left out of fits without passivity. What that added is added to the passive family's own error.
    unseen = np.sqrt(own**2 + np.maximum(candidate.left_out - candidate.fitted, 0))
    rms = float(np.sqrt(np.mean(own**2)))
    unseen_rms = max(float(np.sqrt(np.nanmean(unseen**2))), rms)
    files = tuple(
        {"file": label, "at": sweep.where(k), "rms": float(own[k]), "unseen_rms": _largest(unseen[k : k + 1])}
        for k, label in enumerate(sweep.labels)
    )
    middle = family.at(**named(family.variables, np.full(len(family.variables), 0.5)))
    helpful = _most_helpful(points, np.fmax(own, unseen))
    report = SweepReport(
        order=family.order,
        moving=candidate.denominator.moves,
        degrees=dict(zip(family.ranges, candidate.terms.degrees, strict=True)),
        scales={variable.name: "log" if variable.log else "linear" for variable in family.variables},
        reciprocal=bool(np.array_equal(family.numerator, family.numerator.swapaxes(-1, -2))),
        certificate="bernstein",
        rms=rms,
        peak=float(peaks.max()),
        unseen_rms=unseen_rms,
        path_error=_largest(paths),
        loss_error=_largest(losses),
        tolerance=tolerance,
        met=unseen_rms <= tolerance,
        too_coarse=unseen_rms > max(BEYOND_TOLERANCE * tolerance, COARSE * max(single_rms, sweep.least_passive_rms)),
        worst_file=files[int(np.fmax(own, unseen).argmax())],
        next_point={one.name: _rounded(one, t) for one, t in zip(family.variables, helpful, strict=True)},
        dc=dc | {"description": described(middle.response([0.0])[0].real, family.z0)},
        files=files,
    )
    return replace(
        report, warnings=(*_warnings(report, sweep, single_rms), *_suspicions(family, sweep, candidate, report))
    )


def _largest(values: Array) -> float | None:
    return None if np.isnan(values).all() else float(np.nanmax(values))


def _most_helpful(points: Array, errors: Array) -> Array:
    """The place that is far from all files, and whose neighbours have large errors."""
    size = points.shape[1]
    places = lattice([round(PLACES ** (1 / size)) | 1] * size)
    distances = cdist(places, points)
    nearness = (distances + distances.max() / PLACES) ** -(size + 1.0)
    return places[np.argmax(distances.min(axis=1) * (nearness @ errors) / nearness.sum(axis=1))]


def _rounded(variable: Variable, place: float) -> float:
    """The value at a place in its range, with no more digits than a step of a hundredth needs."""
    step = variable.value(place + 0.01) - variable.value(place - 0.01)
    return min(max(round(variable.value(place), -int(np.floor(np.log10(step)))), variable.low), variable.high)


def _suspicions(family: Family, sweep: Sweep, candidate: Candidate, report: SweepReport) -> Iterator[str]:
    """What may be wrong with one file, or with the model there."""
    errors = np.sqrt(candidate.fitted)
    if errors.max() > max(COARSE * np.median(errors), report.tolerance):
        yield f"{sweep.labels[errors.argmax()]} fits far worse than most files: see that it and its values are right"
    height, hertz, file = hidden_peak(family._quotient, sweep, candidate.points)
    if height > max(LARGE_ERROR, report.peak):
        yield (
            f"at the values of {sweep.labels[file]}, the model has a peak of {height:.2g} in S at {hertz:.4g} Hz that "
            "no sample shows. If the part has no resonance there, ask for fewer poles; if it has, use finer steps"
        )


def _warnings(report: SweepReport, sweep: Sweep, single_rms: float) -> Iterator[str]:
    noted: dict[str, list[str]] = {}
    for label, samples in zip(sweep.labels, sweep.samples, strict=True):
        for note in samples.notes:
            noted.setdefault(note, []).append(label)
    for note, (first, *others) in list(noted.items())[:LISTED_NOTES]:
        yield f"{first}{f' and {len(others)} more' if others else ''}: {note}"
    missed = f"the error of {report.unseen_rms:.1e} misses the tolerance of {report.tolerance:g}"
    if report.too_coarse:
        yield (
            f"the sweep is too coarse to interpolate: a file that is left out is missed by {report.unseen_rms:.1e} "
            f"rms, though by itself it can be fitted to {single_rms:.1e}. Do not trust the model between the files. "
            f"Add files, first at {in_words(report.next_point)}, or narrow the range"
        )
    elif not report.met and (least := sweep.least_passive_rms) > report.unseen_rms / COARSE:
        yield f"{missed}, as the data is not passive: no passive model comes nearer than {least:.1e}"
    elif not report.met and single_rms > report.unseen_rms / COARSE:
        yield (
            f"{missed}, and a file by itself has {single_rms:.1e} at order {report.order}: "
            "`sdpfit fit` on one file tells whether noise or the order limits it"
        )
    elif not report.met:
        yield f"{missed}: another file at {in_words(report.next_point)} would help most"
    for variable, column in zip(sweep.variables, sweep.values.T, strict=True):
        if levels(column).max() == 1:
            yield f"{variable.name} has only two values, so nothing tests the model between them"
    bands = np.array([samples.frequencies[[0, -1]] for samples in sweep.samples])
    if (short := np.diff(bands)[:, 0] < 0.9 * np.ptp(bands)).any():
        yield (
            f"{sweep.labels[short.argmax()]} covers only {bands[short][0, 0]:g} to {bands[short][0, 1]:g} Hz of the "
            "sweep's band: near its values, the model is a guess at other frequencies"
        )
