"""Putting the report of a fit together."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from .._dc.doubts import Doubts
from .._dc.finding import FREE, SAMPLE
from .._dc.wording import described
from .._model.rational import Model
from .._poles.arrivals import find_arrivals
from .._quality.coarseness import too_coarse
from .._search.method import Method, PosedFit
from .._search.order import OrderSearch
from .._search.results import MethodResult
from .._search.sensitivity import as_parameter
from .._search.settings import DEFAULT_TOLERANCE, Settings
from .._search.weighted_data import ROUNDING, WeightedData
from .._specs.limits import findings
from .._threads import blas_threads
from .._units import in_hertz, listed
from .accuracy import FIGURES, Accuracy
from .cautions import Judged, about_dc, about_the_data, about_the_fit, about_the_reference
from .diagnosis import MINIMAX, Cause, limiting_cause
from .lazy import Lazy
from .preparing import Prepared
from .report import Report
from .verdicts import MET, MISSED, NOISE, Verdicts

# Delays are advised for a model of at least so many poles, if they would save more than this share of them.
MANY_POLES, MOST = 100, 0.5
UNCERTIFIED = "the model is uncertified: it may be non-passive, and make a simulation blow up"


def report_on(
    posed: PosedFit,
    method: Method,
    settings: Settings,
    result: MethodResult,
    seconds: dict[str, float] | None = None,
    prepared: Prepared | None = None,
) -> Report:
    """Whatever needs the model's response waits until it is read, and then adds its time to `seconds`."""
    data, search, model, times = posed.data, posed.search, result.model, {} if seconds is None else seconds

    given = prepared or Prepared(data.samples, None, data.samples.z0)

    def later(compute: Callable[[], Any]) -> Any:
        def run() -> Any:
            with timed(times, "report"), blas_threads(model.ports):
                return compute()

        return Lazy(run)

    def find_cause() -> Cause | None:
        if error() <= (settings.tolerance or DEFAULT_TOLERANCE):
            return None
        if settings.objective == "minimax":
            return MINIMAX if settings.tolerance else None
        return limiting_cause(posed, method, result, verdicts(), diagnosis())

    def aims() -> dict[str, str]:
        if settings.tolerance is None:
            return {}
        first = MET if cause() is None else NOISE if cause().name == NOISE else MISSED
        return {"error": first} | verdicts().of_aims(data, settings, model.order)

    def warnings() -> tuple[str, ...]:
        report, notes = (
            Report(**figures),
            [*data.notes, *_about_samples(data, model, errors().rms), *[UNCERTIFIED] * (not method.passive)],
        )
        notes += [*about_the_data(posed, report, errors()), *about_dc(posed, method, settings, report)]
        notes += about_the_reference(data.samples, report, settings)
        return (*notes, *about_the_fit(posed, method, settings, report, Judged(cause(), diagnosis(), verdicts())))

    errors = later(lambda: Accuracy.of(model, data.samples, settings.floor))
    error, cause = later(lambda: data.error_of(errors().fitted)), later(find_cause)
    diagnosis, verdicts = (
        later(lambda: given.diagnosis(settings if prepared else Settings())),
        later(lambda: Verdicts(errors())),
    )
    histories = later(lambda: _histories(search) if search else ({}, []))
    value, bound = result.error, result.lower_bound
    unit = 1.0 if settings.objective == "minimax" else data.unit
    figures: dict[str, Any] = {
        "method": method.name,
        "backend": result.backend,
        "parameter": model.parameter,
        "match": data.reference.parameter,
        "order": model.order,
        "reciprocal": bool(posed.space.symmetric.all()),
        "certificate": result.certificate.test if result.certificate else None,
        **{name: later(partial(lambda name: getattr(errors(), name), name)) for name in FIGURES},
        "dc": later(lambda: _at_dc(data, model)),
        "advice": later(lambda: _about_delays(data, model, settings)),
        "error": error,
        "tolerance": settings.tolerance,
        "limited_by": later(lambda: cause().name if settings.tolerance and cause() else None),
        "aims": later(aims),
        "objective": value / unit,
        "lower_bound": None if bound is None else bound / unit,
        "gap": None if bound is None else later(lambda: 1 - bound / value if value > ROUNDING * data.size else 0.0),
        "limits": findings(data.limits, model, result.binding),
        "set_aside": data.set_aside,
        "port_delay": given.port_delay,
        "z0": tuple(data.samples.z0.tolist()),
        "iterations": result.iterations,
        "history": later(lambda: tuple(sorted((histories()[0] | {model.order: error()}).items()))),
        "unconstrained_history": later(lambda: tuple(histories()[1])),
    }
    return Report(**figures, warnings=later(warnings), seconds=times)


@contextmanager
def timed(seconds: dict[str, float], stage: str) -> Iterator[None]:
    """Adds the block's time to the stage's. A block within another of the same stage counts once."""
    start = time.perf_counter() - seconds.get(stage, 0.0)
    yield
    seconds[stage] = time.perf_counter() - start


def _about_samples(data: WeightedData, model: Model, rms: float | None) -> Iterator[str]:
    if data.set_aside:
        one, places = len(data.set_aside) == 1, listed(list(map(in_hertz, data.set_aside)))
        yield (
            f"the other samples contradict the {'one' if one else 'ones'} at {places}, which "
            f"{'was' if one else 'were'} set aside. To fit every sample, add --keep-samples"
        )
    if bands := too_coarse(data.samples.frequencies, model, np.inf if rms is None else rms):
        places = listed([f"{in_hertz(low)} to {in_hertz(high)}" for low, high in bands], 3)
        yield f"the sweep is too coarse to tell what happens between the samples from {places}: use finer steps"


def _histories(search: OrderSearch) -> tuple[dict[int, float], list[tuple[int, float]]]:
    """The error of each model that was tried, and of each set of poles before passivity."""
    tried = {fit.order: fit.error for fit in search.judged.values()}
    return tried, [(trial.order, trial.errors.error) for trial in search.ladder]


def _at_dc(data: WeightedData, model: Model) -> dict[str, Any]:
    scattering = as_parameter(model.response(0.0), model.parameter, "S", model.z0)[0].real
    source = FREE if data.dc is None else data.dc_point.source if data.dc_point else SAMPLE
    if not np.isfinite(scattering).all():
        return {"source": source, "description": ["active"], "doubts": [], "s": None}
    doubts = data.dc_point.doubts if data.dc_point and data.dc is not None else Doubts()
    description = described(scattering, model.z0, doubts.ports)
    return {"source": source, "description": description, "doubts": list(doubts.texts), "s": scattering.tolist()}


def _about_delays(data: WeightedData, model: Model, settings: Settings) -> tuple[str, ...]:
    if model.order < MANY_POLES or data.parameter != "S" or settings.delays is not None:
        return ()
    if (found := find_arrivals(data.omega, data.values)).saving <= MOST:
        return ()
    times = ", ".join(f"{1e9 * delay:.3g}" for delay in found.delays)
    return (f"--delays auto may save up to {found.saving:.0%} of the poles: signals arrive at {times} ns",)
