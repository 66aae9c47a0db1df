"""Finding the named benchmark problems, through the entry-point group `sdpfit.problems`."""

from collections.abc import Sequence
from fnmatch import fnmatchcase
from importlib.metadata import entry_points
from typing import Any, NamedTuple, Protocol

from .._errors import InputError
from .._samples.samples import Samples


class Problem(Protocol):
    """What an entry point lists: data to fit with `poles` poles. A `large` one is left out unless it is named.

    It may also have any field of `Task`.
    """

    name: str
    description: str
    ports: int
    poles: int
    large: bool

    def samples(self) -> Samples: ...


class Task(NamedTuple):
    """What `compile` is asked for, beside the data and the order."""

    method: str = "per-pole"
    dc: str | None = None
    limits: tuple[str, ...] = ()

    @staticmethod
    def of(problem: Problem) -> "Task":
        return Task(**{name: getattr(problem, name) for name in Task._fields if hasattr(problem, name)})

    def changed(self, dc: str | None = None, limits: Sequence[str] = (), method: str | None = None) -> "Task":
        """The task with what is given in place of its own DC and method, and with these limits beside its own."""
        return Task(method or self.method, dc or self.dc, (*self.limits, *limits))

    def keywords(self) -> dict[str, Any]:
        return {name: value for name, value in self._asdict().items() if value}


def all_problems() -> dict[str, Problem]:
    """Every installed problem by name, in the order of its suite."""
    return {problem.name: problem for point in entry_points(group="sdpfit.problems") for problem in point.load()}


def find_problems(patterns: Sequence[str] = ()) -> list[Problem]:
    """The problems that match names or shell patterns such as "table1-*". With no pattern, all but the large."""
    known = all_problems()
    chosen: dict[str, Problem] = {}
    for pattern in patterns or ["*"]:
        matches = {
            name: problem
            for name, problem in known.items()
            if name == pattern or (fnmatchcase(name, pattern) and not problem.large)
        }
        if not matches:
            raise InputError(f"no problem matches {pattern!r}: `sdpfit suite` lists them")
        chosen |= matches
    return list(chosen.values())
