"""An ngspice deck that measures a subcircuit as a network analyser and a TDR would."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from .._model.rational import Model
from .._version import __version__
from .elements import continued
from .sweeps import default_sweep
from .symbols import Symbol
from .time_step import timing

POINTS = 201
# The step is followed for this many of the longest delays, which takes in the first echoes, and this many edges more.
DELAYS, EDGES = 3.5, 20
# A sharp resonance has a long delay, and the deck should not take hours to ring it out.
MOST_STEPS = 100_000


def testbench(model: Model, call: Symbol, stem: str) -> str:
    """The deck writes S as a Touchstone file, and the step as a table, into files whose names start with `stem`."""
    needs = timing(model)
    step = min(needs.step, needs.usual_step)
    longest = needs.delay(0) + max((part.delay for part in model.delayed), default=0.0)
    stop = min(DELAYS * longest + EDGES * needs.rise, MOST_STEPS * step)
    scattering, waves = f"{stem}_ac.s{model.ports}p", f"{stem}_step.txt"
    nodes = " ".join(f"p{port}" + " 0" * (minus != "0") for port, (_, minus) in enumerate(call.ports, 1))
    voltages = " ".join(f"v(p{port})" for port in range(1, model.ports + 1))
    lines = [
        f"Test bench for {call.name}, written by sdpfit {__version__}",
        "* Run it with `ngspice -b` and this file's name. Without -b, ngspice also draws the step. It writes:",
        f"* {scattering}: the S parameters, which `sdpfit compare` can hold against the model.",
        f"* {waves}: the port voltages for a wave of 1 V into port 1, with an edge of {needs.rise:.3g} s.",
        f'.include "{call.netlist}"',
        *continued(f"X1 {nodes} {call.name} {call.settings}"),
        "* Each port has a source behind its reference impedance.",
    ]
    for port, z0 in enumerate(model.z0.tolist(), 1):
        ramp = f" pwl(0 0 {needs.rise:.6g} 2)" * (port == 1)
        lines += [f"V{port} s{port} 0 dc 0 ac 0{ramp}", f"R{port} s{port} p{port} {z0!r}"]
    lines += [
        ".options method=trap",
        ".control",
        *("set numdgt=15", "set wr_singlescale", f"save {voltages}"),
        *_scattering(model, scattering),
        f"tran {step:.3g} {stop:.3g} 0 {step:.3g}",
        *("set wr_vecnames", f"wrdata {waves} {voltages}", f"echo wrote {scattering} and {waves}"),
        *("if $?batchmode", "quit", "end", f"plot {voltages}"),
        *(".endc", ".end", ""),
    ]
    return "\n".join(lines)


def _scattering(model: Model, file: str) -> Iterator[str]:
    """One AC run for each port. A source of 2 V sends a wave of 1 V, so with equal references v is S + I."""
    ports, hertz = range(1, model.ports + 1), default_sweep(model)
    low, high = float(hertz[hertz > 0][0]), float(hertz[-1])
    even = np.isclose(hertz[2] - hertz[1], hertz[-1] - hertz[-2], atol=0)
    points = POINTS if even else int(np.ceil(POINTS / np.log10(high / low)))
    for port in ports:
        yield f"alter V{port} acmag=2"
        yield f"ac {'lin' if even else 'dec'} {points} {low!r} {high!r}"
        yield f"alter V{port} acmag=0"
    for row, column in product(ports, ports):
        scale = float(np.sqrt(model.z0[column - 1] / model.z0[row - 1]))
        wave = f"ac{column}.v(p{row})" + (" - 1" if row == column else f" * {scale!r}" * (scale != 1))
        yield f"let s{row}_{column} = {wave}"
    head = ["[Version] 2.0", f"# Hz S RI R {model.z0[0]:.15g}", f"[Number of Ports] {model.ports}"]
    head += ["[Two-Port Data Order] 12_21"] * (model.ports == 2)
    head += ["[Number of Frequencies] $&points", "[Reference]", *(f"{z0:.15g}" for z0 in model.z0), "[Network Data]"]
    yield "let points = length(frequency)"
    yield from (f'echo "{line}" {">>" if place else ">"} {file}' for place, line in enumerate(head))
    yield "set appendwrite"
    yield from continued(f"wrdata {file} " + " ".join(f"s{row}_{column}" for row, column in product(ports, ports)))
    yield "unset appendwrite"
    yield f'echo "[End]" >> {file}'
