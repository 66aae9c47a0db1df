"""The differential and common modes of pairs of ports."""

from collections.abc import Sequence
from dataclasses import dataclass
from operator import index
from typing import TypeAlias

import numpy as np

from .._errors import InputError
from .._types import Array

Pairs: TypeAlias = str | Sequence[Sequence[int]]
# The weights of a pair's ports in its differential and common mode: of waves for S, of voltages for Z and of
# currents for Y, with V_d = V_1 - V_2 and I_c = I_1 + I_2.
WEIGHTS = {"S": (0.5**0.5, 0.5**0.5), "Z": (1.0, 0.5), "Y": (0.5, 1.0)}


@dataclass(frozen=True)
class Modes:
    """The mixed-mode matrix is T X T', where the rows of T are each pair's differential mode, and then its common."""

    pairs: tuple[tuple[int, int], ...]  # the positive and the negative port, counted from 1
    transform: Array

    def subscript(self, row: int, column: int) -> str:
        """Such as "cd21": the common mode out of pair 2, for the differential mode into pair 1."""
        (out_mode, out_pair), (in_mode, in_pair) = (divmod(place, len(self.pairs)) for place in (row, column))
        return f"{'dc'[out_mode]}{'dc'[in_mode]}{out_pair + 1}{',' * (len(self.pairs) > 9)}{in_pair + 1}"

    def groups(self) -> dict[str, Array]:
        """Which entries belong under each heading."""
        common = np.arange(len(self.transform)) >= len(self.pairs)
        return {
            "Differential": np.outer(~common, ~common),
            "Common mode": np.outer(common, common),
            "Mode conversion": common[:, None] != common,
        }

    def for_parameter(self, parameter: str, z0: Array) -> "Modes":
        return modes_of(self.pairs, parameter, z0)

    def caption(self) -> str:
        return ",   ".join(f"pair {number}: ports {p} (+) and {n} (-)" for number, (p, n) in enumerate(self.pairs, 1))


def modes_of(pairs: Pairs, parameter: str, z0: Array) -> Modes:
    """The modes of `pairs`, given as "1,2/3,4" or [(1, 2), (3, 4)]. Other ports stay terminated as `parameter` says."""
    listed = _listed(pairs)
    ports = [port for pair in listed for port in pair]
    if outside := [port for port in ports if not 1 <= port <= len(z0)]:
        raise InputError(f"the pairs name port {outside[0]}, but the ports are 1 to {len(z0)}")
    if repeated := [port for port in ports if ports.count(port) > 1]:
        raise InputError(f"the pairs name port {repeated[0]} more than once")
    for first, second in listed:
        if parameter == "S" and z0[first - 1] != z0[second - 1]:
            raise InputError(f"ports {first} and {second} form a pair, but their references differ: draw Y or Z")
    plus, minus = np.eye(len(z0))[np.transpose(listed) - 1]
    differential, common = WEIGHTS[parameter]
    return Modes(listed, np.vstack([differential * (plus - minus), common * (plus + minus)]))


def _listed(pairs: Pairs) -> tuple[tuple[int, int], ...]:
    try:
        given = [list(map(int, pair.split(","))) for pair in pairs.split("/")] if isinstance(pairs, str) else pairs
        listed = tuple((index(plus), index(minus)) for plus, minus in given)
    except (TypeError, ValueError):
        listed = ()
    if not listed:
        raise InputError(f"give the pairs as 1,2/3,4, each with its positive port first, not {pairs!r:.60}")
    return listed
