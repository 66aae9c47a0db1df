"""How often a fit warns falsely of a sound circuit, and how often excess de-embedding is found and mended.

python -m tools.benchmarks.diagnosis_survey [--circuits 500] [--filters 200]
"""

import argparse

import sdpfit
from oracles.de_embedded import de_embedded_filter
from oracles.false_warnings import false_warnings
from oracles.random_circuits import random_circuit


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--circuits", type=int, default=500)
    parser.add_argument("--filters", type=int, default=200)
    arguments = parser.parse_args()

    warned = 0
    for seed in range(arguments.circuits):
        circuit = random_circuit(seed)
        if found := false_warnings(circuit, sdpfit.fit(circuit.samples)):
            warned += 1
            print(f"circuit {seed}: {found[0]}", flush=True)
    print(f"{warned} of {arguments.circuits} circuits have a false warning")

    named = mended = 0
    for seed in range(arguments.filters):
        kind, samples, seconds = de_embedded_filter(seed)
        faults, rms = list(sdpfit.check(samples).findings), sdpfit.fit(samples, port_delay="auto").report.error
        named, mended = named + (faults == ["excess de-embedding"]), mended + (rms <= 1e-3)
        if faults != ["excess de-embedding"] or rms > 1e-3:
            print(f"filter {seed}, {kind}, {seconds} s early: {faults}, and then {rms:.1e}", flush=True)
    print(f"of {arguments.filters} filters {named} are diagnosed, and {mended} meet 1e-3 with --port-delay auto")


if __name__ == "__main__":
    main()
