"""What is noted of a feed outside the warehouse: its last fault, and a pull under way or broken."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Literal
from urllib.parse import quote

from mansard.warehouse import scratch
from mansard.warehouse.project import Project

Topic = Literal["fault", "progress", "unsettled"]


def lock(project: Project, name: str) -> Path:
    """Held for as long as the feed is pulled."""
    return _path(project, name, "lock")


def write(project: Project, name: str, topic: Topic, text: str) -> None:
    """Replace the note, whole or not at all."""
    with suppress(OSError):
        draft = _path(project, name, f"{topic}.draft")
        draft.write_text(text, encoding="utf-8", errors="replace")
        draft.replace(_path(project, name, topic))


def read(project: Project, name: str, topic: Topic) -> str:
    """The note, or nothing."""
    with suppress(OSError):
        return _path(project, name, topic).read_text(encoding="utf-8")
    return ""


def faults(project: Project) -> Iterator[str]:
    """Why each feed's last pull failed, where it did."""
    return (text for _, text in _of_all(project, "fault"))


def under_way(project: Project) -> Iterator[str]:
    """How far each running pull has come."""
    for name, text in _of_all(project, "progress"):
        if scratch.is_held(lock(project, name)):
            yield f"sources.{name} is being pulled, and results lack what is still to come: {text}."


def _of_all(project: Project, topic: Topic) -> Iterator[tuple[str, str]]:
    for name, source in project.settings.sources.items():
        if source.is_feed and (text := read(project, name, topic)):
            yield name, text


def _path(project: Project, name: str, suffix: str) -> Path:
    return project.private / f"feed-{quote(name, safe='')}.{suffix}"
