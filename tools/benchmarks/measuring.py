"""What the benchmark scripts share: finding data files, and measuring a call in a process of its own."""

import multiprocessing
import re
import time
from pathlib import Path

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


def rms_error(model, samples):
    difference = model.sample(samples.frequencies).to("S").values - samples.to("S").values
    return float((abs(difference) ** 2).mean() ** 0.5)


def print_heading(*columns):
    print_row(*columns)
    print("|" + "---|" * len(columns))


def print_row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
