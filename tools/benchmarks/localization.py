"""The methods of `enforce` at the sizes of Mahmood and others (2014): 2 ports with 36 poles, 4 with 272 states.

python -m tools.benchmarks.localization [--limit SECONDS]
"""

import argparse
from dataclasses import replace

import sdpfit
from sdpfit._bench.catalogue import find_problems
from sdpfit._bench.workers import run_jobs
from tools.benchmarks.measuring import print_heading, print_row, timed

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


def repair(job):
    model, method, deep, limit = job
    sdpfit.check(model)  # loads the libraries before the clock starts
    return timed(sdpfit.enforce, model, method, deep_cuts=deep, options=sdpfit.SolverOptions(time_limit=limit))


def main():
    from tools.benchmarks.localization import repair  # under the name by which a worker process can import it

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--limit", type=float, default=100, help="seconds for each run")
    limit = parser.parse_args().limit
    print_heading("Model", "Method", "Iterations", "Seconds", "Peak MB", "Change / `exact`'s", "Gap")
    for name, gain in CASES:
        model = violating(name, gain)
        label, reference = f"{model.ports} ports, gain {gain}", sdpfit.enforce(model).perturbation
        for method, deep in RUNS:
            title = f"`{method}`" + ("" if deep else ", plain")
            (done,) = run_jobs(repair, [(model, method, deep, limit)], time_limit=2 * limit)
            if done.error:
                print_row(label, title, done.error, "", "", "", "")
                continue
            result, seconds = done.value
            costs = result.iterations, f"{seconds:.2f}", f"{done.peak_memory / 2**20:.0f}"
            print_row(label, title, *costs, f"{result.perturbation / reference:.3f}", f"{result.gap:.1%}")
            label = ""


if __name__ == "__main__":
    main()
