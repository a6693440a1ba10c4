"""The files waiting in a project's inbox."""

from collections.abc import Iterator
from pathlib import Path

from mansard.schemas.kinds import KINDS, Kind
from mansard.warehouse.project import Project

_UNFINISHED = (".part", ".partial", ".tmp", ".crdownload", ".download", ".filepart")


def data_files(folder: Path) -> list[Path]:
    """The files below a folder, oldest first, less hidden ones, notes and unfinished copies."""
    files = [
        path
        for path in folder.rglob("*")
        if path.is_file()
        and not any(part.startswith((".", "~$")) for part in path.relative_to(folder).parts)
        and not path.name.lower().startswith(("readme", "thumbs.db", "desktop.ini"))
        and path.suffix.lower() not in _UNFINISHED
    ]
    return sorted(files, key=lambda path: (path.stat().st_mtime, path))


def waiting(project: Project) -> Iterator[tuple[Kind, Path]]:
    """Each file of the inbox, with the kind whose folder it is in."""
    for name, kind in KINDS.items():
        for path in data_files(project.inbox / name):
            yield kind, path
