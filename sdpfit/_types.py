"""Names for the types that recur in signatures."""

from collections.abc import Callable
from os import PathLike
from typing import Any, Literal, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Parameter: TypeAlias = Literal["S", "Y", "Z"]
Cone: TypeAlias = Literal["zero", "nonnegative", "second-order", "semidefinite"]
FilePath: TypeAlias = str | PathLike[str]
Progress: TypeAlias = Callable[[str], None]


def silent(message: str) -> None:
    """The progress callback that shows nothing."""
