"""Fit every Touchstone file in a folder, run each subcircuit in ngspice, and compare it with its model.

python -m tools.spice_corpus FOLDER [--models CACHE] [--method per-pole --poles 20 --circuit rlc]
"""

import argparse
import tempfile
from pathlib import Path

import sdpfit
from tests.simulators import ngspice_scattering
from tools.measuring import touchstone_files

LIMIT = 1e-8


def fitted(file, cache, arguments):
    saved = cache / f"{file.name}.{arguments.method}.{arguments.poles}.json"
    if not saved.exists():
        sdpfit.fit(file, arguments.poles, arguments.method).model.save(saved)
    return sdpfit.load(saved)


def worst_difference(model, netlist):
    """The largest |S simulated - S model| over even and logarithmic sweeps, the second to ten times the band."""
    top = model.band[1]
    sweeps = [f"lin 200 {top / 200!r} {top!r}", f"dec 10 {top / 1e9!r} {top * 10!r}"]
    runs = [ngspice_scattering(netlist, model.z0, sweep) for sweep in sweeps]
    return max(abs(simulated - model.sample(hertz).to("S").values).max() for hertz, simulated in runs)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--models", type=Path, help="keep the fitted models in this folder, and use those it has")
    parser.add_argument("--method", default="exact")
    parser.add_argument("--poles", type=int)
    parser.add_argument("--circuit", default="state-space")
    arguments = parser.parse_args()
    differences = []
    with tempfile.TemporaryDirectory() as scratch:
        netlist, cache = Path(scratch, "dut.cir"), arguments.models or Path(scratch)
        cache.mkdir(parents=True, exist_ok=True)
        for file in touchstone_files(arguments.folder):
            model = fitted(file, cache, arguments)
            sdpfit.export(model, netlist, circuit=arguments.circuit)
            differences.append(worst_difference(model, netlist))
            print(f"{file.name:28} {model.parameter} {model.order:4} poles  {differences[-1]:.1e}", flush=True)
    passed = sum(difference < LIMIT for difference in differences)
    print(f"{passed} of {len(differences)} within {LIMIT:g}; the worst is {max(differences):.1e}")
    return int(passed < len(differences))


if __name__ == "__main__":
    raise SystemExit(main())
