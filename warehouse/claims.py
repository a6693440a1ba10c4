"""Proof that a process is alive, so that what a dead one left behind can be told from live work."""

import shutil
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from mansard.warehouse.project import Project

# A claim's folder exists for an instant before its lock is taken.
_GRACE_SECONDS = 10


@dataclass(frozen=True)
class Claim:
    """A token, and a scratch folder that is removed with it."""

    token: str
    folder: Path


@contextmanager
def claim(project: Project) -> Iterator[Claim]:
    """Hold a lock that the system frees when this process ends, however it ends."""
    token = uuid.uuid4().hex
    folder = _claims(project) / token
    folder.mkdir(parents=True)
    try:
        with FileLock(folder / "alive"):
            yield Claim(token, folder)
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def is_alive(project: Project, token: str) -> bool:
    """Whether the claim is still held."""
    return is_held(_claims(project) / token / "alive")


def is_held(lock: Path) -> bool:
    """Whether some process holds this lock file."""
    if not lock.exists():
        return False
    try:
        with FileLock(lock, timeout=0):
            return False
    except Timeout:
        return True
    except FileNotFoundError:
        return False


def sweep(project: Project) -> None:
    """Remove the scratch folders of dead processes."""
    for folder in _claims(project).glob("*"):
        try:
            age = time.time() - folder.stat().st_mtime
        except FileNotFoundError:
            continue
        if age > _GRACE_SECONDS and not is_alive(project, folder.name):
            shutil.rmtree(folder, ignore_errors=True)


def _claims(project: Project) -> Path:
    return project.private / "work"
