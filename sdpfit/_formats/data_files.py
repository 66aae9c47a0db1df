"""Reading and writing frequency data in the format that a file's name, or else its content, shows."""

import re
from pathlib import Path

import numpy as np

from .._data.records import NetworkRecord, SampleRecord
from .._errors import InputError
from .._files import naming, opened, read_text
from .._types import FilePath
from .choosing import chosen, only_one, split_choice
from .citi_file import parse_citi
from .csv_file import parse_csv, write_csv
from .csv_table import FREQUENCY_HEADING
from .mdif_file import parse_mdif
from .npz_file import parse_npz, write_npz
from .touchstone import parse_touchstone
from .touchstone_records import ports_in_name
from .touchstone_writer import write_touchstone

HEAD = 20_000  # the characters at the start of a file in which its keywords must show
OPTION_LINE = re.compile(r"^[ \t\"]*#(?:[-+.,;\d \t\"]|(?:[kmgt]?hz|ma|db|ri|[syzhgre])(?![a-z]))*(?:!|$)", re.I | re.M)


def read_data(path: FilePath) -> SampleRecord:
    """The one network of a file, or the one that is chosen behind its name."""
    networks, file = read_all(path), split_choice(path)[0]
    with naming(file):
        return only_one(networks, file).samples


def read_all(path: FilePath) -> list[NetworkRecord]:
    """The networks of a file in its order, or those that are chosen behind its name."""
    file, choice = split_choice(path)
    with np.errstate(all="ignore"):  # what overflows is refused, as not finite
        if str(file).lower().endswith(".npz"):
            with opened(file) as stream:
                return chosen([NetworkRecord({}, parse_npz(stream))], choice)
        text = read_text(file, "a Touchstone, CITI, MDIF or CSV file")
        with naming(file):
            return chosen(_parse(text, Path(file).name.lower()), choice)


def _parse(text: str, name: str) -> list[NetworkRecord]:
    if text.lstrip().startswith("{") and '"sdpfit-model"' in text:
        raise InputError("this is a model, where frequency data is needed")
    if not text or text.isspace():
        raise InputError("the file holds no data")
    head = text[:HEAD]
    if _starts(head, "CITIFILE") or name.endswith((".cti", ".citi")):
        return parse_citi(text)
    if _starts(head, r"BEGIN\W+ACDATA") or _starts(head, "VAR", "BEGIN") or name.endswith((".mdf", ".mdif")):
        return parse_mdif(text)
    return [NetworkRecord({}, parse_csv(text) if _is_table(text, name) else parse_touchstone(text, name))]


def _starts(text: str, *keywords: str) -> bool:
    """Whether each of these keywords starts a line."""
    return all(re.search(rf"^[ \t\"]*{keyword}\b", text, re.IGNORECASE | re.MULTILINE) for keyword in keywords)


def write_data(samples: SampleRecord, path: FilePath) -> None:
    suffix = Path(path).suffix.lower()
    if suffix == ".csv":
        write_csv(samples, path)
    elif suffix == ".npz":
        write_npz(samples, path)
    elif re.fullmatch(r"\.ts|\.s\d+p", suffix):
        write_touchstone(samples, path)
    else:
        raise InputError(f"cannot tell a format from the name {path}: end it in .s{samples.ports}p, .ts, .csv or .npz")


def _is_table(text: str, name: str) -> bool:
    """The name decides between CSV and Touchstone. Where it says neither, as with .txt, the content does."""
    if name.endswith((".csv", ".tsv")):
        return not (ports_in_name(name) and OPTION_LINE.search(text))
    if name.endswith(".ts") or ports_in_name(name):
        return False
    return not OPTION_LINE.search(text) and bool(FREQUENCY_HEADING.search(text))
