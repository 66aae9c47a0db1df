"""Fit seeded lossy lines of rising delay, and compare the error between the samples with that at the samples."""

import argparse
import time

import numpy as np

import sdpfit
from sdpfit_problems import lossy_line

STEP = 1e7  # Hz
TOLERANCE = 1e-3


def errors(share, points, seed):
    """The fit's order, and its rms error at the samples and midway between them, for a delay of share / STEP."""
    hertz = STEP * np.arange(1, points + 1)
    at, between = (lossy_line(f, share / STEP, top=hertz[-1], seed=seed) for f in (hertz, hertz[1:] - STEP / 2))
    model = sdpfit.fit(at).model
    rms = [np.sqrt(np.mean(abs(model.response(one.frequencies) - one.values) ** 2)) for one in (at, between)]
    return model.order, *rms


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, nargs="+", default=[60, 200])
    parser.add_argument("--seeds", type=int, default=1)
    arguments, results = parser.parse_args(), []
    print("points  delay  seed  poles  at samples  between  seconds")
    for points in arguments.points:
        for number, share in enumerate([0.01, 0.03, 0.07, 0.12, 0.17, 0.22, 0.27, 0.31, 0.35] * arguments.seeds):
            start = time.process_time()
            order, at, between = errors(share, points, number)
            results.append(between <= max(2 * at, TOLERANCE))
            row = f"{points:6} {share:6.0%} {number:5} {order:6} {at:11.2e} {between:8.2e}"
            print(f"{row} {time.process_time() - start:8.1f}{'' if results[-1] else '  MISS'}", flush=True)
    print(f"{sum(results)} of {len(results)} are within twice their error at the samples, or below the tolerance")


if __name__ == "__main__":
    main()
