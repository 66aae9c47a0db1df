"""The accuracy, speed and proof of `sweep`. Times are CPU seconds, so set OPENBLAS_NUM_THREADS=1.

python -m tools.benchmarks.sweeps peer FOLDER    beside scikit-rf, on each FOLDER/*/table.csv, at every other file
python -m tools.benchmarks.sweeps size           time and memory with more files, and with eight ports
python -m tools.benchmarks.sweeps borderline     the proof on 1,000 families whose gain just passes 1
"""

import argparse
import time
import warnings
from collections import Counter
from itertools import product
from pathlib import Path

import numpy as np
from skrf.networkSet import NetworkSet
from skrf.vectorFitting import VectorFittingParametric

import sdpfit
from oracles.families import borderline_families, cavity, response, with_gain
from sdpfit._sweeps.inputs import as_sweep
from sdpfit._sweeps.proof import prove
from sdpfit_problems import with_noise
from tools.benchmarks.measuring import in_new_process, print_heading, print_row, rms_error

# Both tools' models are probed at so many values of the variable.
PROBES = 101


def pooled(errors):
    return f"{np.sqrt(np.mean(np.square(errors))):.1e}"


def state(responses, poles):
    """From the responses and poles at the probes."""
    gain = max(np.linalg.norm(values, 2, axis=(1, 2)).max() for values in responses)
    unstable = any((some.real >= 0).any() for some in poles)
    return f"{'unstable' if unstable else 'stable'}, gain {gain:.4f}"


def ours(given, unseen, values, hertz):
    start = time.process_time()
    family = sdpfit.sweep([samples for _, samples in given], [where for where, _ in given]).model
    seconds, models = time.process_time() - start, [family.at(**where) for where in values]
    error = pooled([rms_error(family.at(**where), samples) for where, samples in unseen])
    return error, state([one.response(hertz) for one in models], [one.poles for one in models]), f"{seconds:.1f}"


def theirs(given, unseen, values, hertz):
    networks = [samples.to_network() for _, samples in given]
    for k, (network, (where, _)) in enumerate(zip(networks, given, strict=True)):
        network.params, network.name = where, f"file{k}"
    start = time.process_time()
    try:
        with warnings.catch_warnings(action="ignore", record=True):
            fitting = VectorFittingParametric(NetworkSet(networks))
            fitting.auto_fit()
    except Exception as error:  # whatever it raises is its result
        return f"{type(error).__name__}: {error!s:.50}", "", ""
    seconds = time.process_time() - start

    def poles(where):
        """The zeros of its denominator, which it interpolates linearly and all entries share."""
        (value,), (grid,) = where.values(), fitting.parameter_grid
        constant, *residues = (np.interp(value, grid, column) for column in fitting.r[:, :, 0].T)
        return np.linalg.eigvals(np.diag(fitting.poles_global) - np.array(residues) / constant)

    errors = [fitting.get_model_response(where, one.frequencies) - one.values for where, one in unseen]
    responses = [fitting.get_model_response(where, hertz) for where in values]
    error = pooled([np.sqrt(np.mean(abs(error) ** 2)) for error in errors])
    return error, state(responses, map(poles, values)), f"{seconds:.1f}"


def beside_peer(folder):
    print_heading("Family", "Files", "Tool", "Unseen rms", "At the probes", "Seconds")
    for table in sorted(folder.glob("*/table.csv")):
        sweep = as_sweep(table)
        (variable,), files = sweep.variables, [(sweep.where(k), one) for k, one in enumerate(sweep.samples)]
        given, unseen = [*files[:-1:2], files[-1]], files[1:-1:2]
        values = [{variable.name: variable.value(t)} for t in np.linspace(0, 1, PROBES)]
        hertz = np.linspace(0, 3 * sweep.band[1], 1501)
        for name, tool in ("sdpfit", ours), ("scikit-rf", theirs):
            print_row(table.parent.name, len(given), name, *tool(given, unseen, values, hertz))


def fit_cavity(ports, modes, lengths, widths):
    """A box with little loss and noisy samples, so that passivity has to be enforced."""

    def truth(length, width):
        return cavity(length, width, ports, modes)

    grid = list(product(np.linspace(0.98, 1.02, lengths), np.linspace(0.98, 1.02, widths)))
    data = [with_noise(truth(*row), 1e-4, seed=seed) for seed, row in enumerate(grid)]
    start = time.process_time()
    family = sdpfit.sweep(data, dict(zip(("length", "width"), np.transpose(grid), strict=True))).model
    seconds, between = time.process_time() - start, np.random.default_rng(0).uniform(0.98, 1.02, (20, 2))
    error = pooled([rms_error(family.at(length=a, width=b), truth(a, b)) for a, b in between])
    return ports, len(grid), family.order, error, f"{seconds:.0f}"


def sizes():
    print_heading("Ports", "Files", "Poles", "Error between the files", "Seconds", "MB")
    for case in (2, 4, 10, 5), (2, 4, 25, 20), (8, 15, 10, 5):
        cells, megabytes = in_new_process(fit_cavity, *case)
        print_row(*cells, f"{megabytes:.0f}")


def borderline(count):
    outcomes = Counter({"certified": 0})
    for family, excess in borderline_families(count):
        verdict = prove((active := with_gain(family, 1 + excess))._quotient)
        if len(verdict.omega):
            gain = np.linalg.norm(response(active, verdict.omega[:1].clip(0, 1e15), verdict.points[:1])[0, 0], 2)
            outcomes["refused, at a point whose gain is above 1" if gain > 1 else "refused, at a false point"] += 1
        else:
            outcomes["certified" if verdict.passive else "undecided"] += 1
    for outcome, number in outcomes.items():
        print(f"{number:5} {outcome}")
    return outcomes["certified"]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parts = parser.add_subparsers(dest="part", required=True)
    parts.add_parser("peer").add_argument("folder", type=Path)
    parts.add_parser("size")
    parts.add_parser("borderline").add_argument("--count", type=int, default=1000)
    arguments = parser.parse_args()
    if arguments.part == "peer":
        beside_peer(arguments.folder)
    elif arguments.part == "size":
        sizes()
    elif borderline(arguments.count):
        raise SystemExit("an active family was certified")


if __name__ == "__main__":
    main()
