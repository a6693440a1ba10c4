"""Which faults are worth another try, and how they are told."""

import duckdb

from mansard.schemas.errors import MansardError, TransientError

_PASSING = (TransientError, OSError, MemoryError, duckdb.IOException, duckdb.OutOfMemoryException)


def is_transient(error: BaseException) -> bool:
    """Whether the fault lies with the machine or the network, rather than data or settings."""
    return isinstance(error, _PASSING)


def describe(error: BaseException) -> str:
    """Our own errors explain themselves; others need their type."""
    return str(error) if isinstance(error, MansardError) else f"{type(error).__name__}: {error}"
