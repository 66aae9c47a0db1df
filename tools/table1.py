"""The per-pole fit on the shapes of Table I of Mahmood, Suaya and Daniel (2012), against CVXPY with SCS.

python -m tools.table1
"""

import statistics
import warnings

import numpy as np

import sdpfit
from sdpfit._bench.catalogue import find_problems
from tools.measuring import in_new_process, print_heading, print_row, timed

# Each side must come this near the optimal error.
ACCURACY = 1e-4
# SCS gets the loosest of these tolerances that is enough, and the search for it is not timed.
TOLERANCES = 10.0 ** -np.arange(2, 10.5, 0.5)
REPEATS = 5
BACKENDS = ("admm", "cvxopt", "sdpa", "clarabel")
AGREEMENT_PORTS = 8


def posed(name: str) -> tuple[sdpfit.Samples, np.ndarray]:
    """A problem's data in Y or Z, and the poles that vector fitting gives it."""
    (problem,) = find_problems([name])
    samples = problem.samples()
    samples = samples.to("Y") if samples.parameter == "S" else samples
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
    while len(times) < REPEATS and sum(times) < 10:
        times.append(timed(function, *arguments)[1])
    return statistics.median(times)


def build_and_fit(name: str) -> None:
    sdpfit.fit(*posed(name), "per-pole")


def main() -> None:
    names, ratios = [problem.name for problem in find_problems(["table1-*"])], []
    print(f"A process that builds and fits {names[-1]} peaks at {in_new_process(build_and_fit, names[-1])[1]:.0f} MB\n")
    print_heading("Shape", "`fit`, ms", "CVXPY + SCS, ms", "Ratio", "`fit` above the optimum", "Spread of backends")
    for name in names:
        samples, poles = posed(name)
        optimum = error(samples, poles, options=sdpfit.SolverOptions(tolerance=1e-7))
        enough = (
            tolerance
            for tolerance in TOLERANCES
            if passive_error(samples, poles, with_cvxpy(samples, poles, tolerance)) <= (1 + ACCURACY) * optimum
        )
        tolerance = next(enough, None)
        ours = seconds(sdpfit.fit, samples, poles, "per-pole")
        theirs = seconds(with_cvxpy, samples, poles, tolerance or TOLERANCES[-1])
        ratios.append(theirs / ours)
        backends = BACKENDS if samples.ports <= AGREEMENT_PORTS else BACKENDS[:1]
        errors = [error(samples, poles, backend=backend) for backend in backends]
        spread = f"{max(errors) / min(errors) - 1:.0e}" if len(errors) > 1 else ""
        rival = f"{theirs * 1e3:.0f}" + ("" if tolerance else " (not within 1e-4)")
        excess = f"{max(errors[0] / optimum - 1, 0):.0e}"
        print_row(name.removeprefix("table1-"), f"{ours * 1e3:.1f}", rival, f"{ratios[-1]:.1f}", excess, spread)
    print(f"\nGeometric mean of the ratios: {statistics.geometric_mean(ratios):.1f}")


if __name__ == "__main__":
    main()
