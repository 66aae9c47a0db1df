"""Every error that the library raises on purpose."""


class SdpfitError(Exception):
    """The base of all errors that sdpfit raises on purpose."""


class InputError(SdpfitError, ValueError):
    """A file, array or option is wrong, or past a stated limit. The command exits with status 2."""


class HeldOpenError(InputError):
    """Another program holds an output open. The new content was kept under the name in the message."""


class LimitError(SdpfitError):
    """No model was found that meets the user's limits. The command exits with status 1.

    `conflicts` has each limit in the conflict by name, with the nearest limit that can be met instead, or None.
    """

    def __init__(self, message: str, conflicts: dict[str, str | None] | None = None) -> None:
        super().__init__(message)
        self.conflicts = conflicts or {}


class SolverError(SdpfitError):
    """A solver failed or is unavailable, or its model could not be certified. The command exits with status 3."""


class CrashError(SolverError):
    """The process ended without an answer."""


class TimeLimitError(SolverError):
    """The time limit passed."""


class MemoryLimitError(SolverError):
    """The memory limit was passed, or would be."""
