"""`export` for a family as for a model."""

import functools
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from .._errors import InputError
from .._export import exporting
from .._export.companions import write_companions
from .._export.head import port_names, reported_warnings
from .._export.labels import circuit_name, one_line
from .._export.options import FORMATS, NETLISTS, Options, Written, validate
from .._export.pins import Terminals, named_terminals
from .._files import protect_inputs, write_text
from .._formats.extensions import Kind, kind_of
from .._types import FilePath
from .._version import __version__
from .checking import check_family, is_passive, refusal
from .family import Family, family_in
from .netlists import require_parameters, spice_text, verilog_a_text
from .variables import Variable

ONE_MODEL = "take one model from it with --at NAME=VALUE, or with family.at(...) in Python"
NOT_PASSIVE = "the family is not passive: a simulation with it may grow without bound"


@functools.wraps(exporting.export, assigned=("__doc__", "__annotations__"))
def export(model: Any, path: FilePath, **keywords: Any) -> bool:
    if (family := family_in(model)) is None:
        return exporting.export(model, path, **keywords)
    options = Options(**keywords)
    for output in () if family is model else filter(None, (path, options.testbench)):
        protect_inputs(output, model)
    return write_family(family, [path], options)[0].passive


export.__doc__ = (
    f"{export.__doc__}\n    A `Family` becomes one silent subcircuit or module with its variables as parameters.\n"
)


def validate_family(paths: Sequence[FilePath], options: Options, names: Sequence[str], ports: Terminals) -> None:
    """Refuse what no family with these variables can be written as, before any work is done for it."""
    validate(paths, options)
    if options.noise == "thermal" or options.circuit == "rlc":
        what = "has no noise sources" if options.noise == "thermal" else "cannot be an RLC circuit"
        raise InputError(f"the netlist of a whole family {what}: {ONE_MODEL}")
    for path in paths:
        if kind_of(path) is Kind.TOUCHSTONE:
            raise InputError(f"{path} can hold one network, not a family: {ONE_MODEL}")
        require_parameters(names, Kind.VERILOG_A if kind_of(path) is Kind.VERILOG_A else Kind.SPICE, ports)


def write_family(family: Family, paths: Sequence[FilePath], options: Options) -> list[Written]:
    """Prove the family afresh, and write its netlists, symbols and test bench. Each parameter starts in mid-range."""
    defaults = {variable.name: _middle(variable) for variable in family.variables}
    middle = family.at(**defaults)
    ports = named_terminals(port_names(middle), options.pins, options.reference_pins)
    validate_family(paths, options, list(defaults), ports)
    if not (passive := is_passive(family)) and not options.allow_nonpassive:
        raise InputError(
            f"{refusal(check_family(family))}. Fit it again with `sdpfit sweep`, or export it as it is with "
            "--allow-nonpassive (allow_nonpassive=True in Python)"
        )
    done, comments = [], _head(family, passive, ports, defaults, options.comment)
    for path in paths:
        if (kind := kind_of(path)) in NETLISTS:
            name, text = circuit_name(options.name, path), spice_text if kind is Kind.SPICE else verilog_a_text
            write_text(path, text(family, name, ports, comments, defaults))
            done.append(Written(Path(path), FORMATS[kind], passive, name, "none", (NOT_PASSIVE,) * (not passive)))
    return [*done, *write_companions(middle, paths, ports, passive, options, defaults)]


def _middle(variable: Variable) -> float:
    """The middle of a range, with few digits if that is still well inside it."""
    short = float(f"{variable.value(0.5):.3g}")
    return short if variable.value(0.4) < short < variable.value(0.6) else variable.value(0.5)


def _head(family: Family, passive: bool, ports: Terminals, defaults: Mapping[str, float], comment: str) -> list[str]:
    """The opening comments. The metadata may come from any program, so none of it is trusted."""
    report: Any = family.metadata.get("report")
    figures = [report.get(key) for key in ("rms", "unseen_rms")] if isinstance(report, Mapping) else [None]
    proved = "Certified stable and passive at all frequencies, for all values of the parameters while they stand still."
    lines = [
        f"{family.ports}-port family of S models with {family.order} poles, written by sdpfit {__version__}",
        proved if passive else "NOT PASSIVE: a simulation may grow without bound.",
        *(
            f"Parameter {name}: {low!r} to {high!r}, default {defaults[name]!r}."
            for name, (low, high) in family.ranges.items()
        ),
        "Outside its range, a parameter is held at the nearest edge.",
        f"Fitted from {family.band[0]:g} Hz to {family.band[1]:g} Hz." if family.band else "",
        "Error: {:.2e} rms in S at the files, about {:.2e} between them.".format(*figures)
        if all(isinstance(figure, float) for figure in figures)
        else "",
        *(f"Warning: {warning}" for warning in reported_warnings(family)),  # type: ignore[arg-type]
        "Noise: none. For thermal noise, export one model with --at.",
        *(
            f"Port {port}: pin {plus} against {'ground' if minus == '0' else minus}, reference {z0:g} ohm"
            for port, ((plus, minus), z0) in enumerate(zip(ports, family.z0, strict=True), 1)
        ),
        comment,
    ]
    return [one_line(line) for line in lines if line]
