"""How time and memory grow with ports and samples, and how fast the command starts.

python -m tools.scale [--peer]
"""

import argparse
import resource
import subprocess
import sys
import tracemalloc
from pathlib import Path

import sdpfit
from sdpfit._bench.catalogue import find_problems
from sdpfit_problems import coupled_lines, with_noise
from tools.measuring import in_new_process, print_heading, print_row, timed

LARGE = {"plane-64x30": "exact", "plane-256x9": "per-pole"}
PEER_SECONDS, PEER_BYTES = 600, 12_000_000 * 1024


def fit_large(name, parameter):
    (problem,) = find_problems([name])
    result, seconds = timed(sdpfit.fit, problem.samples().to(parameter), problem.poles, LARGE[name])
    return result.report, seconds


def peer_seconds(name):
    from tools.peer import peer_fit  # not at the top, to keep scikit-rf out of the memory measured for sdpfit

    resource.setrlimit(resource.RLIMIT_AS, (PEER_BYTES, PEER_BYTES))
    (problem,) = find_problems([name])
    return timed(peer_fit, problem.samples().to_network())[1]


def many_ports(peer):
    print_heading("Problem", "Method", "Certificate", "Poles", "rms in S", "Seconds", "Peak MB")
    for name, parameter in (("plane-64x30", "S"), ("plane-64x30", "Z"), ("plane-256x9", "Z")):
        (report, seconds), memory = in_new_process(fit_large, name, parameter)
        figures = report.order, f"{report.rms:.1e}", f"{seconds:.1f}", f"{memory:.0f}"
        print_row(f"{name}, in {parameter}", report.method, report.certificate, *figures)
    if peer:
        try:
            seconds, memory = in_new_process(peer_seconds, "plane-64x30", limit=PEER_SECONDS)
            print(f"\nscikit-rf on plane-64x30: {seconds:.0f} s, {memory:.0f} MB")
        except TimeoutError:
            print(f"\nscikit-rf did not finish plane-64x30 in {PEER_SECONDS} s")
        except MemoryError as error:
            print(f"\nscikit-rf ran out of memory on plane-64x30: {error}")


def many_samples():
    print_heading("Method", "Samples", "Seconds", "Allocated MB", "Variables in the SDP")
    poles = sdpfit.fit(coupled_lines(4), 16, "unconstrained").model.poles
    for method in ("exact", "per-pole"):
        for points in (500, 5000, 50_000):
            samples = with_noise(coupled_lines(4, points=points).to("S"), 1e-3)
            seconds = min(timed(sdpfit.fit, samples, 16, method)[1] for _ in range(3))
            tracemalloc.start()
            sdpfit.fit(samples, 16, method)
            memory = tracemalloc.get_traced_memory()[1] / 2**20
            tracemalloc.stop()
            size = len(sdpfit.compile(samples, poles, parameter="Y").sdp.cost) if method == "per-pole" else ""
            print_row(method, f"{points:,}", f"{seconds:.2f}", f"{memory:.1f}", size)


def start_up():
    commands = [Path(sys.executable).with_name("sdpfit"), "--help"], [sys.executable, "-c", "import numpy"]
    ours, numpy = (
        min(timed(subprocess.run, command, capture_output=True, check=True)[1] for _ in range(15))
        for command in commands
    )
    print(f"`sdpfit --help` takes {ours * 1e3:.0f} ms, {ours / numpy:.2f} times as long as importing NumPy")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer", action="store_true", help="give scikit-rf ten minutes on the 64-port")
    start_up()
    print()
    many_samples()
    print()
    many_ports(parser.parse_args().peer)
