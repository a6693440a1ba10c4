"""Independent pieces of work on threads, for kernels that release the GIL."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Value = TypeVar("Value")


def n_cores() -> int:
    """The cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def thread_map(function: Callable[[Item], Value], items: Iterable[Item]) -> list[Value]:
    """`function` of each item, in order. Items must share no mutable state."""
    items = list(items)
    if min(len(items), n_cores()) < 2:
        return list(map(function, items))
    with ThreadPoolExecutor(n_cores()) as pool:
        return list(pool.map(function, items))
