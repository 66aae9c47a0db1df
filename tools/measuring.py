"""What the benchmark scripts share: finding data files, and measuring a call in a process of its own."""

import multiprocessing
import re
import time
import warnings
from pathlib import Path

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


def peer_fit(samples, enforce=True):
    """scikit-rf's `auto_fit`, and its `passivity_enforce`, with their defaults."""
    from skrf import Frequency, Network
    from skrf.vectorFitting import VectorFitting

    frequency = Frequency.from_f(samples.frequencies, unit="Hz")
    fitting = VectorFitting(Network(frequency=frequency, s=samples.to("S").values, z0=samples.z0))
    with warnings.catch_warnings(action="ignore"):
        fitting.auto_fit()
        if enforce:
            fitting.passivity_enforce()
    return fitting


def peer_model(fitting) -> sdpfit.Model:
    from sdpfit._repair.sources import as_source

    return as_source(fitting, None, None).model


def rms_error(model, samples):
    difference = model.sample(samples.frequencies).to("S").values - samples.to("S").values
    return float((abs(difference) ** 2).mean() ** 0.5)


def print_heading(*columns):
    print_row(*columns)
    print("|" + "---|" * len(columns))


def print_row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
