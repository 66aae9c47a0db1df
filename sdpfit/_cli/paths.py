"""The paths on a command line, before the command starts: wildcards among its inputs, and the guard on its outputs."""

import argparse
import glob
import os
import re
from collections.abc import Sequence
from pathlib import Path

from .._errors import InputError
from .._files import make_folder
from .._formats.choosing import split_choice
from .._formats.extensions import Kind, guard_output, kind_of

# The arguments that name files to read.
INPUTS = ("data", "file", "model", "problem", "problems", "solution")
NETLISTS = (Kind.SPICE, Kind.VERILOG_A)
# The kinds that -o may name. The other commands write nothing, or into a folder under names of their own.
WRITTEN = {
    "fit": (Kind.MODEL, *NETLISTS, Kind.SYMBOL, Kind.REPORT),
    "sweep": (Kind.MODEL, *NETLISTS, Kind.SYMBOL, Kind.REPORT),
    "compare": (Kind.REPORT,),
    "enforce": (Kind.MODEL,),
    "recover": (Kind.MODEL,),
    "export": (*NETLISTS, Kind.TOUCHSTONE, Kind.SYMBOL, Kind.REPORT, Kind.MODEL),
    "plot": (Kind.PICTURE,),
    "compile": (Kind.SDP,),
    "solve": (Kind.SOLUTION,),
}


def expand_wildcards(arguments: argparse.Namespace) -> None:
    """Do for the inputs what cmd and PowerShell leave to the program."""
    for name in INPUTS:
        given = getattr(arguments, name, None)
        if isinstance(given, list):
            setattr(arguments, name, [type(word)(path) for word in given for path in _matches(str(word), name)])
        elif given:
            first, *others = _matches(str(given), name)
            if others:
                raise InputError(f"{given} matches {len(others) + 1} files, but {arguments.command} takes one")
            setattr(arguments, name, type(given)(first))


def _matches(word: str, argument: str) -> list[str]:
    """The files that a word stands for. As on Windows, only * and ? are wildcards."""
    of_the_suite = argument == "problems" and not re.search(r"[./\\]", word)
    if not re.search(r"[*?]", word) or of_the_suite or os.path.lexists(word):
        return [word]
    if found := sorted(glob.glob(word.replace("[", "[[]"))):  # noqa: PTH207  (Path.glob takes no absolute pattern)
        return found
    raise InputError(f"no file matches {word}")


def guard_outputs(arguments: argparse.Namespace) -> None:
    flags = {"output": WRITTEN.get(arguments.command), "plot": (Kind.PICTURE,), "testbench": (Kind.SPICE,)}
    for flag, kinds in flags.items():
        given = getattr(arguments, flag, None)
        for path in given if isinstance(given, list) else [given]:
            if path and kinds:
                guard_output(path, *kinds)


def stem_of(source: Path) -> str:
    """What an output is called after: "part" for part.s2p, and "part_T_25" for the network part.mdf@T=25."""
    file, choice = split_choice(source)
    return Path(file).stem + (choice and "_" + re.sub(r"[^\w.-]", "_", choice))


def one_for_each(given: Path, sources: Sequence[Path], suffix: str, kinds: Sequence[Kind]) -> list[Path]:
    """The output of each source: `given` itself for a single one, or else a file of the source's name in a folder.

    A bare extension, as in netlists/.cir, names both the folder and the kind of file. A plain folder gets `suffix`.
    """
    if given.name.startswith(".") and not given.suffix and kind_of(f"name{given.name}"):
        given, suffix = given.parent, given.name
    elif len(sources) == 1 and not given.is_dir():
        return [given]
    elif kind_of(given) and not given.is_dir():
        library = ", or a .lib file for all of them" * (kind_of(given) is Kind.SPICE and suffix != ".cir")
        raise InputError(
            f"{given} is one file, but there are {len(sources)} to fit: name a folder and an extension, "
            f"as in folder/{given.suffix}{library}"
        )
    outputs = [given / f"{stem_of(source)}{suffix}" for source in sources]
    for output in outputs:
        guard_output(output, *kinds)
    make_folder(given)
    return outputs
