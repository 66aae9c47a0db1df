"""What a backend is given and what it declares."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class SolverOptions:
    """The options that all backends share. None leaves the backend's own default."""

    tolerance: float | None = None
    max_iterations: int | None = None
    time_limit: float | None = None  # seconds
    verbose: bool = False
    native: Mapping[str, Any] = field(default_factory=dict)  # passed to the solver under its own names
