"""Values that are computed when first read."""

from collections.abc import Callable, Iterator, MutableMapping
from typing import Any


class Lazy:
    """Stands for `compute()`, which is called once. What it refers to is let go after that."""

    def __init__(self, compute: Callable[[], Any]) -> None:
        self._compute: Callable[[], Any] | None = compute
        self._value: Any = None

    def __call__(self) -> Any:
        if (compute := self._compute) is not None:
            self._value = compute()
            self._compute = None
        return self._value


def forced(value: Any) -> Any:
    return value() if isinstance(value, Lazy) else value


class LazyDict(dict[str, Any]):
    """A dict, as `json` demands, that gives the value of each `Lazy` in it. Its copies are plain dicts."""

    def __getitem__(self, key: str) -> Any:
        return forced(dict.__getitem__(self, key))

    def __iter__(self) -> Iterator[str]:
        return dict.__iter__(self)  # with an iterator of its own, dict() and ** read through __getitem__

    def pop(self, key: str, *default: Any) -> Any:
        return forced(dict.pop(self, key, *default))

    def __repr__(self) -> str:
        return repr(dict(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


# Those of dict would pass __getitem__ by.
for _name in ("get", "items", "values", "popitem", "setdefault", "__eq__", "__ne__"):
    setattr(LazyDict, _name, getattr(MutableMapping, _name))
