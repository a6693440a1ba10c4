"""Child processes that cannot outlive their parent, and signals that end a command."""

import gc
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

Process = subprocess.Popen[bytes]


def spawn(module: str, *arguments: object, **options: Any) -> Process:
    """Run a module that calls `end_with_parent`. A Ctrl-C on the terminal reaches only us."""
    line = [sys.executable, "-P", "-m", module, *map(str, arguments)]
    return subprocess.Popen(line, stdin=subprocess.PIPE, start_new_session=True, **options)


def end_with_parent() -> None:
    """Exit when the pipe from the parent closes, which the system does however the parent ends."""

    def wait() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
        else:
            os.read(0, 1)
        os._exit(1)

    threading.Thread(target=wait, daemon=True).start()


@contextmanager
def importing() -> Iterator[None]:
    """Keep the garbage collector off large libraries, whose objects last as long as the process."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def stop(process: Process, grace_seconds: float) -> None:
    """End a child: by SIGTERM, and then by force."""
    process.terminate()
    try:
        process.wait(grace_seconds)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
    if process.stdin:
        process.stdin.close()


@contextmanager
def on_interrupt(action: Callable[[int], None]) -> Iterator[None]:
    """Call `action` with the signal's number on Ctrl-C and SIGTERM, for the block."""
    numbers = (signal.SIGINT, signal.SIGTERM)
    if threading.current_thread() is not threading.main_thread():
        numbers = ()  # type: ignore[assignment]
    before = {each: signal.signal(each, lambda number, _: action(number)) for each in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
