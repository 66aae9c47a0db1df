"""The terms of a model that no change to its damped poles' residues can make passive."""

from dataclasses import replace

import numpy as np

from .._errors import InputError
from .._model.rational import Model
from .._passivity.assessment import normalisation
from .._passivity.definite import is_nearly_semidefinite, is_semidefinite_as_stored, semidefinite_part
from .._passivity.nearest import nearest_passive
from .._passivity.sweep import excess
from .._types import Array


def split_lossless(model: Model) -> tuple[Model, Model, list[str]]:
    """The damped poles with the constant term; the nearest passive form of the other terms; and what that changed.

    The other terms are the proportional one and the poles on the imaginary axis. They have no finite norm, so each
    is repaired by itself and then held.
    """
    if unstable := np.count_nonzero(model._basis.poles.real > 0):
        raise InputError(
            f"the model is unstable: {unstable} of its poles or pole pairs lie in the right half-plane, and no passive "
            "model has such poles. Fit the data again with stable poles, as sdpfit fit does"
        )
    on_axis, zero = model.poles.real == 0, np.zeros_like(model.constant)
    if model.parameter == "S" and not model._basis.poles.real.all():
        raise InputError("the model is not stable: it has a pole on the imaginary axis, as no passive S model does")
    given = model.residues[on_axis]
    notes = []
    if not all(map(is_nearly_semidefinite, given)):
        notes.append("the residues of the poles on the imaginary axis were made semidefinite")
    if model.parameter == "S":
        notes += ["the proportional term was removed"] * bool(model.proportional.any())
    elif not is_nearly_semidefinite(model.proportional):
        notes.append("the proportional term was made semidefinite")

    residues = np.reshape([_lossless(residue) for residue in given], given.shape)
    slope = zero if model.parameter == "S" else _lossless(model.proportional)
    damped = replace(model, poles=model.poles[~on_axis], residues=model.residues[~on_axis], proportional=zero)
    held = replace(model, poles=model.poles[on_axis], residues=residues, constant=zero, proportional=slope, delayed=())
    return damped, held, notes


def _lossless(term: Array) -> Array:
    """The nearest matrix that is Hermitian and semidefinite to the last digit. A real one stays real."""
    term = term if term.imag.any() else term.real
    return term if is_semidefinite_as_stored(term) else semidefinite_part(term)


def joined(model: Model, damped: Model, lossless: Model) -> Model:
    """`model` with its terms replaced by those of its two parts, and its poles in the same order."""
    if (on_axis := model.poles.real == 0).any():
        residues = np.empty_like(model.residues)
        residues[~on_axis], residues[on_axis] = damped.residues, lossless.residues
        damped = replace(damped, poles=model.poles, residues=residues)
    return replace(damped, proportional=lossless.proportional, band=model.band, metadata=model.metadata)


def with_passive_constant(model: Model, margin: float) -> tuple[Model, list[str]]:
    """The model with the nearest constant term whose excess is at most -margin, and what that changed."""
    unit = normalisation(model)
    given = (model.constant * unit)[None]
    beyond = float(excess(model.parameter, given)[0])
    if beyond <= -margin:
        return model, []
    if model.parameter == "S":
        constant = (1 - margin) * nearest_passive("S", given / (1 - margin))
        note = f"the constant term had norm {1 + beyond:.6g}, and was reduced to 1 - {margin:.1g}"
    else:
        shift = margin * np.eye(model.ports)
        constant = nearest_passive(model.parameter, given - shift) + shift
        note = f"the constant term's least eigenvalue was raised from {0 - beyond:.3g} to {margin:.1g}, in units of z0"
    if beyond > margin:
        note += ": that moves the response at every frequency, which only the band norm makes up for"
    return replace(model, constant=constant[0] / unit), [note]
