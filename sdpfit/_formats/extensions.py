"""What a file's extension says that it holds, and the guard that keeps a command's output true to it."""

import re
from contextlib import suppress
from enum import Enum
from pathlib import Path

from .._errors import InputError
from .._types import FilePath
from .data_files import read_all
from .touchstone_writer import SIGNATURE


class Kind(Enum):
    """A kind of file: what a message calls it, its usual extensions, and a pattern for all of them."""

    MODEL = "a model", ".json", r"json"
    TOUCHSTONE = "Touchstone data", ".sNp or .ts", r"[syzhg](\d+|n)p|ts"
    TABLE = "a table of data", ".csv or .npz", r"csv|tsv|npz|npy|xlsx?|ods|citi?|cti|mdi?f"
    SPICE = "a SPICE netlist", ".cir", r"cir|sp|spi|spice|ckt|sub|subckt|lib|inc|net"
    VERILOG_A = "a Verilog-A module", ".va", r"va|vams"
    SYMBOL = "a schematic symbol", ".sym, .kicad_sym or .asy", r"sym|kicad_sym|asy"
    REPORT = "a report", ".html", r"html?"
    PICTURE = "a picture", ".png", r"png|svg|pdf|jpe?g"
    SDP = "an SDP", ".dat-s, .cbf or .mat", r"dat-s|cbf|mat"
    SOLUTION = "a solver's result", ".sol", r"sol"

    def __init__(self, noun: str, usual: str, pattern: str) -> None:
        self.noun, self.usual, self.pattern = noun, usual, pattern


def kind_of(path: FilePath) -> Kind | None:
    extension = Path(path).suffix[1:].lower()
    return next((kind for kind in Kind if re.fullmatch(kind.pattern, extension)), None)


def guard_output(path: FilePath, *written: Kind) -> None:
    """Refuse an output that is named as none of the kinds `written`, or that would replace someone's data.

    A name with no extension, or one of no known kind, may hold anything.
    """
    kind, file = kind_of(path), Path(path)
    try:
        if file.is_dir():
            return
        exists = file.is_file()
        lost = exists and file.stat().st_size > 0 and _holds_data(file.resolve())
    except (OSError, ValueError):  # the attempt to write it says what is wrong with the path
        exists = lost = False
    if lost:
        raise InputError(f"the output {path} would overwrite a data file: choose another name, or delete it first")
    if kind and kind not in written:
        choices = ", or ".join(f"{one.usual} for {one.noun}" for one in written)
        fault = "would overwrite" if exists else "is named as"
        raise InputError(f"the output {path} {fault} {kind.noun}: end it in {choices}")


def _holds_data(file: Path) -> bool:
    """Whether a file holds data that cannot be made again. The Touchstone files that sdpfit wrote can."""
    kind = kind_of(file)
    if kind is Kind.TOUCHSTONE:
        with suppress(OSError), file.open("rb") as stream:
            return stream.read(len(SIGNATURE)) != SIGNATURE.encode()
        return True
    if file.suffix.lower() == ".mat":
        return not _has_cones(file)
    if kind:
        return kind is Kind.TABLE
    try:
        read_all(file)
    except InputError:
        return False
    return True


def _has_cones(file: Path) -> bool:
    """Whether a MATLAB file has SeDuMi's variable K. Any other may be a measurement."""
    from .matlab_file import read_variables

    try:
        return "K" in read_variables(file, ())
    except InputError:
        return False
