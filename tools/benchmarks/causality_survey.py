"""How often the causality check accuses causal data, how much of a planted fault it finds, and what it costs.

    python -m tools.benchmarks.causality_survey [--cases 1000] [FILE ...]

Files are judged one by one, with the time of each as a multiple of the time to read it.
"""

import argparse
import time
from collections import Counter
from pathlib import Path

import numpy as np

import sdpfit
from oracles.causal_cases import causal_case, planted_case
from sdpfit._quality.causality import assess_causality


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--cases", type=int, default=1000)
    arguments = parser.parse_args()

    verdicts: dict[str, Counter] = {}
    for seed in range(arguments.cases):
        kind, samples = causal_case(seed)
        found = assess_causality(samples)
        verdicts.setdefault(kind, Counter())[found.causal] += 1
        if found.causal is False:
            print(f"accused: seed {seed}, {kind}, {samples!r}, {found.least_error:.1e}")
    for kind, counts in sorted(verdicts.items()):
        print(f"{kind:26}{counts[True]:5} causal {counts[None]:5} cannot tell {counts[False]:5} accused")

    planted = [planted_case(seed) for seed in range(max(arguments.cases // 10, 1))]
    shares = [assess_causality(samples).least_error / size for samples, size in planted]
    print(
        "share of a planted fault found: least {:.2f}, median {:.2f}, most {:.2f}".format(
            *np.quantile(shares, [0, 0.5, 1])
        )
    )

    for path in arguments.files:
        start, samples, read = time.process_time(), sdpfit.read(path), time.process_time()
        found, seconds = assess_causality(samples), time.process_time() - read
        cost = f"{1e3 * seconds:.0f} ms, {seconds / (read - start):.2f} of the time to read it"
        print(f"{path.name:28} causal: {found.causal!s:6} least error {found.least_error:.1e}  {cost}")


if __name__ == "__main__":
    main()
