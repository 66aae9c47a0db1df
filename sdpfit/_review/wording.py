"""The verdict, the error figures and the origin of a report, in words for a reader who did not run the fit."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

from matplotlib.ticker import EngFormatter

from .._fitting.accuracy import Accuracy
from .._version import __version__
from .page import Markup, bullets, section, table, tag

PASSIVE = "Certified passive at all frequencies."
GRADES = ("good", "fair", "poor")
# A fit whose recorded rms is this close to that against the data, relatively, or but for rounding, was of this data.
SAME_DATA, ROUNDING = 1e-6, 1e-13
# Without a tolerance to go by, an rms error in S above this is not shown in green: ten times the usual tolerance.
LARGE = 1e-2
# The figures that a default fit aims at beside its tolerance, and what may become of an aim.
AIMS = {"load_error": "load error", "path_error": "path error", "loss_error": "loss error"}
OUTCOMES = {"met": "Met", "noise": "Hidden by the data's noise", "missed": "Missed", "left out": "Not aimed at"}


def rounded(value: float, unit: str) -> str:
    return EngFormatter(unit, sep="\N{NO-BREAK SPACE}")(float(f"{value:.4g}"))


def hertz(frequency: float) -> str:
    return rounded(frequency, "Hz")


def span(band: Sequence[float]) -> str:
    return f"at {hertz(band[0])}" if band[0] == band[1] else f"from {hertz(band[0])} to {hertz(band[1])}"


def recorded(metadata: Mapping[str, Any], *keys: str, kind: type | tuple[type, ...]) -> Any:
    """What a fit left under these keys of its report, or None. A model file may come from any program."""
    value: Any = metadata.get("report")
    for key in keys:
        value = value.get(key) if isinstance(value, Mapping) else None
    return value if isinstance(value, kind) else None


def recorded_lines(metadata: Mapping[str, Any], *keys: str) -> list[str]:
    return [line for line in recorded(metadata, *keys, kind=(list, tuple)) or () if isinstance(line, str)]


def is_of_data(metadata: Mapping[str, Any], rms: float | None) -> bool:
    """Whether the fit that a file records was of the data against which the model has this error."""
    stated = recorded(metadata, "rms", kind=float)
    return stated is not None and rms is not None and math.isclose(rms, stated, rel_tol=SAME_DATA, abs_tol=ROUNDING)


def warnings_of(metadata: Mapping[str, Any], own: bool, notes: Sequence[str]) -> list[str]:
    """The `notes` on the comparison, and the fit's warnings, which are marked as such unless the data is its `own`."""
    if own and recorded(metadata, "rms", kind=float) is not None:
        notes = ()  # the fit has said what there is to say of this data
    return [*notes, *(f"{'' if own else 'in its fit: '}{one}" for one in recorded_lines(metadata, "warnings"))]


def error_finding(rms: float) -> tuple[str, str]:
    return f"The rms error in S is {rms:.2e}.", "fair" if rms > LARGE else "good"


def verdict(findings: Sequence[tuple[str, str]], warnings: Sequence[str]) -> Markup:
    """Each finding is a sentence and one of GRADES. The worst grade colours the box."""
    grades = [grade for _, grade in findings] + ["fair"] * bool(warnings)
    listed = bullets([f"Warning: {warning}" for warning in warnings]) or tag("p", "There are no warnings.")
    headline = tag("p", " ".join(sentence for sentence, _ in findings))
    return tag("div", headline, listed, kind=f"verdict {max(grades, key=GRADES.index)}")


def tolerance_finding(tolerance: float, cause: str | None) -> tuple[str, str]:
    """`cause` is why it was missed, if it was."""
    outcome, grade = (f"MISSED: {cause}", "poor") if cause else ("met", "good")
    return f"The tolerance of {tolerance:g} was {outcome}.", grade


def aims_that(metadata: Mapping[str, Any], outcome: str) -> str:
    """The names of the fit's aims that had this outcome."""
    return ", ".join(words for name, words in AIMS.items() if recorded(metadata, "aims", name, kind=str) == outcome)


def demands(metadata: Mapping[str, Any]) -> Iterator[tuple[str, str, str]]:
    """What the fit recorded of its aims and of the user's limits."""
    if outcomes := [f"{words}: {aims}." for key, words in OUTCOMES.items() if (aims := aims_that(metadata, key))]:
        yield "Aims", " ".join(outcomes), "What a fit with no options tries for, beside its tolerance"
    for found in recorded(metadata, "limits", kind=(list, tuple)) or ():
        with suppress(KeyError, TypeError, ValueError, OverflowError):
            where = "every frequency of its band" if found["proof"] == "interval" else "every sample of its band"
            margin = f"{found['margin']:.2g} {found['unit']}".replace(" %", "%").strip()
            yield "Limit", str(found["limit"]), f"The fit found it to hold at {where}, by {margin}"


def figures(errors: Accuracy) -> Iterator[tuple[str, str, str]]:
    """The name, value and meaning of each figure that exists for this data."""
    if errors.rms is not None and errors.peak is not None:
        yield (
            "Error in S",
            f"{errors.rms:.2e} rms, {errors.peak:.2e} peak",
            "|model - data| over all entries and samples",
        )
    if errors.load_error is not None:
        yield (
            "Load error",
            f"{errors.load_error:.2e}",
            "The error in S with the worst terminations from 0.001 to 1000 z0",
        )
    if errors.path_error is not None and (path := errors.worst_path):
        value = f"{errors.path_error:.2g} dB in {path['entry']}, worst {span(path['band'])}"
        yield "Path error", value, f"The worst path's rms error against its own level, down to {errors.floor:g} dB"
    if errors.loss_error is not None and (loss := errors.worst_loss):
        size = f"{100 * errors.loss_error:.3g}%" if errors.loss_error < 1 else "over 100%"
        value = f"{size} in {'1/' * loss['entry'].startswith('Y')}{loss['entry']}, worst {span(loss['band'])}"
        yield "Loss error", value, "The error in resistance, and so in ESR and Q, that 95% of the samples are within"
    if below := errors.below_floor:
        first, others = below["listed"][0], below["paths"] - 1
        value = f"{first['entry']} {' and '.join(map(span, first['bands']))}" + f", and {others} more" * bool(others)
        yield "Below the floor", value, f"Paths weaker than {errors.floor:g} dB, whose level is not held"


def origin(command: str, names: Sequence[str], z0: Sequence[float]) -> Markup:
    made = [f"Made by sdpfit {__version__} with ", tag("code", command)]
    if not any(names) and len(set(z0)) == 1:
        return section("Origin", "", tag("p", f"Every port has a reference of {z0[0]:g} ohm."), tag("p", *made))
    rows = [(str(port), f"{ohms:g} ohm", name) for port, (name, ohms) in enumerate(zip(names, z0, strict=True), 1)]
    return section("Ports and origin", "", table(["Port", "Reference", "Name" * any(names)], rows), tag("p", *made))
