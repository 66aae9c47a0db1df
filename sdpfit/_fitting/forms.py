"""The parameter that a model is written in, and the one in which its error counts."""

from dataclasses import replace

import numpy as np

from .._dc.finding import DcPoint
from .._errors import InputError
from .._samples.samples import Samples
from .._search.method import Method
from .._search.sensitivity import diagonal_sizes, sensitivity
from .._search.series import is_series_part
from .._search.settings import DEFAULT_TOLERANCE, Settings
from .._search.weighted_data import LARGE_ERROR, WeightedData
from .._search.weighting import can_hold, selected, weighted
from .._types import Array, Parameter

# A sweep does not resolve a response that its neighbouring samples predict no better than to this share.
UNRESOLVED = 0.1


def forms_of(
    samples: Samples, emphasis: Array, point: DcPoint | None, method: Method, settings: Settings, for_circuit: bool
) -> list[WeightedData]:
    """The data in each parameter that the model may have: Y and Z, if S data is to be fitted pole by pole."""
    if method.one_port and samples.ports > 1:
        raise InputError(f"the {method.name} method is for one-ports, but the data has {samples.ports} ports")
    settings = replace(settings, reciprocal=True) if method.termwise else settings
    immittance = settings.match if settings.match in ("Y", "Z") else None
    parameter: Parameter = "S" if settings.delays is not None else settings.parameter or immittance or samples.parameter
    if immittance and samples.parameter == "S" and method.for_circuits and settings.parameter in (None, "S"):
        other: Parameter = "Y" if immittance == "Z" else "Z"
        if _lacks(samples, immittance):
            # The relative error of a series impedance is that of its admittance, and likewise for a shunt part.
            kind = "series impedance" if immittance == "Z" else "shunt admittance"
            samples = replace(
                samples, notes=(*samples.notes, f"the part has no {immittance} matrix, so its {kind} is matched")
            )
            settings, parameter = replace(settings, match=other), "S"
        elif (point and not can_hold(immittance, point)) or (for_circuit and _is_easier_in_s(samples, immittance)):
            parameter = "S"
    if parameter != "S" or not method.termwise:
        return [weighted(samples, emphasis, parameter, settings, point, for_circuit)]
    forms, reasons = [], []
    for parameter in ("Y", "Z"):
        try:
            forms.append(weighted(samples, emphasis, parameter, settings, point))
        except InputError as error:
            reasons.append(str(error))
    if not forms:
        causes = "; ".join(dict.fromkeys(reasons))
        raise InputError(f"the {method.name} method cannot fit this data in Y or Z: {causes}")
    return forms


def _lacks(scattering: Samples, parameter: Parameter) -> bool:
    """Whether the part is in series, for Z, or in shunt, for Y. The one is the other with its reflections negated.

    Its paths to ground must hardly show in S. Those of a power rail do, although its ports are joined as tightly.
    """
    eye = np.eye(scattering.ports)
    values = scattering.values * (1 if parameter == "Z" else 1 - 2 * eye)
    return is_series_part(values) and bool(np.quantile(np.linalg.svdvals(eye - values)[:, -1], 0.75) < LARGE_ERROR)


def _is_easier_in_s(scattering: Samples, parameter: Parameter) -> bool:
    """The references damp each resonance, so a sweep may resolve S where it does not resolve Y or Z."""
    if not (above_dc := scattering.frequencies > 0).any():
        return False
    scattering = selected(scattering, above_dc)
    matched = scattering.to(parameter)
    return _is_tight(matched) or _roughness(matched, parameter) > UNRESOLVED + _roughness(scattering, parameter)


def _roughness(samples: Samples, match: Parameter) -> float:
    """About the relative error in `match` of a cubic through each sample's four neighbours."""
    weights, scales = sensitivity(samples, match)
    misses = np.diff(samples.values, 4, axis=0) / 6 * np.outer(scales, scales) * weights[2:-2, None, None]
    return float(np.linalg.norm(misses) / np.sqrt(samples.values.size))


def _is_tight(matched: Samples) -> bool:
    """Whether a path between two ports is lost in the tolerance on their own Y or Z. Only an S model then keeps it."""
    values = matched.values
    diagonal = values.diagonal(0, 1, 2)
    paths = diagonal[:, :, None] + diagonal[:, None, :] + (values + values.mT) * (1 if matched.parameter == "Y" else -1)
    lost = abs(paths) < DEFAULT_TOLERANCE * diagonal_sizes(values)[:, :, None]
    return bool((lost & ~np.eye(matched.ports, dtype=bool)).any())
