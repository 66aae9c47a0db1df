"""False alarms, misses and time of the search for wrong samples: python -m tools.benchmarks.outliers [SEEDS]"""

import sys
import time

import sdpfit
from oracles.wrong_samples import HONEST, SPOILT, sweep
from sdpfit._quality.outliers import outliers


def main(seeds):
    print(f"{'sweep':18} {'false alarms':>12} {'misses':>7} {'CPU ms':>7}   of {seeds} sweeps each")
    for kind in HONEST + SPOILT:
        false = missed = seconds = 0
        for seed in range(seeds):
            hertz, values, wrong = sweep(kind, seed)
            samples, start = sdpfit.Samples(hertz, values), time.process_time()
            found = set(outliers(samples))
            seconds += time.process_time() - start
            false, missed = false + bool(found - set(wrong)), missed + bool(set(wrong) - found)
        print(f"{kind:18} {false:12} {missed if kind in SPOILT else '':>7} {1e3 * seconds / seeds:7.1f}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 200)
