"""A zip of several exports, each of which is loaded as a file of its own."""

import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO

from mansard.warehouse.intake.reading.formats.files import (
    check_size,
    data_members,
    is_workbook,
    unpack,
    unpacking,
)

_DOCUMENTS = (".pdf", ".doc", ".docx", ".rtf", ".md", ".htm", ".html", ".png", ".jpg", ".jpeg")


def members(path: Path) -> list[str]:
    """The exports in a zip that holds several files, oldest first. Any other file has none."""
    try:
        with zipfile.ZipFile(path) as archive:
            is_document = {"mimetype", "[Content_Types].xml"} & set(archive.namelist())
            names = [] if is_document or is_workbook(archive) else data_members(archive)
            names.sort(key=lambda name: (archive.getinfo(name).date_time, name))
    except (OSError, zipfile.BadZipFile):
        return []
    return [name for name in names if len(names) > 1 and not name.lower().endswith(_DOCUMENTS)]


@contextmanager
def opened(path: Path, member: str, max_file_mb: int) -> Iterator[IO[bytes]]:
    """One member's bytes. The limit on a file's size holds for the whole archive."""
    with unpacking(), zipfile.ZipFile(path) as archive:
        check_size(sum(each.file_size for each in archive.infolist()), max_file_mb)
        with archive.open(member) as stream:
            yield stream


def extract(path: Path, member: str, scratch: Path, max_file_mb: int) -> Path:
    """Write a member below `scratch`, under the last part of its name."""
    target = scratch / "members" / PurePosixPath(member).name[-100:]
    target.parent.mkdir(exist_ok=True)
    with opened(path, member, max_file_mb) as stream:
        unpack(stream, target, max_file_mb)
    return target
