"""From samples and settings to weighted data: the band, the DC point, the weights and the budget."""

from dataclasses import replace
from functools import partial

import numpy as np

from .._dc.finding import DcPoint
from .._dc.nets import OPEN
from .._errors import InputError
from .._passivity.nearest import nearest_passive
from .._samples.samples import Samples
from .._types import Array, Parameter
from . import aims
from .budget import Aim, Budget, as_stack
from .emphasis import emphasis_of
from .loads import LOAD_TOLERANCE
from .reciprocity import is_reciprocal_within_noise
from .sensitivity import as_parameter, sensitivity
from .settings import DEFAULT_TOLERANCE, Settings
from .weighted_data import ROUNDING, WeightedData

# Up to so many ports each entry has weights of its own. The work for that grows with the number of entries.
MOST_PORTS_BY_ENTRY = 16


def in_band(samples: Samples, settings: Settings) -> tuple[Samples, Array]:
    """The samples that count, and the user's weights for them.

    A weight above 1 tightens its band and leaves the tolerance elsewhere as it is. Weights that are all above 1, or
    below 1 in the mean, count only relative to each other.
    """
    frequencies, emphasis = samples.frequencies, emphasis_of(settings.weights, samples)
    low, high = settings.band or (0, np.inf)
    kept = as_stack(emphasis).any(axis=(1, 2)) & (frequencies >= low) & (frequencies <= high)
    if not kept.any():
        raise InputError(
            f"the band and the weights leave no sample: the data covers {frequencies[0]:g} to {frequencies[-1]:g} Hz"
        )
    emphasis = emphasis[kept]
    least, relative = emphasis[emphasis > 0].min(), emphasis / emphasis.max()
    emphasis = emphasis / min(emphasis.max() * np.sqrt(np.mean(relative**2)), max(least, 1))
    # An entry whose weight is 0 throughout would have no equations.
    return selected(samples, kept), np.where(
        emphasis > 0, emphasis, emphasis[emphasis > 0].min() * DEFAULT_TOLERANCE**2
    )


def weighted(
    samples: Samples,
    emphasis: Array,
    parameter: Parameter,
    settings: Settings,
    dc_point: DcPoint | None = None,
    for_circuit: bool = False,
) -> WeightedData:
    """The data for a model in `parameter`, which is pinned to `dc_point` if its form can be.

    With `for_circuit`, the budget has the aims beyond the tolerance.
    """
    match, notes = settings.match or samples.parameter, list(samples.notes)
    if settings.exact_dc and samples.frequencies[0]:
        raise InputError(f"an exact DC point needs a sample at 0 Hz, but the first is {samples.frequencies[0]:g} Hz")
    at_dc = selected(samples, samples.frequencies == 0).to(parameter).values if settings.exact_dc else None
    if at_dc is None and dc_point and can_hold(parameter, dc_point):
        at_dc = as_parameter(_convertible(dc_point, parameter)[None], "S", parameter, samples.z0)
    # At 0 Hz many a part has no Y or no Z, or a zero one, against which no error is small.
    held = dc_point is None or can_hold(match, dc_point)
    if len(emphasis) > 1 and not samples.frequencies[0] and not (held and _regular_at_dc(samples, {parameter, match})):
        samples, emphasis = selected(samples, samples.frequencies > 0), emphasis[1:]
        if at_dc is None:
            notes.append("the sample at 0 Hz is left out of the fit, since the impedance there is zero or infinite")
    converted, reference = samples.to(parameter), samples.to(match)
    plain = isinstance(settings.poles, np.ndarray) and settings.match is None and parameter == match
    gains, scales = (np.ones(len(emphasis)), np.ones(samples.ports)) if plain else sensitivity(converted, match)

    dc = None
    if at_dc is not None:
        wanted = at_dc.real * np.outer(scales, scales)
        dc = nearest_passive(parameter, wanted)[0].real
        if settings.exact_dc and (change := np.linalg.norm(dc - wanted[0])):
            share = change / np.linalg.norm(wanted)
            notes.append(f"the sample at 0 Hz is active, so the DC point is {share:.1e} off it")
    weights = (gains if emphasis.ndim == 1 else as_stack(gains)) * emphasis
    budget = Budget(settings.tolerance)
    if match == "S" and settings.tolerance and samples.ports <= MOST_PORTS_BY_ENTRY:
        budget = replace(budget, jumps=aims.left_by_jumps(reference))
    data = WeightedData(
        converted, reference, weights, emphasis, scales, budget, dc, settings.reciprocal, notes, dc_point
    )
    paths = None
    if for_circuit:
        data, paths = _with_aims(data, settings)
    if settings.reciprocal is None and not plain:
        tolerance = settings.tolerance or 0.0
        weights = as_stack(weights) if paths is None else np.hypot(as_stack(weights), tolerance / paths)
        data = replace(data, symmetric=is_reciprocal_within_noise(data.values, weights, tolerance))
    return data


def _with_aims(data: WeightedData, settings: Settings) -> tuple[WeightedData, Array | None]:
    """The data with all its aims in the budget, and the allowances for the paths if they are among them.

    A matched Y or Z becomes an aim, so that its noise is discounted. Every sample keeps the least of the weights, or
    a band that is not yet fitted would pass for noise. With no options, paths, loss and loads become aims too.
    """
    by_entry, emphasis = data.samples.ports <= MOST_PORTS_BY_ENTRY, as_stack(data.emphasis)
    tolerance, weights = settings.tol or DEFAULT_TOLERANCE, data.weights
    units, further = np.outer(data.port_scales, data.port_scales) / emphasis, []
    paths = loads = None
    if data.reference.parameter != "S":
        least = weights.min() * min(tolerance / DEFAULT_TOLERANCE, 1)  # noise discounts a tighter aim by as much more
        matched, weights = tolerance / as_stack(weights), np.full(len(weights), least)
        if by_entry:
            if data.parameter == "S" and data.samples.ports > 1 and data.emphasis.ndim == 1 and not settings.limits:
                data = replace(data, axes=aims.modal_axes(data.reference))
                data = replace(data, dc=None if data.dc is None else data.scaled(data.dc))
            matched = aims.for_match(data.reference, data.parameter, tolerance, data.axes) * units
        further.append(Aim(np.hypot(matched, ROUNDING * (data.parameter == "S"))))
    if settings.tol is settings.poles is None:
        if by_entry:
            scattering = aims.scattering_of(data.samples)
            paths, loss = (
                aims.in_form(in_s, scattering, data.parameter, data.axes) * units
                for in_s in (aims.for_paths(scattering, settings.floor), aims.for_loss(scattering))
            )
            figure = partial(aims.loss_share, scattering, data.parameter) if (emphasis == 1).all() else None
            further += [Aim(paths, aims.PATH_THRIFT), Aim(loss, aims.LOSS_THRIFT, figure)]
        if data.parameter == data.reference.parameter == "S":
            loads = LOAD_TOLERANCE / as_stack(data.loads.sensitivity()) / emphasis
    return replace(
        data, weights=weights, budget=replace(data.budget, aims=tuple(further), load_allowances=loads)
    ), paths


def mirrored(samples: Samples) -> Samples:
    """A two-port as a symmetric part, from what was measured with the source at port 1."""
    if samples.ports != 2 or samples.parameter != "S" or samples.z0[0] != samples.z0[1]:
        raise InputError("a symmetric part needs the S parameters of a two-port with equal references")
    return replace(samples, values=samples.values[:, [[0, 1], [1, 0]], 0])


def can_hold(parameter: Parameter, point: DcPoint) -> bool:
    """Whether a model in this form can have this DC point: an open has no Z, and a short no Y."""
    sign = {"S": 0, "Y": 1, "Z": -1}[parameter]
    matrix = np.eye(len(point.scattering)) + sign * _convertible(point, parameter)
    return bool(np.linalg.svd(matrix, compute_uv=False)[-1] > OPEN)


def _convertible(point: DcPoint, parameter: Parameter) -> Array:
    """S at DC. Near a short or an open, a slight asymmetry would become most of Y or Z, so for those it is dropped."""
    scattering = point.scattering
    slight = parameter != "S" and abs(scattering - scattering.T).max() < DEFAULT_TOLERANCE
    return (scattering + scattering.T) / 2 if slight else scattering


def _regular_at_dc(samples: Samples, parameters: set[Parameter]) -> bool:
    first = selected(samples, np.arange(2))
    try:
        diagonals = [abs(np.diagonal(first.to(parameter).values, 0, 1, 2)) for parameter in parameters - {"S"}]
    except InputError:
        return False
    return all(((at_dc > 0) | (above == 0)).all() for at_dc, above in diagonals)


def selected(samples: Samples, chosen: Array) -> Samples:
    if chosen.dtype == bool and chosen.all():
        return samples
    return replace(samples, frequencies=samples.frequencies[chosen], values=samples.values[chosen])
