"""The table of a sweep: a CSV file with a column `file` and one column for each variable."""

import csv
from pathlib import Path

from .._errors import InputError
from .._files import naming, read_text
from .._formats.choosing import split_choice
from .._formats.numbers import Line, is_number, to_number
from .._types import FilePath

DELIMITERS = ",;\t"
EXAMPLE = "file,volts"


def read_table(path: FilePath) -> list[tuple[str, Path, dict[str, float]]]:
    """For each row: the file as it is written, its path from the table's folder, and the variables' values."""
    text = read_text(path, "a table of files")
    lines = [Line(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip(' \t",;')]
    lines = [line for line in lines if not line.text.lstrip(' "').startswith(("#", "sep="))]
    with naming(path):
        if not lines:
            raise InputError(f"the table is empty: it needs a row of headings such as {EXAMPLE!r}, and a row a file")
        delimiter, headings = _headings(lines[0])
        return [_row(line, delimiter, headings, Path(path).parent) for line in lines[1:]]


def _cells(line: Line, delimiter: str) -> list[str]:
    try:
        cells = [cell.strip() for cell in next(csv.reader([line.text], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error as error:
        raise line.error(f"broken CSV: {error}") from None
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _headings(line: Line) -> tuple[str, list[str]]:
    for delimiter in DELIMITERS:
        headings = ["file" if cell.lower() == "file" else cell for cell in _cells(line, delimiter)]
        if "file" not in headings:
            continue
        if "" in headings:
            raise line.error(f"column {headings.index('') + 1} has no heading")
        if repeated := [name for name in headings if headings.count(name) > 1]:
            raise line.error(f"two columns are called {repeated[0]!r:.40}")
        return delimiter, headings
    raise line.error(
        f"a sweep's table needs a column called file and one for each variable, as in {EXAMPLE!r}. "
        "For the data of one part, use `sdpfit fit`"
    )


def _row(line: Line, delimiter: str, headings: list[str], folder: Path) -> tuple[str, Path, dict[str, float]]:
    cells = _cells(line, delimiter)
    if len(cells) > len(headings):
        raise line.error(f"there are {len(cells)} cells, but {len(headings)} headings")
    row = dict(zip(headings, cells, strict=False))
    if missing := [heading for heading in headings if not row.get(heading)]:
        raise line.error(f"there is no value for {missing[0]!r:.40}")
    name = row.pop("file")
    for variable, cell in row.items():
        # Between commas, 1,000 in quotes may as well be a thousand as one.
        if not is_number(cell) or ("," in cell and delimiter == ","):
            raise line.error(f"{variable:.40} is {cell!r:.40}, which is not a plain number such as 3.3 or 1e-9")
    # A table written on Windows has backslashes in its paths.
    file = next((one for one in (folder / name, folder / name.replace("\\", "/")) if _exists(one)), None)
    if file is None:
        raise line.error(f"the file {name:.200} does not exist: paths start from the table's folder, {folder}")
    return name, file, {key: to_number(cell) for key, cell in row.items()}


def _exists(path: Path) -> bool:
    try:
        return Path(split_choice(path)[0]).exists()
    except (OSError, ValueError):
        return False
