"""Exchanging data with scikit-rf, which is imported only when one of its networks is asked for."""

from typing import Any

import numpy as np

from .._errors import InputError, SdpfitError
from .assembly import WAVES, assemble_waves, point
from .samples import Samples, stacked
from .validation import numeric


def is_network(data: object) -> bool:
    """Whether `data` has the attributes of a `skrf.Network`. An empty one computes them only to fail."""
    return {"f", "s", "z0"} <= set(dir(data))


def from_network(network: Any) -> Samples:
    frequencies = numeric(network.f, "the network's frequencies")
    s = stacked(numeric(network.s if frequencies.size else [], "the network's S parameters"), frequencies)
    waves = getattr(network, "s_def", "power")
    if waves not in WAVES:
        raise InputError(f"the network's s_def must be one of {', '.join(WAVES)}, not {waves!r}")
    references = np.broadcast_to(np.asarray(network.z0, complex), s.shape[:2])
    return assemble_waves(frequencies, s, references, waves, [], point)


def to_network(samples: Samples) -> Any:
    try:
        import skrf
    except ImportError:
        raise SdpfitError("a skrf.Network needs scikit-rf: pip install scikit-rf") from None
    frequency = skrf.Frequency.from_f(samples.frequencies.copy(), unit="Hz")
    z0 = np.tile(samples.z0, (len(samples.frequencies), 1))
    return skrf.Network(frequency=frequency, s=samples.to("S").values.copy(), z0=z0)
