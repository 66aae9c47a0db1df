"""Fit each Touchstone file in a folder, and check the KYP matrix of the model's passive form without sdpfit.

python -m tools.benchmarks.passive_forms FOLDER [--parameter S|Y|Z] [--states 600]
"""

import argparse
import sys
import time

import sdpfit
from oracles.kyp_lemma import largest_eigenvalue, response_error
from tools.benchmarks.measuring import print_heading, print_row, touchstone_files

LIMIT = 1e-6


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    parser.add_argument("--parameter")
    parser.add_argument("--states", type=int, default=600, help="skip a model with more poles x ports")
    arguments, worst = parser.parse_args(), 0.0
    print_heading("File", "Poles x ports", "States", "Largest scaled eigenvalue", "Response error", "CPU, s")
    for path in touchstone_files(arguments.folder):
        samples = sdpfit.read(path)
        model = sdpfit.fit(samples, parameter=arguments.parameter).model
        if (size := model.order * model.ports) > arguments.states:
            print_row(path.stem, size, "skipped", "", "", "")
            continue
        start = time.process_time()
        form = model.passive_form()
        seconds, largest = time.process_time() - start, largest_eigenvalue(model, form)
        error = response_error(model, form, samples.frequencies[:: len(samples.frequencies) // 10 + 1])
        print_row(path.stem, size, len(form[0]), f"{largest:.1e}", f"{error:.1e}", f"{seconds:.1f}")
        worst = max(worst, largest)
    return int(worst > LIMIT)


if __name__ == "__main__":
    sys.exit(main())
