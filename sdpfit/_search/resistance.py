"""The error in the resistance that each port sees, which is the error in a capacitor's ESR or an inductor's Q."""

from typing import NamedTuple

import numpy as np

from .._data.conversions import inverses
from .._types import Array

# A resistance counts as at least |Z| over this. Few measurements resolve a higher Q.
HIGHEST_Q = 300.0
# The loss error is that which this share of the samples is within: a resistance is noise at a few of them.
LOSS_QUANTILE = 0.95
# The shorts and opens on the other ports reflect this much less than all, so that every passive part has both views.
LEAK = 1e-9
# An impedance that magnifies an error in S by more than this is that of the leak, not of the part.
UNSEEN = 0.1 / LEAK


class ResistanceErrors(NamedTuple):
    relative: Array  # (points, ports), NaN where the port sees an ideal short or open
    shorted: Array  # (ports,): whether the other ports are shorted, rather than open

    def worst(self) -> tuple[float, int] | None:
        """The loss error and its port, among those that have an impedance at most samples."""
        seen = np.flatnonzero(2 * np.isfinite(self.relative).sum(axis=0) >= len(self.relative))
        if not len(seen):
            return None
        errors = np.nanquantile(self.relative[:, seen], LOSS_QUANTILE, axis=0)
        return float(errors.max()), int(seen[np.isclose(errors, errors.max(), atol=0).argmax()])


def resistance_errors(fitted: Array, given: Array) -> ResistanceErrors:
    """From two stacks of S matrices. Each port is seen with all others shorted or all open.

    A series part has an impedance only in the first view, and a shunt part only in the second. So each port takes
    the view whose impedance the data fixes better: that which, at most samples, magnifies an error in S less.
    """
    with np.errstate(all="ignore"):
        (short, short_gain), (open_, open_gain) = _seen(given, LEAK - 1), _seen(given, 1 - LEAK)
        shorted = np.median(short_gain, axis=0) <= np.median(open_gain, axis=0)
        theirs, gain = np.where(shorted, short, open_), np.where(shorted, short_gain, open_gain)
        ours = np.empty_like(theirs)
        for ports, reflection in ((shorted, LEAK - 1), (~shorted, 1 - LEAK)):
            if ports.any():
                ours[:, ports] = _seen(fitted, reflection)[0][:, ports]
        relative = abs(ours.real - theirs.real) / np.maximum(theirs.real, abs(theirs) / HIGHEST_Q)
    return ResistanceErrors(np.where((gain < UNSEEN) & np.isfinite(relative), relative, np.nan), shorted)


def _seen(scattering: Array, reflection: float) -> tuple[Array, Array]:
    """Each port's impedance z / z0 with the others ended in `reflection`, and |dz / z| over the norm of dS.

    With M = (I - reflection S)^-1, port i reflects r = (1 - 1 / M_ii) / reflection, and dr = (M dS M)_ii / M_ii^2.
    """
    try:
        resolvents = inverses(np.eye(scattering.shape[1]) - reflection * scattering)
    except np.linalg.LinAlgError:  # active data, which oscillates under these loads
        return np.full(scattering.shape[:2], np.nan, complex), np.full(scattering.shape[:2], np.inf)
    own = resolvents.diagonal(0, 1, 2)
    seen = (1 - 1 / own) / reflection
    gain = 2 * np.linalg.norm(resolvents, axis=1) * np.linalg.norm(resolvents, axis=2) / abs(own**2 * (1 - seen**2))
    return (1 + seen) / (1 - seen), np.where(np.isnan(gain), np.inf, gain)
