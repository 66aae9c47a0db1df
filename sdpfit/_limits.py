"""The largest problems that sdpfit accepts. Each is checked before anything of that size is allocated."""

from ._errors import InputError

MAX_PORTS = 1024
MAX_POINTS = 2_000_000
MAX_VALUES = 250_000_000  # points x ports x ports: 4 GB of complex numbers
MAX_POLES = 2000


def require_at_most(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"{count:,} {what} is past the limit of {limit:,}")
