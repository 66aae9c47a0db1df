"""The ways in which a run can end without an answer, told apart so that a benchmark can name them."""

from .._errors import SolverError


class CrashError(SolverError):
    """The process ended without an answer."""


class TimeLimitError(SolverError):
    """The time limit passed."""


class MemoryLimitError(SolverError):
    """The memory limit was passed, or would be."""
