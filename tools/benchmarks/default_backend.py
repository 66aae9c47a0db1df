"""The CPU time of each general backend on SDP files and on compiled fits, beside the choice that `solve` makes.

python -m tools.benchmarks.default_backend [FILE ...] [--limit SECONDS] [--backends NAME ...]

A time is marked * if the answer is only inaccurate, and ! if it failed. For Linux or macOS.
"""

import argparse
import math
import multiprocessing
import resource
import time
from dataclasses import replace
from pathlib import Path

import sdpfit
from sdpfit._bench.catalogue import all_problems
from sdpfit._sdp.conic import to_conic
from sdpfit._solving.probing import obstacle
from sdpfit._solving.registry import find_backend
from sdpfit._solving.selection import PREFERENCE, default_backends
from sdpfit._solving.solving import solve_conic
from tools.benchmarks.measuring import print_heading, print_row

FITS = {
    "per-pole": (
        "table1-1x4",
        "table1-2x11",
        "table1-4x45",
        "table1-8x5",
        "table1-12x9",
        "wilkinson-3x10",
        "lines-2x36",
    ),
    "exact": ("table1-2x11", "wilkinson-3x10", "noisy-1x15", "inductors-4x23", "table1-8x5"),
    "kyp": ("table1-1x4", "table1-2x11", "wilkinson-3x10", "violations-1x15"),
}
MARKS = {"inaccurate": "*", "failed": "!"}


def _solve(sdp, backend, limit, pipe):
    resource.setrlimit(resource.RLIMIT_CPU, (limit, limit))
    began = time.process_time()
    status = solve_conic(sdp, backend).status
    pipe.send((time.process_time() - began, MARKS.get(status, "")))


def cpu_seconds(sdp, backend, limit):
    """The CPU seconds of a solve, and its mark. They are infinite if it crashed or passed the limit."""
    ours, theirs = multiprocessing.Pipe()
    (child := multiprocessing.get_context("fork").Process(target=_solve, args=(sdp, backend, limit, theirs))).start()
    child.join()
    return ours.recv() if ours.poll() else (math.inf, "")


def problems(files):
    yield from ((path.name, sdpfit.SDP.read(path)) for path in files)
    for method, names in () if files else FITS.items():
        for name in names:
            problem = all_problems()[name]
            yield f"{name}, {method}", sdpfit.compile(problem.samples(), problem.poles, method=method).sdp


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path, help="default: compiled problems of the suite")
    parser.add_argument("--limit", type=int, default=10)
    parser.add_argument("--backends", nargs="+", default=PREFERENCE[:3])
    arguments = parser.parse_args()
    backends = [replace(find_backend(name), in_process=True) for name in arguments.backends]
    backends = [backend for backend in backends if not obstacle(backend)]  # which also imports the solver
    print_heading("Problem", "Variables", "Blocks", "Largest", *(backend.name for backend in backends), "Chosen")
    for name, sdp in problems(arguments.files):
        cells = ["{:.3f}{}".format(*cpu_seconds(sdp, backend, arguments.limit)) for backend in backends]
        chosen = default_backends(to_conic(sdp), sdpfit.SolverOptions())[0]
        print_row(name, len(sdp.cost), len(sdp.sizes), max(sdp.sizes), *cells, chosen.name)


if __name__ == "__main__":
    main()
