"""Writing frequency data in the format that a file's suffix names."""

import re
from pathlib import Path

from .._errors import InputError
from .._export.touchstone import write_touchstone
from .._types import FilePath
from .csv_file import write_csv
from .npz_file import write_npz
from .samples import Samples


def write(samples: Samples, path: FilePath) -> None:
    suffix = Path(path).suffix.lower()
    if suffix == ".csv":
        write_csv(samples, path)
    elif suffix == ".npz":
        write_npz(samples, path)
    elif re.fullmatch(r"\.ts|\.s\d+p", suffix):
        write_touchstone(samples, path)
    else:
        raise InputError(f"cannot tell a format from the name {path}: end it in .s{samples.ports}p, .ts, .csv or .npz")
