"""What the benchmark scripts share: finding data files, and measuring a call in a process of its own."""

import multiprocessing
import re
import time
import warnings
from pathlib import Path

import numpy as np

import sdpfit
from sdpfit._bench.sources import TOUCHSTONE_SUFFIX


def touchstone_files(folder):
    return sorted(path for path in Path(folder).iterdir() if TOUCHSTONE_SUFFIX.fullmatch(path.suffix))


def timed(function, *arguments, **keywords):
    """The result of a call, and its seconds."""
    start = time.perf_counter()
    return function(*arguments, **keywords), time.perf_counter() - start


def peak_megabytes():
    """This process's peak resident memory, on Linux. `getrusage` would count the parent's from before `exec`."""
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024


def _with_memory(function, arguments):
    return function(*arguments), peak_megabytes()


def in_new_process(function, *arguments, limit=None):
    """The result of a call, and the peak memory in MB of its process. Raises TimeoutError after `limit` seconds."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        try:
            return pool.apply_async(_with_memory, (function, arguments)).get(limit)
        except multiprocessing.TimeoutError:
            raise TimeoutError from None


def peer_read(path):
    """scikit-rf's reading of a Touchstone file. Its constructor would first try to unpickle it."""
    import skrf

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
    from skrf.vectorFitting import VectorFitting

    fitting = VectorFitting(network)
    with warnings.catch_warnings(action="ignore"):
        fitting.auto_fit()
        if enforce:
            fitting.passivity_enforce()
    return fitting


def peer_model(fitting) -> sdpfit.Model:
    from sdpfit._repair.sources import as_source

    return as_source(fitting, "S", None).model


def rms_error(model, samples):
    difference = model.sample(samples.frequencies).to("S").values - samples.to("S").values
    return float((abs(difference) ** 2).mean() ** 0.5)


def print_heading(*columns):
    print_row(*columns)
    print("|" + "---|" * len(columns))


def print_row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
