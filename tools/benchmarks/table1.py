"""The per-pole fit on the shapes of Table I of Mahmood, Suaya and Daniel (2012), against CVXPY with SCS.

python -m tools.benchmarks.table1 [SHAPE ...] [--family circuits|random|SEED ...] [--rival FILE] [--backends]

There are two families. The circuits are the suite's. The random one has terms of rank ports / 3 and noise of 1e-3.
A number names one more random family, whose rank, noise and damping are drawn from that seed.
"""

import argparse
import json
import statistics
import time
import warnings
from pathlib import Path

import numpy as np

import sdpfit
from sdpfit._bench.catalogue import find_problems
from sdpfit._threads import cores
from sdpfit_problems import with_noise
from tools.benchmarks.measuring import in_new_process, print_heading, print_row

# Each side must come this near the optimal error.
ACCURACY = 1e-4
# SCS gets the loosest of these tolerances that is enough, and the search for it is not timed.
TOLERANCES = 10.0 ** -np.arange(2, 10.5, 0.5)
# Each side's time is the median of as many calls as fit in these seconds, and of this many at least.
SECONDS, REPEATS = 1.0, 3
# On one core, processor time is the same as elapsed time but for other programs' share.
CLOCK = time.process_time if cores() == 1 else time.perf_counter
BACKENDS = ("admm", "cvxopt", "sdpa", "clarabel")
AGREEMENT_PORTS = 8
POINTS, TOP, NOISE = 200, 10e9, 1e-3


def circuit(problem) -> sdpfit.Samples:
    samples = problem.samples()
    return samples.to("Y") if samples.parameter == "S" else samples


def random_terms(problem, seed: int | None = None) -> sdpfit.Samples:
    """Y as a sum of terms that are each passive and of low rank, with noise in S that can make it active."""
    ports, (pairs, single) = problem.ports, divmod(problem.poles, 2)
    rng, frequencies = np.random.default_rng(ports), np.linspace(TOP / POINTS, TOP, POINTS)
    rank, noise, sharpness = max(ports // 3, 1), NOISE, 10
    if seed is not None:
        rng = np.random.default_rng([ports, seed])
        rank, noise, sharpness = rng.integers(1, ports + 1), 10 ** rng.uniform(-5, -2), 10 ** rng.uniform(0.3, 1.3)
    s = 2j * np.pi * frequencies[:, None]
    omega = 2 * np.pi * TOP * (np.arange(pairs) + rng.uniform(0.6, 1.2, pairs)) / (pairs + 0.5)
    damping, corner = omega / rng.uniform(sharpness, 6 * sharpness, pairs), np.full(single, 0.2 * np.pi * TOP)
    resonances = 2 * damping / ((s + damping) ** 2 + omega**2)
    functions = np.hstack([resonances * s, resonances * (s + 2 * damping), corner / (s + corner)])
    factors = rng.normal(size=(functions.shape[1], ports, rank))
    values = np.tensordot(functions, factors @ factors.mT, axes=1) / (50 * ports)
    scattering = sdpfit.Samples(frequencies, values, parameter="Y").to("S")
    return with_noise(scattering, noise / np.sqrt(np.mean(abs(scattering.values) ** 2))).to("Y")


FAMILIES = {"circuits": circuit, "random": random_terms}


def posed(family: str, shape: str) -> tuple[sdpfit.Samples, np.ndarray]:
    """A problem's data in Y or Z, and the poles that vector fitting gives it."""
    (problem,) = find_problems([f"table1-{shape}"])
    samples = FAMILIES[family](problem) if family in FAMILIES else random_terms(problem, int(family))
    return samples, sdpfit.fit(samples, problem.poles, "unconstrained").model.poles


def design(samples: sdpfit.Samples, poles: np.ndarray) -> np.ndarray:
    """Real rows for the functions whose coefficients equation (7) holds semidefinite, scaled to norm 1."""
    s = 2j * np.pi * samples.frequencies
    columns = [np.ones_like(s), s]
    for pole in poles:
        if pole.imag:
            real, imaginary = 1 / (s - pole) + 1 / (s - pole.conj()), 1j / (s - pole) - 1j / (s - pole.conj())
            columns += [real + sign * imaginary * pole.real / pole.imag for sign in (1, -1)]
        else:
            columns.append(1 / (s - pole))
    matrix = np.vstack([np.real(columns).T, np.imag(columns).T])
    return matrix / np.linalg.norm(matrix, axis=0)


def with_cvxpy(samples: sdpfit.Samples, poles: np.ndarray, tolerance: float) -> list[np.ndarray]:
    import cvxpy as cp  # not at the top, to keep it out of the process whose memory is measured

    q, r = np.linalg.qr(design(samples, poles))
    values = samples.values.reshape(len(samples.frequencies), -1)
    target = q.T @ np.vstack([values.real, values.imag])
    size = np.linalg.norm(target)
    matrices = [cp.Variable((samples.ports,) * 2, PSD=True) for _ in r]
    stack = cp.vstack([cp.vec(matrix, order="C") for matrix in matrices])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        objective = cp.Minimize(cp.sum_squares(r @ stack - target / size))
        cp.Problem(objective).solve(cp.SCS, eps_abs=tolerance, eps_rel=tolerance, time_limit_secs=60)
    return [size * matrix.value for matrix in matrices]


def passive_error(samples: sdpfit.Samples, poles: np.ndarray, matrices: list[np.ndarray]) -> float:
    """The error once SCS's answer has been made feasible."""
    values, vectors = np.linalg.eigh(matrices)
    feasible = (vectors * values.clip(0)[:, None]) @ vectors.mT
    data = samples.values.reshape(len(samples.frequencies), -1)
    fitted = design(samples, poles) @ feasible.reshape(len(feasible), -1)
    return float(np.linalg.norm(fitted - np.vstack([data.real, data.imag])))


def error(samples: sdpfit.Samples, poles: np.ndarray, **arguments: object) -> float:
    model = sdpfit.fit(samples, poles, "per-pole", **arguments).model
    return float(np.linalg.norm(model.response(samples.frequencies) - samples.values))


def seconds(function, *arguments) -> float:
    times = []
    while len(times) < REPEATS or sum(times) < SECONDS:
        start = CLOCK()
        function(*arguments)
        times.append(CLOCK() - start)
    return statistics.median(times)


def rival(samples: sdpfit.Samples, poles: np.ndarray, optimum: float) -> tuple[float, bool]:
    """CVXPY's seconds at the loosest tolerance that is enough, and whether there is one."""
    for tolerance in TOLERANCES:
        if enough := passive_error(samples, poles, with_cvxpy(samples, poles, tolerance)) <= (1 + ACCURACY) * optimum:
            break
    return seconds(with_cvxpy, samples, poles, tolerance), enough


def build_and_fit(family: str, shape: str) -> None:
    sdpfit.fit(*posed(family, shape), "per-pole")


def compare(family: str, shapes: list[str], rivals: dict, backends: bool) -> None:
    """One table. `rivals` holds CVXPY's results by problem, and gains those that it lacks."""
    print_heading(family, "`fit`, ms", "CVXPY + SCS, ms", "Ratio", "`fit` above the optimum", "Spread of backends")
    ratios = []
    for shape in shapes:
        samples, poles = posed(family, shape)
        optimum = error(samples, poles, options=sdpfit.SolverOptions(tolerance=1e-7))
        ours, key = seconds(sdpfit.fit, samples, poles, "per-pole"), f"{family} {shape}"
        theirs, enough = rivals[key] = rivals.get(key) or rival(samples, poles, optimum)
        ratios.append(theirs / ours)
        names = BACKENDS if backends and samples.ports <= AGREEMENT_PORTS else BACKENDS[:1]
        errors = [error(samples, poles, backend=name) for name in names]
        spread = f"{max(errors) / min(errors) - 1:.0e}" if len(errors) > 1 else ""
        theirs = f"{theirs * 1e3:.0f}" + ("" if enough else " (not within 1e-4)")
        excess = f"{max(errors[0] / optimum - 1, 0):.0e}"
        print_row(shape, f"{ours * 1e3:.1f}", theirs, f"{ratios[-1]:.1f}", excess, spread)
    print(f"\nThe ratios' geometric mean is {statistics.geometric_mean(ratios):.1f}, the least {min(ratios):.1f}.\n")


def main() -> None:
    every = [problem.name.removeprefix("table1-") for problem in find_problems(["table1-*"])]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("shapes", nargs="*", metavar="SHAPE", help=f"of {', '.join(every)} (default: all)")
    parser.add_argument("--family", nargs="+", default=list(FAMILIES), help="default: circuits and random")
    parser.add_argument("--rival", type=Path, help="while tuning, keep CVXPY's times in this file and reuse them")
    parser.add_argument("--backends", action="store_true", help="also compare the backends, and measure memory")
    asked = parser.parse_args()
    rivals = json.loads(asked.rival.read_text()) if asked.rival and asked.rival.exists() else {}
    shapes = asked.shapes or every
    for family in asked.family:
        compare(family, shapes, rivals, asked.backends)
        if asked.rival:
            asked.rival.write_text(json.dumps(rivals))
        if asked.backends:
            memory = in_new_process(build_and_fit, family, shapes[-1])[1]
            print(f"A process that builds and fits {shapes[-1]} peaks at {memory:.0f} MB\n")


if __name__ == "__main__":
    main()
