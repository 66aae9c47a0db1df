"""From what a user gives, or a recovery file holds, to limits on one set of data, and the check of a model."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, get_args

import numpy as np

from .._data.validation import finite
from .._errors import InputError, SolverError
from .._model.rational import Model
from .._passivity.sweep import ExcessCurve
from .._samples.samples import Samples
from .._types import Array, Cone, Parameter
from .bound import Bound
from .constraint import Affine, Constraint
from .grammar import EXAMPLES, Spec, parsed
from .limit import Limit
from .tolerance import Tolerance

# A sample this near an edge of a band, relative to its frequency, is in it: both were rounded from decimals.
EDGE = 1e-12

Stated = tuple[Spec | Constraint, ...]


def stated(given: object) -> Stated:
    """The `limits` of `fit`, with each text parsed."""
    if given is None:
        return ()
    listed: list[Any] = list(given) if isinstance(given, Iterable) and not isinstance(given, str | bytes) else [given]
    for one in listed:
        if not isinstance(one, str | Spec | Constraint):
            raise InputError(f"a limit is a text or a sdpfit.Constraint, not {one!r:.60}: {EXAMPLES}")
    return tuple(parsed(one) if isinstance(one, str) else one for one in listed)


def has_bound(given: Stated) -> bool:
    return any(isinstance(one, Spec) and one.relation == "<" for one in given)


def limits_on(samples: Samples, given: Stated) -> tuple[Limit, ...]:
    """The limits for a model in the samples' own parameter."""
    return tuple(
        _from_text(one, samples) if isinstance(one, Spec) else _from_function(one, samples, place)
        for place, one in enumerate(given)
    )


def _from_function(constraint: Constraint, samples: Samples, place: int) -> Limit:
    sizes = np.ones(len(samples.values)) if samples.parameter == "S" else abs(samples.values).max(axis=(1, 2))
    sizes = np.interp(constraint.frequencies, samples.frequencies, np.where(sizes > 0, sizes, sizes.max() or 1))
    return Affine.of(constraint, constraint.name or f"constraint {place + 1}", samples.ports, sizes)


def _from_text(spec: Spec, samples: Samples) -> Limit:
    hertz = samples.frequencies
    low, high = spec.band or (hertz[0], hertz[-1])
    if max(spec.entry) >= samples.ports:
        raise InputError(f"the limit {spec.text} names port {max(spec.entry) + 1}, but the data has {samples.ports}")
    if spec.relation == "<":
        if samples.parameter != "S":
            raise InputError(
                f"the bound {spec.text} is proved on an S model, but this one is in {samples.parameter}: "
                "use the method exact or kyp with the parameter S, or a tolerance such as S21~0.1dB"
            )
        return Bound(spec.text, spec, (2 * np.pi * low, 2 * np.pi * high))
    # At 0 Hz a part has a resistance, but no Q, L or C.
    inside = (hertz >= low * (1 - EDGE)) & (hertz <= high * (1 + EDGE)) & ((hertz > 0) | (spec.quantity not in "QLC"))
    if not inside.any():
        raise InputError(
            f"the limit {spec.text} holds at the samples of its band, but has none: those that are fitted go from "
            f"{hertz[0]:g} to {hertz[-1]:g} Hz"
        )
    try:
        data = Samples(hertz[inside], samples.values[inside], samples.parameter, samples.z0).to(spec.parameter)
    except InputError as error:
        raise InputError(f"the limit {spec.text} needs the data as {spec.parameter}, but {error}") from None
    return Tolerance(
        spec.text, spec, 2 * np.pi * hertz[inside], data.values[:, *spec.entry], samples.parameter, data.z0
    )


def limit_from(content: Mapping[str, Any], parameter: Parameter, z0: Array) -> Limit:
    """The inverse of `Limit.fields`. What does not fit together raises a ValueError or a LookupError."""
    name, ports = str(content["name"]), len(z0)

    def array(key: str) -> Array:
        return finite(content[key], key, float)

    def pair(key: str) -> Array:
        real, imaginary = array(key)
        return real + 1j * imaginary

    if content["kind"] == "constraint":
        found = Affine(name, array("omega"), content["cone"], pair("maps"), array("offsets"), array("terms"))
        sound = found.cone in get_args(Cone) and found.maps.shape == (*found.offsets.shape, ports, ports)
        if sound and found.offsets.shape[:-1] == found.terms.shape == found.omega.shape:
            return found
    elif max((spec := parsed(name)).entry) < ports:
        if spec.relation == "<":
            low, high = map(float, content["band"])
            return Bound(name, spec, (low, high))
        if pair("data").shape == (len(array("omega")),):
            return Tolerance(name, spec, array("omega"), pair("data"), parameter, z0)
    raise ValueError(f"the arrays of the limit {name} do not fit together")


def curve_of(model: Model) -> ExcessCurve:
    return ExcessCurve(model.parameter, model._basis, model._coefficients)


def worst(limit: Limit, model: Model) -> tuple[float, float]:
    """A model's largest excess, and its frequency in rad/s."""
    omega, excesses = limit.survey(curve_of(model), np.zeros(0))
    return float(excesses.max()), float(omega[excesses.argmax()])


def findings(limits: Sequence[Limit], model: Model, binding: Sequence[bool | None]) -> tuple[dict[str, Any], ...]:
    """What a report says of each limit on a final model, which is proved once more to meet them."""
    if broken := [limit.name for limit in limits if len(limit.unproved(curve_of(model)))]:
        raise SolverError(f"the final model is not proved to meet {' and '.join(broken)}")
    found = []
    for limit, binds in zip(limits, binding, strict=True):
        excess, omega = worst(limit, model)
        value, margin, unit = limit.figures(excess)
        where = {"frequency": omega / (2 * np.pi) if np.isfinite(omega) else None}
        proof = {"holds": True, "proof": "interval" if isinstance(limit, Bound) else "samples"}
        found.append(
            {"limit": limit.name, "worst": value, "margin": margin, "unit": unit, "binds": binds} | where | proof
        )
    return tuple(found)
