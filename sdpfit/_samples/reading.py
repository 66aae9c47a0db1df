"""Samples from a file of any supported format, or from scikit-rf."""

import os
from dataclasses import replace
from typing import Any

import numpy as np

from .._data.validation import numeric, stacked
from .._errors import InputError
from .._files import naming
from .._formats.assembly import WAVES, assemble_waves, point
from .._formats.data_files import read_all, read_data
from .._types import FilePath
from .modes import from_modes
from .samples import Samples


def read(path: FilePath) -> Samples:
    """The samples in a Touchstone, CITI, MDIF, CSV or NumPy .npz file. Their `notes` say what was assumed or changed.

    Where a file holds several networks, choose one behind its name: "part.mdf@volts=3" or, by position, "part.mdf@2".
    """
    record = read_data(path)
    with naming(path):
        return Samples(**vars(record))


def read_networks(path: FilePath) -> list[tuple[dict[str, float | str], Samples]]:
    """Every network of a file, in its order, after the values of its variables. "part.mdf@heat=25" gives some."""
    networks = read_all(path)
    with naming(path):
        return [(dict(variables), Samples(**vars(record))) for variables, record in networks]


def as_samples(data: object) -> Samples:
    """Samples from themselves, a path or a `skrf.Network`."""
    if isinstance(data, Samples):
        return data
    if isinstance(data, str | os.PathLike):
        return read(data)
    if is_network(data):
        return from_network(data)
    raise InputError(f"expected Samples, the path of a data file or a skrf.Network, not {type(data).__name__}")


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
    record = assemble_waves(frequencies, s, references, waves, [], point)
    names = getattr(network, "port_names", None)
    if names is not None and len(names) == record.ports:
        record = replace(record, port_names=tuple(map(str, names)))
    samples, modes = Samples(**vars(record)), "".join(getattr(network, "port_modes", ())).upper()
    return from_modes(samples, modes) if len(modes) == samples.ports and set(modes) & set("DC") else samples
