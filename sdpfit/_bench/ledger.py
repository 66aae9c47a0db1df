"""A benchmark's rows on disk: JSON, from which it resumes, and CSV."""

import csv
import io
import json
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from .._errors import HeldOpenError, InputError
from .._files import make_folder, read_text, spare_names, write_text
from .runs import Formulation, Row

FORMAT, VERSION = "sdpfit-bench", 1
JSON_NAME, CSV_NAME = "results.json", "results.csv"
# A spreadsheet takes a cell that begins with one of these for a formula, unless an apostrophe comes first.
FORMULA_MARKS = ("=", "+", "-", "@", "\t", "\r")


def open_ledger(folder: Path) -> dict[str, Row]:
    """Make sure of the folder, and give the rows that it already holds, by key."""
    make_folder(folder)
    path = folder / JSON_NAME
    if not path.exists():
        if (folder / CSV_NAME).exists():
            raise InputError(f"{folder / CSV_NAME} would be overwritten: choose another folder")
        return {}
    files = sorted(filter(Path.exists, [path, *spare_names(path)]), key=lambda file: file.stat().st_mtime)
    return {key: row for file in files for key, row in _read_rows(file).items()}


def _read_rows(path: Path) -> dict[str, Row]:
    try:
        document = json.loads(read_text(path))
        if (document["format"], document["version"]) == (FORMAT, VERSION):
            return {row["key"]: Row(**row) for row in document["rows"]}
    except (ValueError, KeyError, TypeError, RecursionError):
        pass
    raise InputError(f"{path} is not a benchmark that this version can resume: choose another folder")


def save_ledger(folder: Path, rows: Iterable[Row]) -> list[str]:
    """Write both files. For each that another program holds open, return a message that says where its rows went."""
    rows = list(rows)
    document = json.dumps({"format": FORMAT, "version": VERSION, "rows": list(map(vars, rows))})
    flat, text = [_flat(row) for row in rows], io.StringIO()
    writer = csv.DictWriter(text, list(flat[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(flat)
    messages = []
    for path, content in ((folder / JSON_NAME, document), (folder / CSV_NAME, text.getvalue())):
        try:
            write_text(path, content)
        except HeldOpenError as error:
            messages.append(str(error))
        else:
            _remove_outdated(path)
    return messages


def _remove_outdated(path: Path) -> None:
    for spare in spare_names(path):
        with suppress(OSError):
            spare.unlink()


def _flat(row: Row) -> dict[str, Any]:
    """One column for each choice, error and setting. The formulation's `objective` is renamed `norm`."""
    flat: dict[str, Any] = {}
    for name, value in vars(row).items():
        if name == "formulation":
            flat |= {key.replace("objective", "norm"): value and value[key] for key in Formulation._fields}
        elif name == "errors":
            flat |= {f"dimacs_{number + 1}": value and value[number] for number in range(6)}
        elif name == "limits":
            flat[name] = "; ".join(value)
        elif name == "settings":
            flat |= value
        elif name == "versions":
            flat[name] = "; ".join(f"{package} {version}" for package, version in value.items())
        else:
            flat[name] = value
    return {name: _inert(value) for name, value in flat.items()}


def _inert(cell: Any) -> Any:
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(FORMULA_MARKS) else cell
