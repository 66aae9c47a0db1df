"""Fit seeded random RLC circuits with no options, and count the wrong DC points, the doubts and the false warnings.

python -m tools.benchmarks.random_circuits [--count 500] [--first 0]
"""

import argparse
import sys
from collections import Counter

import sdpfit
from oracles.false_warnings import false_warnings
from oracles.random_circuits import WRONG, random_circuit
from tools.benchmarks.measuring import print_heading, print_row

FAILED, SILENT, DOUBTED, FALSE = "No model", "DC wrong, with no doubt stated", "A doubt stated", "A false warning"
# The largest share of the circuits that each may have.
LIMITS = {FAILED: 0.0, SILENT: 0.005, DOUBTED: 0.2, FALSE: 0.01}


def outcomes(seed):
    """Those of LIMITS that apply to a circuit, each with its evidence."""
    circuit = random_circuit(seed)
    try:
        result = sdpfit.fit(circuit.samples)
    except sdpfit.SdpfitError as error:
        return {FAILED: str(error)}
    error, doubts = circuit.dc_error(result.model.sample([0.0]).to("S").values[0].real), result.report.dc["doubts"]
    silent = not error <= WRONG and not doubts and f"off by {error:.2g}"
    found = {SILENT: silent, DOUBTED: doubts, FALSE: false_warnings(circuit, result)}
    return {name: evidence for name, evidence in found.items() if evidence}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=500)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    arguments, counts = parser.parse_args(), Counter()
    for seed in range(arguments.first, arguments.first + arguments.count):
        for name, evidence in outcomes(seed).items():
            counts[name] += 1
            if name != DOUBTED:
                print(f"Seed {seed}. {name}: {evidence}", flush=True)
    print_heading("Outcome", "Circuits", "Share", "Limit")
    for name, limit in LIMITS.items():
        print_row(name, counts[name], f"{counts[name] / arguments.count:.1%}", f"{limit:.1%}")
    return any(counts[name] > limit * arguments.count for name, limit in LIMITS.items())


if __name__ == "__main__":
    sys.exit(main())
