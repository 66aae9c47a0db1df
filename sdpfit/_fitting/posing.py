"""From data and settings to the poles and the parameter of the model."""

from dataclasses import replace

import numpy as np

from .._dc.finding import requested_dc
from .._model.basis import Basis, order_of
from .._quality.outliers import outliers
from .._samples.samples import Samples
from .._search.delays import found_parts, given_parts, reach_for
from .._search.method import Method, PosedFit
from .._search.order import OrderSearch
from .._search.pole_problem import PoleProblem
from .._search.results import fit_from
from .._search.settings import Settings
from .._search.weighted_data import WeightedData
from .._search.weighting import in_band, mirrored, selected
from .._specs.limits import limits_on
from .._types import Array
from .forms import forms_of
from .limited import with_form


def pose(samples: Samples, method: Method, settings: Settings, for_circuit: bool = True) -> PosedFit:
    """With `for_circuit`, a method that can also aims at what a circuit needs: DC, and the whole budget."""
    chosen = not isinstance(settings.poles, np.ndarray)
    for_circuit = for_circuit and method.for_circuits and chosen
    samples, emphasis = in_band(mirrored(samples) if settings.symmetric else samples, settings)
    samples, emphasis, set_aside = _without_outliers(samples, emphasis, settings) if chosen else (samples, emphasis, ())
    point = requested_dc(("auto" if for_circuit else "free") if settings.dc is None else settings.dc, samples)
    forms = [
        replace(data, set_aside=set_aside, limits=limits_on(data.samples, settings.limits))
        for data in forms_of(samples, emphasis, point, method, with_form(settings, samples, method), for_circuit)
    ]
    if settings.poles is not None and method.require_size:
        method.require_size(settings.poles if chosen else order_of(settings.poles), forms[0])
    if chosen:
        return min((_searched(data, method, settings) for data in forms), key=_error)
    # The error is not known yet, and with these poles it is the caller who wants the very optimum.
    given = [
        PosedFit(data, *data.posed(Basis(settings.poles, data.parameter != "S"), data.is_reciprocal()))
        for data in forms
    ]
    return given[0] if len(given) == 1 else min((_tried(posed, method) for posed in given), key=_error)


def _without_outliers(
    samples: Samples, emphasis: Array, settings: Settings
) -> tuple[Samples, Array, tuple[float, ...]]:
    """The samples that the others do not contradict, their weights, and the frequencies of the rest."""
    kept = np.ones(len(emphasis), bool)
    if not settings.keep_samples:
        kept[outliers(samples)] = False
        kept[0] |= settings.exact_dc
    return selected(samples, kept), emphasis[kept], tuple(samples.frequencies[~kept].tolist())


def _error(posed: PosedFit) -> float:
    return posed.candidate.error if posed.candidate else 0.0


def _tried(posed: PosedFit, method: Method) -> PosedFit:
    _, result = method.solve(posed, Settings())
    return replace(posed, candidate=fit_from(posed.data, posed.space, posed.objective, result))


def _searched(data: WeightedData, method: Method, settings: Settings) -> PosedFit:
    search = OrderSearch(PoleProblem.of(data, method.passive), method.fit_residues, settings.poles, settings.progress)
    if settings.delays is not None:
        parts, notes = (
            (found_parts(data, settings), []) if isinstance(settings.delays, str) else given_parts(data, settings)
        )
        data.notes.extend(notes)
        if len(parts) > 1:
            fitter = replace(search.problem.fitter, reach=reach_for(data, parts))
            search = replace(search, problem=replace(search.problem, fitter=fitter), parts=parts)
    best = search.run()
    best = method.adapt(search, best) if method.adapt else best
    return PosedFit(data, best.space, best.objective, best, search)
