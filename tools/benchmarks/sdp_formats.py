"""Take a folder of .dat-s problems through .cbf and .mat, and through other programs' readers and writers.

python -m tools.benchmarks.sdp_formats FOLDER [--backend NAME] [NAME ...]

Each cell is the relative distance from the optimum in the folder's optima.tsv, or the status if there is none.
"""

import argparse
import tempfile
import warnings
from pathlib import Path

import sdpfit
from oracles.outside_readers import mosek_task, solve_with_sdpap
from sdpfit._bench.runs import is_solved
from sdpfit._bench.sources import find_sources
from sdpfit._sdp.conic import to_conic
from sdpfit._solving.file_terms import OF_THE_DUAL
from sdpfit_backends.mosek import build_task

# Each route's file, and whether it states the dual problem, whose optimum has the other sign.
ROUTES = {"ours.cbf": False, "ours.mat": True, "mosek-again.cbf": False, "mosek-primal.cbf": True}


def write_routes(sdp, folder):
    sdp.write(folder / "ours.cbf")
    sdp.write(folder / "ours.mat")
    mosek_task(folder / "ours.cbf").writedata(str(folder / "mosek-again.cbf"))
    build_task(to_conic(sdp), sdpfit.SolverOptions()).writedata(str(folder / "mosek-primal.cbf"))


def cell(status, objective, reference, is_dual):
    if is_dual:
        reference = OF_THE_DUAL[reference] if isinstance(reference, str) else -reference
    shown = status if objective is None or isinstance(reference, str) else f"{abs(objective / reference - 1):.0e}"
    return shown if is_solved(status, objective, reference) else f"MISS {shown}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    parser.add_argument("names", nargs="*")
    parser.add_argument("--backend", default="sdpa")
    arguments, misses = parser.parse_intermixed_args(), 0
    print(*(f"{name:17}" for name in ("problem", *ROUTES, "sdpa-python .mat")))
    for source in find_sources([arguments.folder]):
        if source.reference is None or source.name not in (arguments.names or [source.name]):
            continue
        with tempfile.TemporaryDirectory() as scratch, warnings.catch_warnings(action="ignore"):
            write_routes(sdpfit.SDP.read(source.location), folder := Path(scratch))
            cells = []
            for name, is_dual in ROUTES.items():
                solution = sdpfit.solve(folder / name, arguments.backend)
                cells.append(cell(solution.status, solution.objective, source.reference, is_dual))
            if not isinstance(source.reference, str):
                cells.append(cell("optimal", solve_with_sdpap(folder / "ours.mat")[0], source.reference, True))
        misses += sum("MISS" in text for text in cells)
        print(*(f"{text:17}" for text in (source.name, *cells)), flush=True)
    print(f"{misses} missed")
    return int(bool(misses))


if __name__ == "__main__":
    raise SystemExit(main())
