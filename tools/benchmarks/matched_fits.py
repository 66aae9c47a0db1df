"""The default fit against `--match Z` or `--match Y`, in the quantities that those are for.

python -m tools.benchmarks.matched_fits --z POWER_NETWORK... --y INDUCTOR...
"""

import argparse
from pathlib import Path

import numpy as np

import sdpfit
from tools.benchmarks.inductor_q import inductance_and_quality
from tools.benchmarks.measuring import print_heading, print_row


def impedance_error(model, data):
    fitted, given = (samples.to("Z").values.diagonal(0, 1, 2) for samples in (model.sample(data.frequencies), data))
    return f"Z {np.sqrt(np.mean(abs(fitted / given - 1) ** 2)):.2%}"


def inductor_errors(model, data):
    """The worst errors in the L and Q of Y11, below self-resonance."""
    hertz = data.frequencies
    fitted, given = (inductance_and_quality(hertz, s.to("Y").values[:, 0, 0]) for s in (model.sample(hertz), data))
    inductance, quality = abs(fitted / given - 1)[:, np.cumprod(given[0] > 0) > 0].max(axis=1)
    return f"L {inductance:.2%}, Q {quality:.2%}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    for flag in ("--z", "--y"):
        parser.add_argument(flag, type=Path, nargs="+", default=[])
    arguments = parser.parse_args()
    print_heading("File", "Default", "Matched", "Matched model")
    for match, paths, measure in (("Z", arguments.z, impedance_error), ("Y", arguments.y, inductor_errors)):
        for path in paths:
            data = sdpfit.read(path)
            kept = data.frequencies > 0
            above_dc = sdpfit.Samples(data.frequencies[kept], data.values[kept], data.parameter, data.z0)
            models = [sdpfit.fit(data, match=quantity).model for quantity in (None, match)]
            errors = (measure(model, above_dc) for model in models)
            print_row(path.stem, *errors, f"{models[1].parameter}, {models[1].order} poles")


if __name__ == "__main__":
    main()
