"""The report of a fit, in a few lines for an engineer."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from .._dc.finding import CONTINUATION, FREE, LOWEST, SAMPLE, STATED
from .._fitting.accuracy import LISTED, Accuracy
from .._fitting.report import Report
from .._fitting.verdicts import AIMS, LEFT_OUT, MET, MISSED, NOISE
from .._formats.assembly import STANDARD_REFERENCE
from .._methods import METHODS
from .._samples.reference import in_words
from .._search.weighting import MOST_PORTS_BY_ENTRY
from .._units import in_seconds, listed
from .console import fields, hertz, verdict

DC_SOURCES = {
    SAMPLE: "as the sample at 0 Hz",
    CONTINUATION: "continued from the lowest samples",
    LOWEST: "as the lowest sample, the only one that speaks of it",
    STATED: "as stated",
    FREE: "left free, so this may be far from the part's",
}
AIM_WORDS = {
    "load_error": f"load error {AIMS['load_error']:g}",
    "path_error": f"paths {AIMS['path_error']:.2f} dB",
    "loss_error": f"loss {AIMS['loss_error']:.0%}",
}
# A larger relative error is that of a part with no impedance matrix, or has a warning of its own.
MEANINGLESS = 0.5
# A larger gap to the lower bound is no longer a proof of optimality that an engineer would accept.
NOT_OPTIMAL = 0.05


def number(value: float | None) -> str:
    return "none" if value is None else f"{value:.2e}"


def summary(report: Report, data: Path, ports: int, band: tuple[float, float], saved: Sequence[Path]) -> str:
    kind = "reciprocal" if report.reciprocal else "non-reciprocal"
    rows = [
        ("data", f"{data}: {ports}-port, {hertz(band[0])} to {hertz(band[1])}"),
        *_data_rows(report),
        ("model", f"{report.parameter} parameters, {report.order} pole{'s' * (report.order != 1)}, {kind}"),
        ("passive", verdict(report.certificate)),
        *error_rows(report),
    ]
    if report.match == "Y":
        rows.append(("error in Y", f"{100 * report.error:.3g}% relative rms"))
    if METHODS[report.method].termwise:
        shares = f"{100 * report.total_error:.3g}% total, {100 * report.peak_error:.3g}% peak"
        rows.append(("of largest entry", shares))
    rows += _aim_rows(report)
    rows += [("limit", _limit(found)) for found in report.limits]
    if aside := report.set_aside:
        more = f" and {len(aside) - LISTED} more" * (len(aside) > LISTED)
        rows.append(("set aside", f"{', '.join(map(hertz, aside[:LISTED]))}{more}: the other samples disagree"))
    rows.append(("at DC", DC_SOURCES[report.dc["source"]]))
    rows += [("", line) for line in report.dc["description"]]
    rows += [("in doubt", line) for line in report.dc["doubts"]]
    rows += [("advice", line) for line in report.advice]
    solver = f" with {report.backend}" if report.backend else ""
    gap = _optimality(report.gap)
    stages = ", ".join(f"{stage} {seconds:.2f}" for stage, seconds in report.seconds.items())
    rows += [
        ("method", f"{report.method}{solver}{gap}"),
        ("time", f"{sum(report.seconds.values()):.2f} s ({stages})"),
        ("saved", ", ".join(map(str, saved)) or "nothing: give -o MODEL.json or -o NETLIST.cir"),
    ]
    return fields(rows)


def _data_rows(report: Report) -> Iterator[tuple[str, str]]:
    if set(report.z0) != {STANDARD_REFERENCE}:
        yield "reference", f"{in_words(report.z0)} ohm"
    if report.port_delay and any(report.port_delay):
        times = ", ".join(in_seconds(one) if one else "none" for one in report.port_delay)
        yield "port delay", f"{times}: added to the data, so the model is that much later"


def _aim_rows(report: Report) -> Iterator[tuple[str, str]]:
    """One line for each thing that became of an aim."""
    cause = f" ({report.limited_by})" * bool(report.limited_by)
    if list(report.aims) == ["error"]:
        yield "tolerance", f"{report.tolerance:g}, {'missed' if cause else 'met'}{cause}"
        return
    words = {"error": f"error in {report.match} {report.tolerance or 0:g}", **AIM_WORDS}
    headings = {
        MET: "met",
        NOISE: "gave way to the data's noise",
        MISSED: "missed" + cause * (report.aims.get("error") == MISSED),
        LEFT_OUT: f"left out above {MOST_PORTS_BY_ENTRY} ports",
    }
    for index, heading in enumerate(one for one in headings if one in report.aims.values()):
        aims = ", ".join(words[name] for name, verdict in report.aims.items() if verdict == heading)
        yield "" if index else "aims", f"{headings[heading]}: {aims}"


def error_rows(errors: Report | Accuracy) -> Iterator[tuple[str, str]]:
    """The figures of a model against data, each with its label."""
    yield "error in S", f"{number(errors.rms)} rms, {number(errors.peak)} peak"
    if errors.load_error is not None:
        yield "load error", f"{number(errors.load_error)}, with the worst terminations from 0.001 to 1000 z0"
    if errors.series_error is not None:
        yield "error in Z", f"{100 * errors.series_error:.3g}% relative rms, of the series impedance"
    elif errors.impedance_error is not None and errors.impedance_error < MEANINGLESS:
        yield "error in Z", f"{100 * errors.impedance_error:.3g}% relative rms, on the diagonal"
    if errors.path_error is not None and (path := errors.worst_path):
        yield "path error", f"{errors.path_error:.2g} dB rms in {path['entry']}, worst {_span(path['band'])}"
    if errors.loss_error is not None and (loss := errors.worst_loss):
        size = f"{100 * errors.loss_error:.3g}%" if errors.loss_error < 1 else "over 100%"
        seen = ("1/" if loss["entry"].startswith("Y") else "") + loss["entry"]
        yield "loss error", f"{size} in the resistance and Q of {seen}, worst {_span(loss['band'])}"
    if below := errors.below_floor:
        first, others = below["listed"][0], below["paths"] - 1
        more = f" (and {others} more path{'s' * (others > 1)})" * bool(others)
        where = f"{first['entry']} is below {errors.floor:g} dB {listed(list(map(_span, first['bands'])))}{more}"
        yield "below floor", f"{where}: lower --floor if that level matters"


def _limit(found: Mapping[str, Any]) -> str:
    unit, frequency = found["unit"].replace("dB", " dB"), found["frequency"]
    proof = "at every frequency" if found["proof"] == "interval" else "at every sample"
    margin = f"{found['margin']:.2g}{unit} at {hertz(float('inf') if frequency is None else frequency)}"
    return f"{found['limit']} holds {proof}, and {'binds' if found['binds'] else 'does not bind'}: margin {margin}"


def _span(band: Sequence[float]) -> str:
    return f"at {hertz(band[0])}" if band[0] == band[1] else f"from {hertz(band[0])} to {hertz(band[1])}"


def _optimality(gap: float | None) -> str:
    """How much lower the error of another passive model on the same poles might be."""
    if gap is None:
        return ""
    if gap > NOT_OPTIMAL:
        return f", not shown to be optimal: on these poles the error might be up to {100 * gap:.3g}% lower"
    return f", optimal on these poles to {max(100 * gap, 0.001):.2g}%"
