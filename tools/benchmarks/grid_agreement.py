"""Compare `grid_test` with `check` on seeded random one-ports.

python -m tools.benchmarks.grid_agreement
"""

import argparse
from collections import Counter

import numpy as np

import sdpfit
from oracles.one_ports import borderline_one_port


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", type=int, default=500)
    count = parser.parse_args().models
    outcomes, sizes = Counter(), []
    for seed in range(count):
        model = borderline_one_port(seed)
        result, passive = sdpfit.grid_test(model), sdpfit.check(model).passive
        outcomes[passive, result.passive] += 1
        if result.passive != passive:
            print(f"seed {seed}: check says {passive}, the grid test {result.passive} ({result.reason})")
        if result.passive:
            sizes.append(len(result.grid))
    agreed = outcomes[True, True] + outcomes[False, False]
    print(f"{agreed} of {count} agree: {outcomes[True, True]} passive, {outcomes[False, False]} not")
    print(f"grid points: median {np.median(sizes):.0f}, most {max(sizes)}")
    return int(agreed < count)


if __name__ == "__main__":
    raise SystemExit(main())
