"""Fit two real files with a limit and without, and check each limit without sdpfit.

python -m tools.benchmarks.limits CORPUS [--repeats 5]
"""

import argparse
import sys
import time
from pathlib import Path

import numpy as np

import sdpfit
from oracles.limits import worst_level, worst_q_error
from tools.benchmarks.measuring import print_heading, print_row, rms_error

MOST_RATIO = 3.0
CASES = (
    ("lowpass_filter.s2p", "S21<-40dB@30GHz:40GHz", -40, lambda model, _: worst_level(model, (1, 0), 30e9, 40e9)),
    ("inductor_500pH.s2p", "Q1~0.2%@1GHz:40GHz", 0.2, lambda model, samples: worst_q_error(model, samples, 1e9, 40e9)),
)


def fitted(samples, limits):
    start = time.process_time()
    return sdpfit.fit(samples, limits=limits), time.process_time() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("--repeats", type=int, default=5, help="the median of so many CPU times counts")
    arguments, failed = parser.parse_args(), False
    print_heading("File", "Limit", "Worst without", "Worst with", "Binds", "Poles", "rms", "CPU, s", "Ratio to without")
    for name, limit, value, measure in CASES:
        samples = sdpfit.read(arguments.corpus / name)
        runs = [(fitted(samples, []), fitted(samples, [limit])) for _ in range(arguments.repeats)]
        before, after = np.median([[seconds for _, seconds in pair] for pair in runs], axis=0)
        (free, _), (held, _) = runs[0]
        worst = [measure(result.model, samples) for result in (free, held)]
        model = held.report.limits[0]["binds"], held.model.order, f"{rms_error(held.model, samples):.1e}"
        print_row(name, limit, *(f"{one:.5g}" for one in worst), *model, f"{after:.2f}", f"{after / before:.1f}")
        failed |= worst[1] > value or after > MOST_RATIO * before
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
