"""Fits with delays of seeded lossy lines and backplanes, judged at the samples and between them.

python -m tools.benchmarks.delay_survey [--cases N] [--first SEED] [--plain]

The delay is 1% to 35% of 1 / (the mean frequency step). Every fourth case has noise, and every third an uneven sweep.
"""

import argparse
import time

import numpy as np

import sdpfit
from sdpfit_problems import backplane, lossy_line
from tools.benchmarks.measuring import print_heading, print_row, rms_error

TOP, NOISE = 10e9, 2e-3


def case(seed):
    """A description, the samples, and the truth between them."""
    rng = np.random.default_rng(seed)
    channel, points = (lossy_line, backplane)[seed % 2], int(rng.integers(200, 800))
    share, loss = np.exp(rng.uniform(np.log([0.01, 1]), np.log([0.35, 40])))
    hertz = np.linspace(rng.choice([0, 0.1, 1]) * TOP / points, TOP, points)
    if uneven := seed % 3 == 2:
        hertz = TOP * np.linspace(0.01, 1, points) ** 1.5
    samples, truth = (
        channel(at, share * points / TOP, loss=loss, top=TOP, seed=seed) for at in (hertz, (hertz[1:] + hertz[:-1]) / 2)
    )
    if noisy := seed % 4 == 3:
        real, imaginary = rng.standard_normal((2, *samples.values.shape)) * NOISE / np.sqrt(2)
        samples = sdpfit.Samples(hertz, samples.values + real + 1j * imaginary)
    return f"{channel.__name__}, {share:.0%}, {loss:.0f} dB{', uneven' * uneven}{', noisy' * noisy}", samples, truth


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--cases", type=int, default=8)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--plain", action="store_true", help="also fit without delays")
    arguments = parser.parse_args()
    print_heading("Seed", "Channel", "Delays", "Poles", "rms", "Between samples", "CPU s")
    for seed in range(arguments.first, arguments.first + arguments.cases):
        name, samples, truth = case(seed)
        for delays in ["auto", *[None] * arguments.plain]:
            start = time.process_time()
            model = sdpfit.fit(samples, delays=delays).model
            seconds = time.process_time() - start
            errors = (f"{rms_error(model, given):.1e}" for given in (samples, truth))
            print_row(seed, name, len(model.delayed), model.order, *errors, f"{seconds:.1f}")


if __name__ == "__main__":
    main()
