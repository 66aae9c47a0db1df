"""Fit every Touchstone file in a folder, run each subcircuit in ngspice and gnucap, and compare it with its model.

python -m tools.benchmarks.spice_corpus FOLDER [--models CACHE] [--method per-pole --poles 20 --circuit rlc]
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy.constants import Boltzmann

import sdpfit
from oracles.simulators import gnucap_dc, ngspice_dc, ngspice_noise, ngspice_scattering, thermal_voltages
from tools.benchmarks.measuring import print_heading, print_row, touchstone_files

# The first three are differences in S. gnucap does not pivot, so an ideal short between two ports costs it digits.
LIMITS = {"AC, ngspice": 1e-8, "DC, ngspice": 1e-8, "DC, gnucap": 1e-3, "noise, ngspice": 1e-2}
# Noise is compared with this share of a matched resistor's where the model's own is less.
NOISE_FLOOR = 1e-5


def fitted(file, cache, arguments):
    saved = cache / f"{file.name}.{arguments.method}.{arguments.poles}.json"
    if not saved.exists():
        sdpfit.fit(file, arguments.poles, arguments.method).model.save(saved)
    return sdpfit.load(saved)


def differences(model, netlist):
    """The largest difference under each of LIMITS. The noise is that of the first port, and NaN if there is none."""
    top = model.band[1]
    sweep = f"dec 10 {top / 1e9!r} {top * 10!r}"
    runs = [ngspice_scattering(netlist, model.z0, one) for one in (f"lin 50 {top / 50!r} {top!r}", sweep)]
    found = [max(abs(simulated - model.sample(hertz).to("S").values).max() for hertz, simulated in runs)]
    found += [abs(dc(netlist, model.z0) - model.sample([0]).to("S").values).max() for dc in (ngspice_dc, gnucap_dc)]
    if "* Noise: none" in netlist.read_text():
        return [*found, np.nan]
    hertz, noise = ngspice_noise(netlist, model.z0, [("p1", "0")], 27, sweep)
    expected = thermal_voltages(model, model.z0, 27, hertz)[:, :1, 0].real
    floor = NOISE_FLOOR * Boltzmann * 300 * model.z0[0]
    return [*found, (abs(noise - expected) / np.maximum(expected, floor)).max()]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--models", type=Path, help="keep the fitted models in this folder, and use those it has")
    parser.add_argument("--method", default="exact")
    parser.add_argument("--poles", type=int)
    parser.add_argument("--circuit", default="state-space")
    arguments = parser.parse_args()
    rows = []
    print_heading("File", "Poles", "Export, s", *LIMITS)
    with tempfile.TemporaryDirectory() as scratch:
        netlist, cache = Path(scratch, "dut.cir"), arguments.models or Path(scratch)
        cache.mkdir(parents=True, exist_ok=True)
        for file in touchstone_files(arguments.folder):
            model = fitted(file, cache, arguments)
            start = time.process_time()
            sdpfit.export(model, netlist, circuit=arguments.circuit)
            seconds = time.process_time() - start
            rows.append(differences(model, netlist))
            print_row(
                file.name,
                model.order,
                f"{seconds:.2f}",
                *("silent" if np.isnan(one) else f"{one:.1e}" for one in rows[-1]),
            )
    passed = (np.array(rows) < list(LIMITS.values())).sum(axis=0)
    for (what, limit), count, worst in zip(LIMITS.items(), passed, np.nanmax(rows, axis=0), strict=True):
        print(f"{what}: {count} of {len(rows)} within {limit:g}; the worst is {worst:.1e}")
    return int(passed.min() < len(rows))


if __name__ == "__main__":
    raise SystemExit(main())
