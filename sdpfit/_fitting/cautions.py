"""The warnings of a fit: what an engineer would otherwise find out in the simulator."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from .._dc.finding import AGREEMENT, FREE, SETTLED, STATED, DcPoint, find_dc
from .._dc.wording import contrasted, described
from .._errors import InputError
from .._passivity.boundary import doubtful, headroom
from .._passivity.nearest import least_passive_error
from .._passivity.sweep import excess
from .._quality.findings import UNMEASURED, Diagnosis
from .._quality.port_delays import ACTIVE_GAIN
from .._quality.unmeasured import FILLED, Unmeasured
from .._samples.reference import in_words, own_reference
from .._samples.samples import Samples
from .._search.emphasis import entry_name
from .._search.loads import FACTORS, LOAD_TOLERANCE, Loads
from .._search.method import Method, PosedFit
from .._search.noise import noise_level
from .._search.sensitivity import as_parameter
from .._search.settings import Settings
from .._search.weighted_data import LARGE_ERROR, WeightedData
from .._search.weighting import can_hold
from .._threads import batched
from .._types import Array
from .accuracy import Accuracy, hides_error_in_s
from .diagnosis import Cause
from .report import Report
from .verdicts import LEFT_OUT, MISSED, NOISE, Verdicts

# A relative error in impedance, or an error at DC under some load, that an engineer will notice.
NOTICED = 0.05
# The gap above which a solver is said to have stopped short.
LARGE_GAP = 0.05
# A model whose error is this share of the data's own variation explains none of it.
NOTHING = 0.9
# An entry is lost if it is missed where it has this share of its largest value, is this many times its noise, and is
# above -80 dB.
PROMINENT, ABOVE_NOISE, AUDIBLE = 0.25, 5.0, 1e-4
NAMED_ENTRIES = 4
# What is left of a zero in a file of ten digits.
ROUNDED = 1e-10


class Judged(NamedTuple):
    """Why the error is large, if it is; what is wrong with the data; and which figures are noise."""

    cause: Cause | None
    diagnosis: Diagnosis
    verdicts: Verdicts


def about_the_fit(posed: PosedFit, method: Method, settings: Settings, report: Report, judged: Judged) -> Iterator[str]:
    data, error, match, cause = posed.data, report.error, report.match, judged.cause
    if cause and match == "S" == data.parameter and error > max(NOTHING * _variation(data), LARGE_ERROR):
        causality = judged.diagnosis.causality
        doubt = f" ({causality.description})" if causality.causal is None else ""
        yield f"the model explains none of the data's change with frequency: do not use it{doubt}"
    if cause and settings.tolerance is not None:
        missed = f"the error of {error:.2e} misses the tolerance of {settings.tolerance:g}"
        yield f"{missed} ({cause.name}): {cause.explanation}"
    elif cause and (cause.explanation == method.advice or cause.name in judged.diagnosis.findings):
        yield f"the error of {error:.2e} is large: {cause.explanation}"
    elif cause and error > LARGE_ERROR and method.caveat:
        yield f"the error of {error:.2e} is large ({cause.name}). {method.caveat}"
    if cause:
        faults = judged.diagnosis.findings
        yield from (text for name, text in faults.items() if name not in (cause.name, UNMEASURED))
    if cause is None or _is_noise(cause) or settings.tolerance is None:
        yield from _hidden_by_rms(report, judged.verdicts)
    if cause and report.reciprocal and data.reciprocal and data.asymmetry > error * data.unit / 2 > 0:
        yield "the data is not reciprocal, and much of the error comes from fitting it with a model that is"
    if match != "S" != report.parameter and hides_error_in_s(error, report.rms):
        yield (
            f"the error in S is {report.rms:.2g} rms, so the path between tightly coupled ports may be wrong. "
            "If it matters, as with a source on one port and a load on another, fit with the exact method and "
            "--parameter S"
        )
    if report.gap is not None and report.gap > LARGE_GAP and error > (settings.tolerance or 0) and not _is_noise(cause):
        yield f"the solver stopped short: a model on these poles may have an error {report.gap:.0%} lower"
    if posed.search and isinstance(settings.poles, int) and posed.search.highest < settings.poles:
        yield f"{len(data.omega)} samples support at most {posed.search.highest} poles"


def about_the_data(posed: PosedFit, report: Report, errors: Accuracy) -> Iterator[str]:
    samples = posed.data.samples
    if report.passive and (posed.search is None or posed.search.problem.floor):
        yield from _active_data(samples, errors)
    if (unmeasured := Unmeasured.of(samples)) and not any(FILLED in note for note in samples.notes):
        yield unmeasured.text
    if report.error < LARGE_ERROR and (lost := _lost_entries(posed.data, errors, report.reciprocal)):
        names = [entry_name("S", *at, samples.ports) for at in lost[:NAMED_ENTRIES]]
        more, size = " and others" * (len(lost) > NAMED_ENTRIES), errors.missed[lost[0]]
        remedy = ""
        if not report.limited_by and report.aims.get("path_error", LEFT_OUT) == LEFT_OUT:
            freed = " in place of --poles" * (report.tolerance is None)
            remedy = f". If that matters, fit with --tol {min(size / 100, report.error / 3):.0e}{freed}"
        yield (
            f"the error in {', '.join(names)}{more} is near the entry's own size: the model misses values of up to "
            f"{20 * np.log10(size):.0f} dB{remedy}"
        )


def about_the_reference(samples: Samples, report: Report, settings: Settings) -> Iterator[str]:
    """Far from its reference a part looks like an open or a short at every frequency, and so at DC."""
    if settings.dc is not None or report.dc["s"] is None or report.dc["source"] == FREE:
        return
    if ((own := own_reference(samples, FACTORS.max())) == samples.z0).all():
        return
    with suppress(InputError):
        point = find_dc(samples.to("S").renormalised(own))
        at_dc = Samples([0], [report.dc["s"]], "S", samples.z0).renormalised(own).values[0]
        if point and not point.doubts and (report.dc["doubts"] or abs(point.scattering - at_dc).max() > 1):
            yield (
                f"the data's impedance is far from its reference of {in_words(samples.z0)} ohm, which hides its way to "
                f"DC. It leads to {'; '.join(described(point.scattering, own)[:2])}: add --z0 {in_words(own)}"
            )


def _is_noise(cause: Cause | None) -> bool:
    return cause is not None and cause.name == NOISE


def _hidden_by_rms(report: Report, verdicts: Verdicts) -> Iterator[str]:
    """Errors of the model that a small rms in S hides, unless they are only the data's noise."""
    if report.aims.get("load_error") == MISSED and not verdicts.is_noise("load_error", 2 * LOAD_TOLERANCE):
        yield (
            f"the load error of {report.load_error:.1e} misses its aim of {LOAD_TOLERANCE:g}: with terminations "
            "far from the references, the model and the data differ that much"
        )
    if report.match != "S":
        return
    series, noticed = report.series_error is not None, max(NOTICED, 10 * report.error)
    name, kind, match = ("series_error", "series impedance", "Y") if series else ("impedance_error", "impedance", "Z")
    size = getattr(report, name) or 0
    if size > noticed and (series or _has_impedance(verdicts.errors.samples)) and not verdicts.is_noise(name, noticed):
        yield f"the {kind} is off by {size:.0%} (relative rms). If it matters, fit with --match {match}"


def about_dc(posed: PosedFit, method: Method, settings: Settings, report: Report) -> tuple[str, ...]:
    """A warning if the model's DC departs from the data's, unless it was freed on purpose."""
    data, point = posed.data, posed.data.dc_point
    if point and point.source == STATED and data.dc is not None:
        return _contradicted(data, point)
    if data.dc is not None or report.dc["s"] is None or (settings.dc is not None and point is None):
        return ()
    model = np.array(report.dc["s"])
    if point is None and (not (method.for_circuits and posed.search)) and (posed.search or _has_left(data, model)):
        with suppress(InputError):
            point = find_dc(data.reference.to("S"))
    if point is None or Loads.at(point.scattering).error(model[None]) <= NOTICED:
        return ()
    found, wanted = contrasted(model, point.scattering, data.samples.z0)
    remedy = "--dc auto" if can_hold(data.parameter, point) else "the exact method and --parameter S"
    return (f"at DC the model has {found}, but the data leads to {wanted}. To pin that, fit with {remedy}",)


def _contradicted(data: WeightedData, stated: DcPoint) -> tuple[str, ...]:
    """A slow pole can take a model to any DC point at no cost in the band, so a mistaken one may not show as error."""
    found = find_dc(data.reference.to("S"))
    if found is None or found.doubts.beyond(found.scattering - stated.scattering) <= AGREEMENT:
        return ()
    wanted = contrasted(found.scattering, stated.scattering, data.samples.z0)[0]
    return (f"DC is as stated, but the data leads to {wanted}: check the numbers of the ports",)


def _has_left(data: WeightedData, at_dc: Array) -> bool:
    """Whether the lowest sample is settled, and the model leaves it. On given poles, only that is worth a search."""
    lowest = as_parameter(data.samples.values[:1], data.parameter, "S", data.samples.z0)[0]
    return bool(abs(lowest.imag).max() <= SETTLED and abs(lowest - at_dc).max() > SETTLED) or not data.omega[0]


def _variation(data: WeightedData) -> float:
    return float(np.sqrt(np.mean(abs(data.values - data.values.real.mean(axis=0)) ** 2)))


def _has_impedance(samples: Samples) -> bool:
    """Whether Z exists, and is at most frequencies more than the noise in an I - S that is singular."""
    try:
        scattering, impedances = samples.to("S").values, samples.to("Z").values
    except InputError:
        return bool(not samples.frequencies[0]) and _has_impedance(
            Samples(samples.frequencies[1:], samples.values[1:], samples.parameter, samples.z0)
        )
    sizes = abs(impedances.diagonal(0, 1, 2) / samples.z0).max(axis=1)
    return bool(np.median(sizes * np.maximum(noise_level(scattering), ROUNDED)) < NOTICED)


def _lost_entries(data: WeightedData, errors: Accuracy, reciprocal: bool) -> list[tuple[int, int]]:
    """The entries of S whose prominent parts the model misses, the largest first."""
    sizes = np.where(errors.missed >= np.maximum(PROMINENT * errors.largest, AUDIBLE), errors.missed, 0)
    sizes = np.tril(sizes) if reciprocal else sizes
    order = np.argsort(-sizes, axis=None)[: min(np.count_nonzero(sizes), 2 * NAMED_ENTRIES)]
    places = [(int(i), int(j)) for i, j in zip(*np.unravel_index(order, sizes.shape), strict=True)]
    given = data.reference if data.reference.parameter == "S" else data.samples
    if not places or given.parameter != "S":
        return []
    return [at for at in places if sizes[at] > ABOVE_NOISE * np.median(noise_level(given.values[:, *at]))]


def _active_data(samples: Samples, errors: Accuracy) -> list[str]:
    if 1 + errors.peak_norm < ACTIVE_GAIN:
        return []  # the data's gain exceeds the passive model's by at most the norm of the error
    scattering = as_parameter(samples.values, samples.parameter, "S", samples.z0)
    scattering = scattering[np.isfinite(scattering).all(axis=(1, 2))]
    suspects = batched(lambda part: np.isin(range(len(part)), doubtful(headroom(part, ACTIVE_GAIN))), scattering)
    gain = 1 + excess("S", scattering[suspects]).max(initial=0)
    if gain < ACTIVE_GAIN:
        return []
    return [
        f"the data is clearly active, with a gain of up to {20 * np.log10(gain):.1f} dB: no passive model can match "
        f"it, or have an rms error in S below {least_passive_error(scattering):.2g}. For an amplifier, fit with "
        "--method unconstrained, and add --allow-nonpassive to write a netlist"
    ]
