"""Names for the variables and blocks of a compiled SDP."""

import numpy as np

from .._sdp.form import SDP
from .layout import Layout

PROPORTIONAL = "passivity of the proportional term"
BESIDE_DC = "passivity beside 0 Hz"


def at(omega: float) -> str:
    return "at infinity" if np.isinf(omega) else f"at {omega / (2 * np.pi):.9g} Hz"


def block_labels(sdp: SDP, conditions: tuple[str, ...]) -> tuple[str, ...]:
    """Those of the conditions, and then of the objective's blocks."""
    return (*conditions, *(f"objective {k}" for k in range(len(sdp.sizes) - len(conditions))))


def variable_labels(sdp: SDP, layout: Layout, further: tuple[str, ...]) -> tuple[str, ...]:
    """X[k][i,j] for the unknowns, then the method's `further` variables, and t[k] for the bounds on the error."""
    places = np.moveaxis(np.indices(layout.index.shape), 0, -1)
    own = (*(f"X[{k}][{i},{j}]" for k, i, j in layout.variables(places).tolist()), *further)
    return (*own, *(f"t[{k}]" for k in range(len(sdp.cost) - len(own))))
