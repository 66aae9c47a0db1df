"""The problems that a benchmark is asked for: names from the suite, data files, SDP files and folders of them."""

import csv
import hashlib
import math
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from .._errors import InputError
from .._files import opened, read_text
from .._formats.choosing import split_choice
from .._sdp.files import SUFFIXES
from .._specs.limits import stated
from .catalogue import Problem, Task, find_problems

INDEX = "optima.tsv"
NO_OPTIMUM = {"primal infeasible": "infeasible", "dual infeasible": "unbounded"}
TOUCHSTONE_SUFFIX = re.compile(r"\.([syzhg]\d+p|ts)", re.IGNORECASE)
DEFAULT_POLES = 10


@dataclass(frozen=True)
class Source:
    """One problem. `location` is a name in the suite or an absolute path, and `digest` tells if a file has changed.

    `reference` is the known optimal value, "infeasible" or "unbounded", in the file's own sense.
    """

    name: str
    kind: Literal["suite", "data", "sdp"]
    location: str
    digest: str = ""
    poles: int | None = None
    reference: float | str | None = None
    task: Task | None = None


def find_sources(
    words: Sequence[str], poles: int | None = None, dc: str | None = None, limits: Sequence[str] = ()
) -> list[Source]:
    """The problems that the words name, each once; with no word, the suite. The rest applies to all but SDP files."""
    stated(limits)  # a malformed one should not cost a run
    named = {source.location: source for word in words or ["*"] for source in _sources(word, poles)}.values()
    if (dc or limits) and all(source.task is None for source in named):
        raise InputError("--dc and --limit apply to data and to the suite, but these problems are SDP files already")
    found = [replace(source, task=source.task and source.task.changed(dc, limits)) for source in named]
    return _told_apart(_told_apart(found, lambda location: Path(location).name), str)


def _told_apart(sources: Collection[Source], longer: Callable[[str], str]) -> list[Source]:
    """Those that share a name get a longer one from their location."""
    uses = Counter(source.name for source in sources)
    return [source if uses[source.name] == 1 else replace(source, name=longer(source.location)) for source in sources]


def _sources(word: str, poles: int | None) -> Iterator[Source]:
    path = Path(word)
    if path.is_dir():
        files = [file for file in sorted(path.iterdir()) if _is_sdp(file) or TOUCHSTONE_SUFFIX.fullmatch(file.suffix)]
        if not files:
            raise InputError(f"the folder {word} holds no .dat-s, .cbf, .mat or Touchstone file")
        optima = _optima(path)
        yield from (_from_file(file, poles, optima) for file in files)
    elif Path(split_choice(word)[0]).exists():
        yield _from_file(path, poles, _optima(path.parent) if _is_sdp(path) else {})
    elif path.suffix or len(path.parts) > 1:
        raise InputError(f"there is no file or folder {word}")
    else:
        yield from (_from_suite(problem, poles) for problem in find_problems([word]))


def _is_sdp(path: Path) -> bool:
    return path.suffix.lower() in SUFFIXES


def _from_suite(problem: Problem, poles: int | None) -> Source:
    return Source(problem.name, "suite", problem.name, poles=poles or problem.poles, task=Task.of(problem))


def _from_file(path: Path, poles: int | None, optima: dict[str, float | str]) -> Source:
    try:
        with opened(split_choice(path)[0]) as file:
            digest = hashlib.sha256(file.read()).hexdigest()
    except InputError:  # its runs will say why, and the other problems go on
        digest = ""
    if _is_sdp(path):
        return Source(
            path.stem, "sdp", str(path.resolve()), digest, reference=optima.get(path.name, optima.get(path.stem))
        )
    return Source(path.name, "data", str(path.resolve()), digest, poles or DEFAULT_POLES, task=Task())


def _optima(folder: Path) -> dict[str, float | str]:
    """The columns `problem` and `optimum` of the folder's index, if it has one."""
    index = folder / INDEX
    if not index.is_file():
        return {}
    rows = csv.DictReader(read_text(index).splitlines(), delimiter="\t", restval="", quoting=csv.QUOTE_NONE)
    if not {"problem", "optimum"} <= set(rows.fieldnames or ()):
        raise InputError(f"{index} needs the columns 'problem' and 'optimum', separated by tabs")
    optima: dict[str, float | str] = {}
    for row in rows:
        if text := row["optimum"].strip().lower():
            optima[row["problem"].strip()] = _optimum(text, f"{index}: line {rows.line_num}")
    return optima


def _optimum(text: str, place: str) -> float | str:
    if text in NO_OPTIMUM or text in NO_OPTIMUM.values():
        return NO_OPTIMUM.get(text, text)
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise InputError(f"{place}: the optimum must be a number, 'primal infeasible' or 'dual infeasible', not {text!r}")
