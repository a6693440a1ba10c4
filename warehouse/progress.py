"""Progress bars, on standard error and only where that is a terminal."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

Report = Callable[[float, str], None]

console = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
_display = Progress(
    TextColumn("{task.description}", markup=False),
    BarColumn(),
    TimeElapsedColumn(),
    TextColumn("{task.fields[step]}", markup=False),
    console=console,
    transient=True,
    redirect_stdout=False,
)
_guard = threading.Lock()


@contextmanager
def bar(description: str) -> Iterator[Report]:
    """Show a bar for the block, which reports its fraction done and its current step."""
    with _guard:
        task = _display.add_task(description, total=1.0, step="")
        if console.is_terminal:
            _display.start()
    try:
        yield lambda fraction, step: _display.update(task, completed=fraction, step=step)
    finally:
        with _guard:
            _display.remove_task(task)
            if console.is_terminal and not _display.tasks:
                _display.stop()


def clear() -> None:
    """Give the terminal its cursor back, before an exit that skips all cleaning up."""
    if console.is_terminal:
        _display.stop()
