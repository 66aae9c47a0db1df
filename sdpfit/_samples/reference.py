"""The reference that data is judged against where 50 ohms says nothing, as for an acoustic impedance."""

import numpy as np

from .._types import Array
from .samples import Samples

# A reference suits a port if a tenth of the samples have an impedance within this factor of it, or on both its sides.
NEAR, SHARE = 100.0, 0.1
# The samples that the level of a port is taken from.
POINTS = 64


def own_reference(samples: Samples, near: float = NEAR) -> Array:
    """For each port its z0, or if its impedance stays further than `near` from that, the power of ten in its middle."""
    values = samples.values[:: max(1, len(samples.values) // POINTS)]
    diagonal = values.diagonal(0, 1, 2)
    with np.errstate(all="ignore"):
        ohms = samples.z0 * (1 + diagonal) / (1 - diagonal) if samples.parameter == "S" else diagonal
        decades = np.log10(abs(ohms)) * (-1 if samples.parameter == "Y" else 1)
    chosen = samples.z0.copy()
    for port, own in enumerate(decades.T):
        if 2 * len(own := own[np.isfinite(own)]) > len(values):
            low, middle, high = np.quantile(own, [SHARE, 0.5, 1 - SHARE])
            if not low - np.log10(near) <= np.log10(chosen[port]) <= high + np.log10(near):
                chosen[port] = 10.0 ** np.clip(round(middle), -30, 30)
    return chosen


def as_judged(samples: Samples) -> Samples:
    """Y or Z data that states no reference, in its own. Other data stays as it is."""
    if samples.parameter == "S" or samples.z0_stated or ((own := own_reference(samples)) == samples.z0).all():
        return samples
    return samples.renormalised(own)


def in_words(z0: Array | tuple[float, ...]) -> str:
    """References as --z0 takes them."""
    return ",".join(f"{one:g}" for one in (z0 if np.ptp(z0) else z0[:1]))
