"""The files waiting in a project's inbox."""

import json
import logging
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from mansard.schemas.inputs.kinds import KINDS
from mansard.warehouse.intake import file_changes
from mansard.warehouse.intake.deliveries import Delivery, Options, deliver_unzipped
from mansard.warehouse.intake.loadlog import Entry
from mansard.warehouse.project import Project
from mansard.warehouse.writer import writer

log = logging.getLogger(__name__)

_UNFINISHED = (".part", ".partial", ".tmp", ".crdownload", ".download", ".filepart")


def data_files(folder: Path) -> list[Path]:
    """The files below a folder, oldest first, less hidden ones, notes and unfinished copies."""
    dated = []
    for path in folder.rglob("*"):
        is_hidden = any(part.startswith((".", "~$")) for part in path.relative_to(folder).parts)
        is_note = path.name.lower().startswith(("readme", "thumbs.db", "desktop.ini"))
        if path.is_file() and not (is_hidden or is_note or path.suffix.lower() in _UNFINISHED):
            with suppress(FileNotFoundError):
                dated.append((path.stat().st_mtime, path))
    return [path for _, path in sorted(dated)]


def deliveries(project: Project) -> Iterator[Delivery]:
    """All that lies in the inbox, loaded or not."""
    for name, kind in KINDS.items():
        files = data_files(project.inbox / name)
        yield from deliver_unzipped(kind, files, Options(), project.settings)


def strays(project: Project) -> list[Path]:
    """The files that are in no kind's folder, and so are never read."""
    files = (path.relative_to(project.inbox) for path in data_files(project.inbox))
    return [path for path in files if path.parts[0] not in KINDS]


def is_settled(delivery: Delivery, seconds: float) -> bool:
    """Whether its files are whole, as far as can be told."""
    try:
        return all(
            file_changes.quiet_seconds(path) >= seconds for path in delivery.paths
        ) and not any(map(file_changes.is_open_for_writing, delivery.paths))
    except FileNotFoundError:
        return False


def pending(project: Project) -> list[Delivery]:
    """The settled deliveries that have not been dealt with. A fresh file gets time to settle."""
    settings, settled = project.settings, []
    deadline = time.monotonic() + settings.inbox.settle_seconds + 0.2
    for delivery in deliveries(project):
        while not is_settled(delivery, settings.inbox.settle_seconds):
            if time.monotonic() > deadline:
                log.warning("%s is still being written, and is left for later.", delivery.name)
                break
            time.sleep(0.1)
        else:
            settled.append(delivery)
    if not settled or not project.warehouse.exists():
        return settled
    hashes = file_changes.content_hashes(project, settled, is_inbox=True)
    entries = [Entry.of(*each, project) for each in zip(settled, hashes, strict=True)]
    with writer(project, "reading the inbox") as connection:
        return [each.delivery for each in entries if not each.known(connection, unattended=True)]


def note_faults(project: Project, faults: list[str]) -> None:
    """Keep the faults of the last pass, which leave no row in the warehouse, for `status`."""
    with suppress(OSError):
        (project.private / "faults.json").write_text(json.dumps(faults), encoding="utf-8")


def noted_faults(project: Project) -> list[str]:
    """What `note_faults` kept."""
    with suppress(OSError, ValueError):
        return json.loads((project.private / "faults.json").read_text(encoding="utf-8"))
    return []
