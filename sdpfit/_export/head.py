"""The comments that open a netlist. A model's metadata may come from any program, so none of it is trusted."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from .._errors import InputError
from .._formats.extensions import Kind
from .._model.rational import Model
from .._version import __version__
from .labels import one_line
from .pins import Terminals
from .time_step import STEP_ERROR, timing

ERRORS = {"rms": "rms in S", "peak": "peak in S", "load_error": "under other loads"}
UNITS = {"S": "", "Y": " S", "Z": " ohm"}
# A report whose S at 0 Hz is further than this from the model's describes another model.
SAME_DC = 1e-6
# From Xyce's reference guide, on its lossless line; gnucap as it was run; and OpenVAF's issue 106.
DELAY_CAUTIONS = {
    Kind.SPICE: "The delays are ideal lines (T elements), which do not work in Xyce's AC analysis or in gnucap at DC.",
    Kind.VERILOG_A: "The delays need absdelay, which the original OpenVAF gets wrong. VACASK's OpenVAF has it right.",
}


def head(model: Model, kind: Kind, certified: bool, ports: Terminals, noise: str, comment: str) -> list[str]:
    """The lines, without their comment marks."""
    report = _mapping(model.metadata.get("report"))
    delays = ", ".join(f"{part.delay:.6g} s" for part in model.delayed)
    lines = [
        f"{model.ports}-port {model.parameter} model with {model.order} poles, written by sdpfit {__version__}",
        "Certified passive at all frequencies." if certified else "NOT PASSIVE: a simulation may grow without bound.",
        f"Fitted from {model.band[0]:g} Hz to {model.band[1]:g} Hz." if model.band else "",
        _errors(report),
        *(f"Warning: {warning}" for warning in reported_warnings(model)),
        _port_delay(report.get("port_delay")),
        delays and f"Delays: {delays}. {DELAY_CAUTIONS[kind]}",
        *_transient(model),
        f"Noise: {noise}.",
        *(_reported_dc(model, _mapping(report.get("dc")), report.get("z0") or model.z0) or _computed_dc(model)),
        *_pins(model, ports),
        comment,
    ]
    return [one_line(line) for line in lines if line]


def port_names(model: Model) -> list[str]:
    """A name for each port, empty where the metadata has none."""
    names: Any = model.metadata.get("port_names")
    return list(names) if _is_lines(names) and len(names) == model.ports else [""] * model.ports


def reported_warnings(model: Model) -> list[str]:
    warnings: Any = _mapping(model.metadata.get("report")).get("warnings")
    return list(warnings) if _is_lines(warnings) else []


def _mapping(value: Any) -> Mapping[str, Any]:
    return value if isinstance(value, Mapping) else {}


def _is_lines(value: Any) -> bool:
    return isinstance(value, list | tuple) and all(isinstance(line, str) for line in value)


def _errors(report: Mapping[str, Any]) -> str:
    known = [f"{report[key]:.2e} {meaning}" for key, meaning in ERRORS.items() if isinstance(report.get(key), float)]
    return f"Error: {', '.join(known)}." if known else ""


def _port_delay(seconds: Any) -> str:
    if not (isinstance(seconds, list | tuple) and all(isinstance(one, float) for one in seconds) and any(seconds)):
        return ""
    added = ", ".join(f"{one:.4g} s" for one in seconds)
    return f"The model is later than its data: matched lines were added at the ports before the fit, of {added}."


def _transient(model: Model) -> list[str]:
    """The time step, if it must be shorter than the edges suggest."""
    try:
        needs = timing(model)
    except InputError:  # an active Y or Z may have no S
        return []
    if needs.step >= needs.usual_step:
        return []
    step = f"{needs.step:.2g}"
    return [
        f"Transient: use the trapezoidal method, with steps of at most {step} s, to follow an edge of "
        f"{needs.rise:.2g} s to about {STEP_ERROR:.0%}.",
        "- An edge four times as long allows twice the step. Gear's method needs half of it.",
        f"- In ngspice: .options method=trap, and .tran {step} STOP 0 {step}",
    ]


def _reported_dc(model: Model, dc: Mapping[str, Any], z0: Any) -> list[str]:
    """What the fit said of DC, if it still holds."""
    with suppress(KeyError, TypeError, ValueError, OverflowError):
        actual, stated = model.sample([0]).renormalised(z0).to("S").values[0], np.array(dc["s"], float)
        if _is_lines(dc["description"]) and dc["description"] and abs(stated - actual).max() <= SAME_DC:
            source = f" ({dc['source']})" if isinstance(dc.get("source"), str) else ""
            doubts = [f"In doubt: {doubt}" for doubt in dc["doubts"]] if _is_lines(dc.get("doubts")) else []
            return [f"At DC{source}:", *(f"- {line}" for line in dc["description"]), *doubts]
    return []


def _computed_dc(model: Model) -> Iterator[str]:
    """Each port's own entry at 0 Hz, and its strongest coupling."""
    with np.errstate(all="ignore"):
        values = model.response([0])[0].real
    if not np.isfinite(values).all():
        yield f"At DC: {model.parameter} is infinite."
        return
    yield "At DC:"
    for row, entries in enumerate(values):
        others = [column for column in np.argsort(-abs(entries), kind="stable") if column != row]
        shown = (f"({row + 1},{column + 1}) = {entries[column]:.8g}" for column in [row, *others[:1]])
        yield "- " + ", ".join(f"{model.parameter}{entry}{UNITS[model.parameter]}" for entry in shown)


def _pins(model: Model, ports: Terminals) -> Iterator[str]:
    for port, ((plus, minus), name) in enumerate(zip(ports, port_names(model), strict=True), 1):
        pins = f"pin {plus} against {'ground' if minus == '0' else minus}"
        yield f"Port {port}: {pins}, reference {model.z0[port - 1]:g} ohm" + (f": {name}" if name else "")
