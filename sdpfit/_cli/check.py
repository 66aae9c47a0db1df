"""sdpfit check: say whether a model or a data file is passive, and how good the data is."""

import argparse
import math
import textwrap
from collections.abc import Iterator

from .._passivity.check_result import CheckResult
from .._quality.findings import NON_CAUSAL
from .._samples.reference import in_words
from .._sweeps.checking import FamilyCheck, check
from .._sweeps.variables import in_words as values_in_words
from .console import Reply, fields, hertz, warn
from .fit_flags import add_reference_flag

# Noisy data can have hundreds of bands. --json lists them all.
SHOWN_BANDS = 8
SHOWN_ENTRIES = 4
# Columns left for a value beside its label.
WIDTH = 84
UNITS = {"S": "", "Y": " S", "Z": " ohm"}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="MODEL.json|DATA", help="a model, a family, or a Touchstone, CSV or .npz file")
    add_reference_flag(parser)
    parser.epilog = "The exit status is 0 if it is passive and 1 if it is not, or if that cannot be decided."


def run(arguments: argparse.Namespace) -> Reply:
    result = check(arguments.file, z0=arguments.z0)
    for note in result.notes:
        warn(note)
    rows = _model_rows(result) if result.least_error is None else _data_rows(result)
    return Reply(result.as_dict(), fields(rows), 0 if result.passive else 1)


def _model_rows(result: CheckResult) -> Iterator[tuple[str, str]]:
    at = result.at if isinstance(result, FamilyCheck) else None
    verdict = f"yes, at all frequencies{' and over the whole range' * bool(at)}" if result.passive else "no"
    yield "passive", verdict if result.decided else "cannot be decided in double precision"
    for fault in result.faults:
        yield ("fault", fault) if result.decided else ("reason", fault.split(": ", 1)[-1])
    if at:
        yield "worst values", f"{values_in_words(at)}, for which the model has:"
    yield from _violation_rows(result)
    yield "H-inf norm", "infinite" if math.isinf(result.norm) else f"{result.norm:.10g}{UNITS[result.parameter]}"
    yield "reciprocal", "yes" if result.reciprocal else "no"


def _data_rows(result: CheckResult) -> Iterator[tuple[str, str]]:
    yield "passive", "yes, at every sample" if result.passive else "no"
    yield from _violation_rows(result)
    if not result.passive:
        yield "least error", f"{result.least_error:.2e} rms in S, for any passive model"
    yield "reciprocal", f"{'yes' if result.reciprocal else 'no'} (asymmetry {result.asymmetry:.2e} rms in S)"
    yield from _causality_rows(result)
    for cause, text in result.findings.items():
        if cause != NON_CAUSAL:  # the rows above have said it
            yield from _wrapped("fault", text)
    yield "reference", f"{in_words(result.z0)} ohm"
    if metrics := result.ieee370:
        for index, (name, grade) in enumerate(metrics.grades.items()):
            yield "" if index else "IEEE 370", f"{name:12}{getattr(metrics, name):7.2f}%  {grade}"


def _causality_rows(result: CheckResult) -> Iterator[tuple[str, str]]:
    verdict = {True: "yes", False: "no", None: "cannot tell"}[result.causal]
    yield from _wrapped("causal", f"{verdict}: {result.causality}")
    if result.causal is False:
        yield "least error", f"about {result.least_causal_error:.1e} rms in S, for any passive, causal model"
    if result.causal is False and (worst := result.non_causal_entries[:SHOWN_ENTRIES]):
        yield "worst entries", ", ".join(f"S{i}{',' * (max(i, j) > 9)}{j} {error:.1e}" for i, j, error in worst)


def _wrapped(label: str, text: str) -> Iterator[tuple[str, str]]:
    for index, line in enumerate(textwrap.wrap(text, WIDTH, break_on_hyphens=False)):
        yield "" if index else label, line


def _violation_rows(result: CheckResult) -> Iterator[tuple[str, str]]:
    for index, (low, high) in enumerate(result.violations[:SHOWN_BANDS]):
        yield "" if index else "violations", _band(low, high)
    if len(result.violations) > SHOWN_BANDS:
        yield "", f"and {len(result.violations) - SHOWN_BANDS} more, up to {hertz(result.violations[-1][1])}"
    if result.parameter == "S":
        worst = f"gain {1 + result.worst_excess:.10g}"
    else:
        worst = f"least eigenvalue of the Hermitian part {0 - result.worst_excess:.4g} (in units of z0)"
    yield "worst point", f"{worst} at {hertz(result.worst_frequency)}"


def _band(low: float, high: float) -> str:
    if hertz(low) != hertz(high):
        return f"{hertz(low)} to {hertz(high)}"
    return hertz(low) if low == high else f"{hertz(low)}, {hertz(high - low)} wide"
