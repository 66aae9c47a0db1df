"""scikit-rf's side of the comparisons."""

import warnings

import numpy as np
import skrf
from skrf.vectorFitting import VectorFitting

from sdpfit._repair.foreign import as_source


def peer_read(path):
    """scikit-rf's reading of a Touchstone file. Its constructor would first try to unpickle it."""
    network = skrf.Network()
    with warnings.catch_warnings(action="ignore"):
        network.read_touchstone(str(path))
    return network


def peer_network(path):
    """The same, in 50 ohms if the references are complex or vary with frequency."""
    network = peer_read(path)
    if not np.allclose(network.z0, network.z0[0].real):
        network.renormalize(50)
    return network


def peer_fit(network, enforce=True):
    """scikit-rf's `auto_fit`, and its `passivity_enforce`, with their defaults."""
    fitting = VectorFitting(network)
    with warnings.catch_warnings(action="ignore"):
        fitting.auto_fit()
        if enforce:
            fitting.passivity_enforce()
    return fitting


def peer_model(fitting):
    return as_source(fitting, "S", None).model
