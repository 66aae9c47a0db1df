"""Writing a model for a circuit simulator, in the format that the file's extension names."""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from numpy.typing import ArrayLike

from .._errors import InputError, SolverError
from .._files import protect_inputs, write_text
from .._formats.extensions import Kind, kind_of
from .._formats.touchstone_writer import write_touchstone
from .._model.rational import Model, as_model
from .._passivity.certificate import certify
from .._samples.samples import Samples
from .._types import FilePath
from .companions import write_companions
from .elements import subcircuit
from .head import head, port_names
from .labels import circuit_name
from .noise import Noise, thermal_noise
from .options import FORMATS, NETLISTS, Options, Written, validate
from .pins import named_terminals, terminals
from .rlc import rlc_elements
from .spice import state_space_elements
from .states import node_equations
from .sweeps import default_sweep
from .verilog_a import module

# Unless it is asked for, noise is built up to this poles^2 x ports^2 x (1 + ports / 16): about four seconds.
QUICK_NOISE = 6e7
NOT_PASSIVE = "the model is not passive: a simulation with it may grow without bound"


def export(
    model: Model | FilePath,
    path: FilePath,
    *,
    name: str | None = None,
    circuit: Literal["state-space", "rlc"] = "state-space",
    reference_pins: bool = False,
    comment: str = "",
    frequencies: ArrayLike | None = None,
    allow_nonpassive: bool = False,
    noise: Literal["thermal", "none"] | None = None,
    pins: str | Sequence[str] | None = None,
    testbench: FilePath | None = None,
) -> bool:
    """Write a SPICE subcircuit (.cir, .sp), a Verilog-A module (.va), S parameters (.sNp, .ts) or a schematic symbol.

    A subcircuit or module is called `name` (by default after the file). It has a pin for each port, against ground,
    or two with `reference_pins`. They are called `pins`, or after the data's port names, or p1 ... pN.
    `circuit="rlc"` builds a per-pole model from positive R, L and C and ideal transformers. A Touchstone file holds
    `frequencies` in Hz, by default a sweep of the fitted band.

    A symbol for xschem (.sym), KiCad (.kicad_sym) or LTspice (.asy) calls the subcircuit in the .cir file of the same
    name. With a SPICE subcircuit, `testbench` names a further file: an ngspice deck that gives its S and a step.

    A subcircuit or module emits the part's thermal noise, or none with `noise="none"`. Where the noise cannot be built
    it is silent, and its head says why. So is a very large one, unless `noise="thermal"` asks for the wait.

    The model is certified afresh, and refused if that fails unless `allow_nonpassive` is set. Returns whether it
    was certified.
    """
    if not isinstance(model, Model):
        protect_inputs(path, model)
        if testbench:
            protect_inputs(testbench, model)
    options = Options(name, circuit, reference_pins, comment, frequencies, allow_nonpassive, noise, pins, testbench)
    return write(as_model(model), [path], options)[0].passive


def write(model: Model, paths: Sequence[FilePath], options: Options) -> list[Written]:
    """`export` to several files, with all that there is to say about each. Symbols and the test bench come last."""
    validate(paths, options)
    ports = named_terminals(port_names(model), options.pins, options.reference_pins)
    passive, done = certified(model, options.allow_nonpassive), []
    for path in paths:
        if kind_of(path) is Kind.TOUCHSTONE:
            done.append(_touchstone(model, path, passive, options))
        elif kind_of(path) in NETLISTS:
            text, written = netlist(model, path, passive, options)
            write_text(path, text)
            done.append(written)
    return [*done, *write_companions(model, paths, ports, passive, options)]


def netlist(model: Model, path: FilePath, passive: bool, options: Options) -> tuple[str, Written]:
    """The text of a subcircuit or module for the file `path`, which is not written."""
    kind = Kind.SPICE if kind_of(path) is Kind.SPICE else Kind.VERILOG_A
    name, plain = circuit_name(options.name, path), terminals(model.ports, options.reference_pins)
    ports = named_terminals(port_names(model), options.pins, options.reference_pins)
    # The resistors of an RLC circuit make its noise.
    noise, obstacle = (
        (None, "") if options.noise == "none" or options.circuit == "rlc" else _noise(model, passive, options)
    )
    silent = options.noise == "none" or bool(obstacle)
    note = f"none, as {obstacle}" if obstacle else "none" if silent else "thermal, at the simulator's temperature"
    comments = head(model, kind, passive, ports, note, options.comment)
    if options.circuit == "rlc":
        text = subcircuit(name, ports, comments, rlc_elements(model, plain, silent))
    elif kind is Kind.SPICE:
        text = subcircuit(name, ports, comments, state_space_elements(model, node_equations(model, noise), plain))
    else:
        text = module(model, node_equations(model, noise), name, ports, comments)
    warnings = (NOT_PASSIVE,) * (not passive) + (f"{path} has no thermal noise, as {obstacle}",) * bool(obstacle)
    return text, Written(Path(path), FORMATS[kind], passive, name, "none" if silent else "thermal", warnings)


def _touchstone(model: Model, path: FilePath, passive: bool, options: Options) -> Written:
    data = model.sample(default_sweep(model) if options.frequencies is None else options.frequencies).to("S")
    names = port_names(model)
    write_touchstone(Samples(data.frequencies, data.values, "S", data.z0, (), names if any(names) else ()), path)
    return Written(Path(path), FORMATS[Kind.TOUCHSTONE], passive, warnings=(NOT_PASSIVE,) * (not passive))


def _noise(model: Model, passive: bool, options: Options) -> tuple[Noise | None, str]:
    """The noise sources, or what stands in their way."""
    if not passive:
        return None, "the model is not passive"
    if model.delayed:
        return None, "it cannot be built for a model with delays"
    if options.noise is None and (model.order * model.ports) ** 2 * (1 + model.ports / 16) > QUICK_NOISE:
        return None, "it is slow to build for so large a model (--noise thermal builds it)"
    try:
        return thermal_noise(model), ""
    except SolverError as error:
        return None, str(error)


def certified(model: Model, allow_nonpassive: bool) -> bool:
    try:
        certify(model)
    except SolverError as error:
        if allow_nonpassive:
            return False
        raise InputError(
            f"{error}. Repair it with `sdpfit enforce`, or export it as it is with --allow-nonpassive "
            "(allow_nonpassive=True in Python)"
        ) from error
    return True
