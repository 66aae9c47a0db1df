"""The lossless terms of a Y or Z model, which must be exactly so to be left out of a proof.

They are the proportional term and the poles on the imaginary axis. Each grows without bound, and so does any error in
it: where the matrix is singular, an asymmetry in its last digit can make a gain of 20.
"""

import numpy as np

from .._model.rational import Model
from .assessment import GAIN_TOLERANCE, normalisation
from .definite import diagonal, is_semidefinite_as_stored

# A singular proportional term that is exactly symmetric is often indefinite in its last digit, as in some saved fits.
# That is a negative capacitor or inductor, which has no gain at any frequency. It is let pass if it is below the
# tolerance up to this multiple of the fastest pole or of the top of the band.
HORIZON = 1000


def lossless_doubt(model: Model) -> str | None:
    """Why the terms that are lossless up to rounding cannot be left out, or None if they can."""
    if model.parameter == "S":
        return None
    if not all(map(is_semidefinite_as_stored, model.residues[model.poles.real == 0])):
        term = "the residue of a pole on the imaginary axis is Hermitian"
    elif not _is_lossless_slope(model):
        term = "the proportional term is symmetric"
    else:
        return None
    return f"{term} and semidefinite only up to rounding, which such a term magnifies without bound"


def _is_lossless_slope(model: Model) -> bool:
    slope = model.proportional.copy()
    if (top := abs(model.poles).max(initial=2 * np.pi * model.band[1] if model.band else 0)) >= 1:
        diagonal(slope)[:] += GAIN_TOLERANCE / (HORIZON * top) / normalisation(model).diagonal()
    return is_semidefinite_as_stored(slope)
