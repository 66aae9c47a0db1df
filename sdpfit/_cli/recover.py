"""sdpfit recover: turn an outside solver's result into a certified model."""

import argparse

from .._files import protect_inputs, require_writable
from .._fitting.compiled import Compiled
from .._formats.recovery_file import recovery_path
from .console import Reply, fields, verdict, warn

# A solution is said to be infeasible if making it passive raises its error by this factor.
NOTABLE_REPAIR = 1.05


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("problem", metavar="PROBLEM", help="a .dat-s, .cbf or .mat file that `sdpfit compile` wrote")
    parser.add_argument(
        "solution",
        metavar="SOLUTION",
        help="the result of SDPA, CSDP, MOSEK or `sdpfit solve -o`, or SeDuMi's y in a .mat",
    )
    parser.add_argument("-o", "--output", required=True, metavar="MODEL.json", help="where to save the model")


def run(arguments: argparse.Namespace) -> Reply:
    protect_inputs(arguments.output, arguments.problem, recovery_path(arguments.problem), arguments.solution)
    require_writable(arguments.output)
    model = Compiled.load(arguments.problem).recover(arguments.solution)
    model.save(arguments.output)
    report, test = model.metadata["report"], model.metadata["certificate"]["test"]
    for warning in report["warnings"]:
        warn(warning)
    if report["objective"] > NOTABLE_REPAIR * report["solver_objective"]:
        warn(
            f"the solution was not feasible, and mending that raised its error from "
            f"{report['solver_objective']:.2e}: let the solver finish, and have it print all digits"
        )
    rows = [
        ("model", f"{model.parameter} parameters, {model.ports}-port, {model.order} poles"),
        ("passive", verdict(test)),
        ("error", f"{report['objective']:.6e} weighted rms"),
        *(("limit", f"{found['limit']} holds") for found in report.get("limits", ())),
        ("saved", arguments.output),
    ]
    return Reply({**report, "certificate": test, "order": model.order, "model": arguments.output}, fields(rows))
