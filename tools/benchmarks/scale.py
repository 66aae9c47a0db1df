"""How time and memory grow with ports and samples, and how fast the command starts.

python -m tools.benchmarks.scale [CASE ...] [--against PYTHON]

PYTHON is the interpreter of another installation of sdpfit, which then fits the same samples too.
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np

import sdpfit
from sdpfit_problems import coupled_lines, power_plane, with_noise
from tools.benchmarks.measuring import in_new_process, print_heading, print_row, timed

PEER_SECONDS, PEER_BYTES = 600, 12_000_000 * 1024


def lines(ports):
    return coupled_lines(ports, points=150, top=2e10, length=0.05).to("S")


def low_plane(ports):
    return power_plane(ports, points=200, top=1.1e9)


def coil(ports):
    """S of coupled loops with a Q in the thousands, each behind a short line, with the noise of a field solver."""
    rng, frequencies = np.random.default_rng(0), np.linspace(1e6, 4e8, 200)
    s, places = 2j * np.pi * frequencies[:, None, None], np.arange(ports)
    inductance = 40e-9 * 0.4 ** abs(places[:, None] - places) * np.outer(*[rng.uniform(0.8, 1.2, ports)] * 2)
    loops = sdpfit.Samples(frequencies, s * inductance + 0.01 * np.sqrt(1 + s / 1e8) * np.eye(ports), parameter="Z")
    leads = np.exp(-s * rng.uniform(50e-12, 150e-12, ports))
    return with_noise(sdpfit.Samples(frequencies, leads * loops.to("S").values * leads.mT, parameter="S"), 1e-4)


# Each case's samples, and the arguments of its fit.
FITS = {
    "plane-64": (lambda: power_plane(64).to("S"), {"tol": 1e-3}),
    "noisy-32": (lambda: with_noise(power_plane(32).to("S"), 1e-3), {}),
    "coil-36": (partial(coil, 36), {"poles": 9}),
    "plane-64-z": (partial(power_plane, 64), {"poles": 30}),
    "plane-256-per-pole": (partial(low_plane, 256), {"poles": 9, "method": "per-pole"}),
    "lines-256": (partial(lines, 256), {"tol": 1e-3}),
    "plane-256": (lambda: low_plane(256).to("S"), {"tol": 1e-3}),
    "lines-512": (partial(lines, 512), {"tol": 1e-3}),
    "plane-512": (lambda: low_plane(512).to("S"), {"tol": 1e-3}),
}
QUICK = ["start-up", "samples", "plane-64", "noisy-32", "coil-36"]


def fitted(python, path, arguments):
    """The figures of a fit in a process of its own, or the last line of its complaint."""
    command = [python, Path(__file__).with_name("one_fit.py"), path, json.dumps(arguments)]
    ended = subprocess.run(command, capture_output=True, text=True, check=False)
    if ended.returncode:
        return ended.stderr.strip().rpartition("\n")[2] or f"exit status {ended.returncode}"
    return json.loads(ended.stdout)


def cells(fit):
    if isinstance(fit, str):
        return [fit, *[""] * 5]
    times = f"{fit['seconds']:.1f}", f"{fit['processor']:.1f}"
    return [fit["certificate"], fit["order"], f"{fit['rms']:.1e}", *times, f"{fit['memory']:.0f}"]


def many_ports(names, other):
    print_heading("Case", "Certificate", "Poles", "rms in S", "Seconds", "Processor seconds", "Peak MB", "Ratio")
    for name in names:
        build, arguments = FITS[name]
        with tempfile.TemporaryDirectory() as folder:
            path, samples = Path(folder) / "samples.npz", build()
            np.savez(path, frequencies=samples.frequencies, values=samples.values, parameter=samples.parameter)
            del samples
            ours = fitted(sys.executable, path, arguments)
            print_row(name, *cells(ours), "")
            if other:
                theirs = fitted(other, path, arguments)
                failed = isinstance(ours, str) or isinstance(theirs, str)
                print_row("the other", *cells(theirs), "" if failed else f"{theirs['seconds'] / ours['seconds']:.1f}")


def peer_seconds():
    from tools.benchmarks.peer import peer_fit  # not at the top, since only this case needs scikit-rf

    resource.setrlimit(resource.RLIMIT_AS, (PEER_BYTES, PEER_BYTES))
    return timed(peer_fit, power_plane(64).to_network())[1]


def peer():
    try:
        seconds, memory = in_new_process(peer_seconds, limit=PEER_SECONDS)
        print(f"scikit-rf on plane-64: {seconds:.0f} s, {memory:.0f} MB")
    except TimeoutError:
        print(f"scikit-rf did not finish plane-64 in {PEER_SECONDS} s")
    except MemoryError as error:
        print(f"scikit-rf ran out of memory on plane-64: {error}")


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


OTHERS = {"start-up": start_up, "samples": many_samples, "peer": peer}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    known = [*OTHERS, *FITS]
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f"{', '.join(known)}\ndefault: {', '.join(QUICK)}")
    parser.add_argument("--against", metavar="PYTHON")
    asked = parser.parse_args()
    cases = asked.cases or QUICK
    if unknown := [name for name in cases if name not in known]:
        parser.error(f"there is no case {unknown[0]}: choose from {', '.join(known)}")
    for name in cases:
        if name in OTHERS:
            OTHERS[name]()
            print()
    if fits := [name for name in cases if name in FITS]:
        many_ports(fits, asked.against)


if __name__ == "__main__":
    main()
