"""ngspice's CPU time on sdpfit's netlist and on scikit-rf's, for fits of one file at the same order.

python -m tools.benchmarks.spice_speed FILE
"""

import argparse
import resource
import tempfile
from pathlib import Path

import numpy as np

import sdpfit
from oracles.simulators import ngspice
from tools.benchmarks.peer import peer_fit, peer_network


def peer_netlist(file, path):
    """Write scikit-rf's automatic passive fit, and give its order."""
    fitting = peer_fit(peer_network(file))
    fitting.write_spice_subcircuit_s(str(path), fitted_model_name="dut")
    return int(fitting.get_model_order(fitting.poles))


def bench(model):
    """Port 1 is driven behind its z0, by pulses whose edges fill the band. The other ports are matched."""
    edge = 1 / model.band[1]
    pins = " ".join(f"p{port + 1}" for port in range(model.ports))
    loads = [f"R{port} p{port} {'s' if port == 1 else 0} {z0}" for port, z0 in enumerate(model.z0, 1)]
    return [f"X1 {pins} dut", f"V1 s 0 dc 0 ac 1 pulse(0 1 0 {edge} {edge} {9 * edge} {20 * edge})", *loads]


def cpu_seconds(netlist, lines, analysis):
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    ngspice(netlist, lines, ["save v(p1)", analysis])
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--repeats", type=int, default=5)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        ours, theirs = Path(scratch, "ours.cir"), Path(scratch, "theirs.cir")
        order = peer_netlist(arguments.file, theirs)
        model = sdpfit.fit(arguments.file, poles=order, tol=1e-12).model
        sdpfit.export(model, ours, name="dut", noise="none")
        top = model.band[1]
        print(f"poles: sdpfit {model.order}, scikit-rf {order}; the least of {arguments.repeats} runs")
        for analysis in (f"ac lin 5000 {top / 5000:g} {top:g}", f"tran {0.1 / top:g} {1000 / top:g}"):
            runs = [
                [cpu_seconds(path, bench(model), analysis) for path in (ours, theirs)] for _ in range(arguments.repeats)
            ]
            own, peer = np.min(runs, axis=0)
            print(f"{analysis:34} sdpfit {own:.3f} s  scikit-rf {peer:.3f} s  {peer / own:.2f} times as fast")


if __name__ == "__main__":
    main()
