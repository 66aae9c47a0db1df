"""Choosing one of a file's networks by what follows its name: part.mdf@volts=3,heat=25 or, by position, part.mdf@2."""

import math
import os
from collections.abc import Sequence
from pathlib import Path

from .._data.records import NetworkRecord
from .._errors import InputError
from .._types import FilePath
from .numbers import is_number, to_number

# A message shows a value with this many digits, and that must be enough to choose it.
DIGITS = 12
LISTED_VALUES = 8


def split_choice(path: FilePath) -> tuple[FilePath, str]:
    """The file, and what follows the @ behind its name. A file whose own name has an @ is taken as it is."""
    if isinstance(path, str | os.PathLike) and not os.path.lexists(path):
        name = str(path)
        for at in (k for k, letter in enumerate(name) if letter == "@"):
            if os.path.isfile(name[:at]):  # noqa: PTH113  (Path.is_file raises for a name that is too long)
                return name[:at], name[at + 1 :]
    return path, ""


def chosen(networks: Sequence[NetworkRecord], choice: str) -> list[NetworkRecord]:
    """The networks that a choice leaves. An empty one leaves them all."""
    if choice.isascii() and choice.isdigit():
        if not 1 <= float(choice) <= len(networks):
            raise InputError(f"there is no network {choice:.40}: they are numbered from 1 to {len(networks)}")
        return [networks[int(choice) - 1]]
    left = list(networks)
    for condition in filter(None, choice.split(",")):
        name, equals, value = (part.strip() for part in condition.partition("="))
        names = {known.lower(): known for network in networks for known in network.variables}
        name = name if any(name in network.variables for network in networks) else names.get(name.lower(), "")
        if not (equals and name):
            known = f"its variables are {', '.join(names.values()):.200}" if names else "it has no variables"
            raise InputError(f"@{condition:.40} is neither a position nor VARIABLE=VALUE for this file: {known}")
        if not (matching := [network for network in left if _equal(network.variables.get(name), value)]):
            raise InputError(f"no network has {name}={value:.40}: there are {_listed(left, name)}")
        left = matching
    return left


def only_one(networks: Sequence[NetworkRecord], path: FilePath) -> NetworkRecord:
    """The one network, or an error that says how to choose among several."""
    if len(networks) == 1:
        return networks[0]
    name, first = Path(path).name, networks[0].variables
    swept = [key for key in first if len({network.variables.get(key) for network in networks}) > 1]
    example = ",".join(f"{key}={_shown(first[key])}" for key in first)
    if len({str(network.variables) for network in networks}) < len(networks):
        raise InputError(f"the file holds {len(networks)} networks: choose one by its position, as in {name}@1")
    listed = "; ".join(_listed(networks, key) for key in swept)
    raise InputError(
        f"the file holds {len(networks)} networks ({listed:.400}). Choose one by its values, as in "
        f"{name}@{example:.200}, or by its position, as in {name}@1. To fit them all as one model, use sdpfit sweep"
    )


def _equal(held: float | str | None, given: str) -> bool:
    if isinstance(held, float):
        return is_number(given) and math.isclose(held, to_number(given), rel_tol=10.0 ** (1 - DIGITS))
    return held == given


def _shown(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:.{DIGITS}g}"


def _listed(networks: Sequence[NetworkRecord], name: str) -> str:
    values = list(dict.fromkeys(_shown(network.variables[name]) for network in networks if name in network.variables))
    if len(values) > LISTED_VALUES:
        values[LISTED_VALUES - 2 : -1] = ["..."]
    return f"{name} = {', '.join(values)}"
