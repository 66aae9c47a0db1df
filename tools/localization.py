"""The methods of `enforce` at the sizes of Mahmood and others (2014): 2 ports with 36 poles, 4 with 272 states.

python -m tools.localization [--limit SECONDS]
"""

import argparse
import tracemalloc
from dataclasses import replace

import sdpfit
from sdpfit._bench.catalogue import find_problems
from tools.measuring import print_heading, print_row, timed

# The problem, and the peak gain that its passive fit is scaled up to.
CASES = (("lines-2x36", 1.01), ("lines-2x36", 1.3), ("lines-4x68", 1.01))
RUNS = (
    ("exact", True),
    ("ellipsoid", True),
    ("ellipsoid", False),
    ("cutting-plane", True),
    ("cutting-plane", False),
    ("kyp", True),
)


def violating(name, gain):
    (problem,) = find_problems([name])
    model = sdpfit.fit(problem.samples().to("S"), problem.poles).model
    scale = gain / sdpfit.check(model).norm
    return replace(model, residues=scale * model.residues, constant=scale * model.constant, metadata={})


def allocated_megabytes(model, method, **keywords):
    """The peak of Python's and NumPy's allocations. The solver of kyp runs in another process, and is not seen."""
    if method == "kyp":
        return ""
    tracemalloc.start()
    try:
        sdpfit.enforce(model, method, **keywords)
        return f"{tracemalloc.get_traced_memory()[1] / 2**20:.1f}"
    finally:
        tracemalloc.stop()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--limit", type=float, default=120, help="seconds for each run")
    options = sdpfit.SolverOptions(time_limit=parser.parse_args().limit)
    print_heading("Model", "Method", "Iterations", "Seconds", "Allocated MB", "Change / `exact`'s", "Gap")
    for name, gain in CASES:
        model = violating(name, gain)
        label, reference = f"{model.ports} ports, {model.order} poles, gain {gain}", sdpfit.enforce(model).perturbation
        for method, deep in RUNS:
            title = f"`{method}`" + ("" if deep else ", central cuts")
            try:
                result, seconds = timed(sdpfit.enforce, model, method, deep_cuts=deep, options=options)
            except sdpfit.SdpfitError as error:
                print_row(label, title, error, "", "", "", "")
                continue
            memory = allocated_megabytes(model, method, deep_cuts=deep, options=options)
            figures = f"{seconds:.2f}", memory, f"{result.perturbation / reference:.4f}", f"{result.gap:.2%}"
            print_row(label, title, result.iterations, *figures)
            label = ""


if __name__ == "__main__":
    main()
