"""What a subcommand hands back, and how it talks to the terminal."""

import argparse
import time
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from .._errors import LimitError, SdpfitError, SolverError
from .._units import in_hertz
from .streams import tell

# Seconds of work before the first progress line, and between lines: quick jobs stay quiet.
PROGRESS_INTERVAL = 1.0
CERTIFICATES = {
    "hamiltonian": "the Hamiltonian test",
    "interval": "the interval test",
    "per-pole": "the per-pole conditions",
}
NO, BAD_INPUT, SOLVER_FAILED, INTERRUPTED = 1, 2, 3, 130


class Reply(NamedTuple):
    """The object that --json prints, the text printed otherwise, and the exit status."""

    data: dict[str, Any]
    text: str
    status: int = 0


def progress_printer(arguments: argparse.Namespace) -> Callable[[str], None]:
    """A progress callback that writes to standard error, at most once in PROGRESS_INTERVAL."""
    start = last = time.monotonic()

    def show(message: str) -> None:
        nonlocal last
        now = time.monotonic()
        if not arguments.quiet and now - last >= PROGRESS_INTERVAL:
            last = now
            tell(f"[{now - start:5.1f} s] {message}")

    return show


def exit_status(error: SdpfitError) -> int:
    return NO if isinstance(error, LimitError) else SOLVER_FAILED if isinstance(error, SolverError) else BAD_INPUT


def warn(message: str) -> None:
    tell(f"sdpfit: warning: {message}")


def verdict(certificate: str | None) -> str:
    return f"yes, certified by {CERTIFICATES[certificate]}" if certificate else "UNCERTIFIED"


hertz = in_hertz


def fields(rows: Iterable[tuple[str, str]]) -> str:
    """Labels and values in two aligned columns."""
    rows = list(rows)
    width = max(len(label) for label, _ in rows)
    return "\n".join(f"{label:{width}}  {value}" for label, value in rows)


def table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    lines = [headings, *rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)
