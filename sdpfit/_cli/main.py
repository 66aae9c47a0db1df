"""Parse the command line, run a subcommand, and turn its reply or error into output and an exit status."""

import argparse
import json
import logging
import shlex
import signal
import sys
import threading
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module

from .._errors import LimitError, SdpfitError
from .._version import __version__
from .console import BAD_INPUT, INTERRUPTED, SOLVER_FAILED, Reply, exit_status, warn
from .streams import deliver, prepare_streams, tell

# Each is a module of this package with configure(parser) and run(arguments), loaded only when it is asked for.
COMMANDS = {
    "fit": "fit a certified passive model to frequency data",
    "sweep": "fit one certified model to files at several values of some variables",
    "check": "say whether a model or a data file is passive",
    "compare": "give a model's errors against any data, and write a report",
    "enforce": "find the nearest passive model to a given one",
    "export": "write a model as a SPICE subcircuit, Verilog-A module, Touchstone file or symbol",
    "plot": "draw a model, and the data that it fits",
    "compile": "write the fitting problem as an SDP: sparse SDPA, CBF or SeDuMi",
    "solve": "solve an SDP in a sparse SDPA, CBF or SeDuMi file",
    "recover": "turn an outside solver's result into a model",
    "bench": "compare solvers and formulations",
    "suite": "list or export the benchmark problems",
    "backends": "list the solvers",
}


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="sdpfit", description="Certified passive models of multiport frequency data.")
    parser.add_argument("--version", action="version", version=f"sdpfit {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
        if name == chosen:
            module = import_module(f".{name}", __package__)
            module.configure(command)
            command.add_argument("--json", action="store_true", help="print one JSON object on standard output")
            command.add_argument("-q", "--quiet", action="store_true", help="show no progress")
            command.set_defaults(run=module.run)
    return parser


class _Warnings(logging.Handler):
    """Shows what the library logs."""

    def emit(self, record: logging.LogRecord) -> None:
        warn(record.getMessage())


WARNINGS = _Warnings(logging.WARNING)


@contextmanager
def _interrupts_deferred() -> Iterator[None]:
    """Hold Ctrl-C until the block ends. An extension module that is interrupted as it loads raises anything."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    pressed: list[int] = []
    usual = signal.signal(signal.SIGINT, lambda number, frame: pressed.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
        if pressed:
            signal.raise_signal(signal.SIGINT)


def _failure(message: str, status: int, **details: object) -> Reply:
    tell(f"sdpfit: error: {message}")
    return Reply({"error": message, **details}, "", status)


def _reply(words: list[str], arguments: argparse.Namespace) -> Reply:
    """Fill `arguments` from the words and run the command. Of the errors, only an unmet limit has the status 1."""
    try:
        with _interrupts_deferred():
            _parser(words[0] if words else None).parse_args(words, arguments)
            from .paths import expand_wildcards, guard_outputs
        arguments.command_line = shlex.join(["sdpfit", *words])
        expand_wildcards(arguments)
        guard_outputs(arguments)
        return arguments.run(arguments)
    except LimitError as error:
        return _failure(str(error), exit_status(error), conflicts=error.conflicts)
    except SdpfitError as error:
        return _failure(str(error), exit_status(error))
    except MemoryError:
        return _failure("out of memory: try fewer poles, a narrower band or fewer ports", SOLVER_FAILED)
    except KeyboardInterrupt:
        return _failure("interrupted", INTERRUPTED)
    except Exception as error:
        tell(traceback.format_exc())
        return _failure(f"a fault in sdpfit or its installation ({type(error).__name__}: {error})", SOLVER_FAILED)


def main(argv: Sequence[str] | None = None) -> int:
    prepare_streams()
    logging.getLogger("sdpfit").addHandler(WARNINGS)
    arguments = argparse.Namespace(json=False)
    try:
        reply = _reply(list(sys.argv[1:] if argv is None else argv), arguments)
        text = json.dumps(reply.data, allow_nan=False) if arguments.json else reply.text
        return reply.status if deliver(text and f"{text}\n") else BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    except SystemExit:  # argparse has printed its help, or a fault of usage
        if deliver(""):
            raise
        return BAD_INPUT
