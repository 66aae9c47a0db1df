"""Reading frequency data from a file of any supported format."""

import os
import re
from pathlib import Path

import numpy as np

from .._errors import InputError
from .._files import naming, opened, read_text
from .._types import FilePath
from .csv_file import parse_csv
from .network import from_network, is_network
from .npz_file import parse_npz
from .samples import Samples
from .table import FREQUENCY_HEADING
from .touchstone import parse_touchstone
from .touchstone_records import ports_in_name

OPTION_LINE = re.compile(r"^[ \t\"]*#(?:[-+.,;\d \t\"]|(?:[kmgt]?hz|ma|db|ri|[syzhgre])(?![a-z]))*(?:!|$)", re.I | re.M)


def read(path: FilePath) -> Samples:
    """The samples in a Touchstone, CSV or NumPy .npz file. Their `notes` say what was assumed or changed."""
    with np.errstate(all="ignore"):  # what overflows is refused, as not finite
        if str(path).lower().endswith(".npz"):
            with opened(path) as file:
                return parse_npz(file)
        text = read_text(path, "a Touchstone or CSV file")
        name = Path(path).name.lower()
        with naming(path):
            if text.lstrip().startswith("{") and '"sdpfit-model"' in text:
                raise InputError("this is a model, where frequency data is needed")
            return parse_csv(text) if _is_table(text, name) else parse_touchstone(text, name)


def as_samples(data: object) -> Samples:
    """Samples from themselves, a path or a `skrf.Network`."""
    if isinstance(data, Samples):
        return data
    if isinstance(data, str | os.PathLike):
        return read(data)
    if is_network(data):
        return from_network(data)
    raise InputError(f"expected Samples, the path of a data file or a skrf.Network, not {type(data).__name__}")


def _is_table(text: str, name: str) -> bool:
    """The name decides between CSV and Touchstone. Where it says neither, as with .txt, the content does."""
    if name.endswith((".csv", ".tsv")):
        return not (ports_in_name(name) and OPTION_LINE.search(text))
    if name.endswith(".ts") or ports_in_name(name):
        return False
    return not OPTION_LINE.search(text) and bool(FREQUENCY_HEADING.search(text))
