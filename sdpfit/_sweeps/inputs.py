"""A sweep's data, from any of its sources, checked: S samples in one set of references, each at its own point."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import InputError
from .._files import naming
from .._formats.choosing import split_choice
from .._passivity.nearest import least_passive_error
from .._samples.reading import as_samples, is_network, read, read_networks
from .._samples.samples import Samples
from .._types import Array, FilePath
from .table import read_table
from .variables import Variable, in_words, number, require_names

# Values nearer than this share of their range are one value, written with different rounding.
SAME = 1e-9
# One pair of poles with its residues needs so many frequencies.
LEAST_POINTS = 3
NETWORK_FILES = (".mdf", ".mdif", ".cti", ".cit", ".citi")

Member = tuple[str, Samples, Mapping[str, Any]]


@dataclass(frozen=True, eq=False)
class Sweep:
    """`values` has shape (files, variables). `labels` name the files in messages, and `paths` are all that was read."""

    variables: tuple[Variable, ...]
    values: Array
    samples: tuple[Samples, ...]
    labels: tuple[str, ...]
    paths: tuple[Path, ...] = ()

    @property
    def ports(self) -> int:
        return self.samples[0].ports

    @property
    def band(self) -> tuple[float, float]:
        ends = np.array([one.frequencies[[0, -1]] for one in self.samples])
        return float(ends.min()), float(ends.max())

    @cached_property
    def least_passive_rms(self) -> float:
        """The error that no passive family goes below."""
        return float(np.sqrt(np.mean([least_passive_error(one.values) ** 2 for one in self.samples])))

    def where(self, file: int) -> dict[str, float]:
        return {
            variable.name: value for variable, value in zip(self.variables, self.values[file].tolist(), strict=True)
        }


def levels(column: Array) -> Array:
    """For each value of a variable, its rank among the distinct ones."""
    order = np.argsort(column)
    return np.cumsum(np.diff(column[order], prepend=column.min()) > SAME * np.ptp(column))[np.argsort(order)]


def as_sweep(data: Any, values: Any = None) -> Sweep:
    """A sweep from a table, an MDIF or CITI file, a `skrf.NetworkSet`, or a list of data with their `values`."""
    if isinstance(data, Sweep):
        return data
    if isinstance(data, str | os.PathLike):
        if values is not None:
            raise InputError(f"{data} holds the values of its variables: pass values only with a list of data")
        members, paths = _from_file(data)
        with naming(data):
            return _checked(members, tuple(Path(split_choice(path)[0]) for path in (data, *paths)))
    if isinstance(data, Samples | Mapping) or is_network(data) or not _is_list(data):
        raise InputError(
            "expected the path of a table, an MDIF or a CITI file, a skrf.NetworkSet, or a list of data with their "
            f"values, not {type(data).__name__}"
        )
    items = list(data)
    rows: list[Any] = [getattr(item, "params", None) for item in items] if values is None else _rows(values, len(items))
    if not all(isinstance(row, Mapping) and row for row in rows):
        raise InputError('each file needs the values of its variables: pass values={"volts": [0, 1, 2, ...]}')
    rows = _varying(rows) if values is None and len(rows) > 1 else rows
    labels = [str(item) if isinstance(item, str | os.PathLike) else f"file {k}" for k, item in enumerate(items, 1)]
    paths = [Path(item) for item in items if isinstance(item, str | os.PathLike)]
    return _checked(list(zip(labels, map(as_samples, items), rows, strict=True)), tuple(paths))


def _is_list(given: Any) -> bool:
    """A `skrf.NetworkSet` can be indexed, but is no Iterable."""
    if isinstance(given, str | bytes) or (isinstance(given, np.ndarray) and not given.ndim):
        return False
    return isinstance(given, Iterable) or (hasattr(given, "__getitem__") and hasattr(given, "__len__"))


def _rows(values: Any, count: int) -> list[Any]:
    """One mapping for each file, from itself or from one list for each variable."""
    columns = values if isinstance(values, Mapping) else {"values": values}
    if not all(map(_is_list, columns.values())):
        raise InputError('values must give a list for each variable, as in {"volts": [0, 1, 2]}')
    columns = {name: list(column) for name, column in columns.items()}
    for name, column in columns.items():
        if len(column) != count:
            raise InputError(f"there are {count} files, but {name} has {len(column)} values")
    rows = [{name: column[k] for name, column in columns.items()} for k in range(count)]
    return rows if isinstance(values, Mapping) else columns["values"]


def _from_file(path: FilePath) -> tuple[list[Member], list[Path]]:
    """The members of a table or of a file of networks, and the other files that they came from."""
    if Path(split_choice(path)[0]).suffix.lower() not in NETWORK_FILES:
        table = read_table(path)
        return [(name, read(file), row) for name, file, row in table], [file for _, file, _ in table]
    networks = read_networks(path)
    rows = _varying([row for row, _ in networks])
    if len(networks) < 2 or not rows[0]:
        raise InputError(f"{path} has no variable that is swept: for the data of one part, use `sdpfit fit`")
    if texts := [(name, value) for row in rows for name, value in row.items() if isinstance(value, str)]:
        name, value = texts[0]
        raise InputError(f"{path}: {name} is not a number. Choose one value, as in {Path(path).name}@{name}={value}")
    return [(f"network {k + 1}", networks[k][1], row) for k, row in enumerate(rows)], []


def _varying(rows: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """The rows without the notes that all networks of a file or a set share, such as a date."""
    swept = {name for row in rows for name in row if len({str(other.get(name)) for other in rows}) > 1}
    return [{name: value for name, value in row.items() if name in swept} for row in rows]


def _checked(members: Sequence[Member], paths: tuple[Path, ...]) -> Sweep:
    if not members:
        raise InputError("the sweep has no files")
    (first, like, row), labels = members[0], [label for label, _, _ in members]
    require_names(names := list(row))
    for label, samples, row in members:
        if set(row) != set(names):
            raise InputError(
                f"{label} has the variables {', '.join(map(str, row))}, but {first} has {', '.join(names)}"
            )
        if samples.ports != like.ports:
            raise InputError(f"{label} has {samples.ports} ports, but {first} has {like.ports}")
        if len(samples.frequencies) < LEAST_POINTS:
            raise InputError(f"{label} has too few frequencies: each file of a sweep needs {LEAST_POINTS}")
    values = np.array([[number(row[name], f"{name} of {label}") for name in names] for label, _, row in members])
    _require_spread(names, values, labels)
    variables = tuple(Variable(name, min(column), max(column)) for name, column in zip(names, values.T, strict=True))
    return Sweep(variables, values, tuple(_in_s(*member[:2], like.z0) for member in members), tuple(labels), paths)


def _in_s(label: str, samples: Samples, z0: Array) -> Samples:
    with naming(label):
        return samples.renormalised(z0).to("S")


def _require_spread(names: list[str], values: Array, labels: list[str]) -> None:
    """The points must show the effect of each variable, with a file to spare that tests it."""
    count, size = values.shape
    too_few = f"{count} file{'s are' if count > 1 else ' is'} too few for {size} variable{'s' * (size > 1)}"
    if count < size + 2:
        raise InputError(f"{too_few}: the fit needs {size + 1}, and one more to leave out")
    for name, column in zip(names, values.T, strict=True):
        if np.ptp(column) <= SAME * abs(column).max():
            raise InputError(f"the variable {name} is constant, at {column[0]:g}: leave it out")
    seen: dict[tuple[int, ...], int] = {}
    for k, ranks in enumerate(zip(*map(levels, values.T), strict=True)):
        if (other := seen.setdefault(ranks, k)) != k:
            point = in_words(dict(zip(names, values[k], strict=True)))
            raise InputError(f"{labels[other]} and {labels[k]} are both at {point}: keep one of them")
    spread = np.linalg.svd((values - values.mean(axis=0)) / np.ptp(values, axis=0), compute_uv=False)
    if spread[-1] < np.sqrt(SAME) * spread[0]:
        raise InputError(
            f"the variables {', '.join(names)} do not vary independently, so no file shows what one does by itself: "
            "leave one out, or add files"
        )
