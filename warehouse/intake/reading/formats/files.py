"""Telling a file's format by its content, and unpacking it within the limits."""

import gzip
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO

from mansard.schemas.errors import FileRefused
from mansard.warehouse.intake.reading.formats import delimited, structured
from mansard.warehouse.intake.reading.formats.text import normalise
from mansard.warehouse.intake.reading.table import Reading, Table

_MB = 1_000_000
_NOT_TABLES = {
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"SQLite format": "a SQLite database",
}


def check_openable(path: Path, max_file_mb: int) -> None:
    """Refuse a file that is absent, forbidden or too large."""
    try:
        check_size(path.stat().st_size, max_file_mb)
        path.open("rb").close()
    except (FileNotFoundError, PermissionError, IsADirectoryError, NotADirectoryError) as error:
        raise FileRefused(f"cannot be opened ({error.strerror}). Check the path.") from None


def open_table(path: Path, reading: Reading, *, depth: int = 0) -> Table:
    """Find the table in a file of any supported format, whatever its extension."""
    with path.open("rb") as file:
        start = file.read(16)
    if start.startswith(b"PAR1"):
        table = structured.parquet(path, reading)
    elif start.startswith((b"\x1f\x8b", b"PK\x03\x04", b"PK\x05\x06")):
        table = _open_packed(path, reading, depth)
    elif start.startswith(b"\xd0\xcf\x11\xe0"):
        table = structured.workbook(path, reading)
    elif what := next((v for magic, v in _NOT_TABLES.items() if start.startswith(magic)), None):
        raise FileRefused(f"is {what}, not a table. Export the data as CSV.")
    else:
        text = normalise(path, reading)
        opener = structured.json_lines if text.is_json else delimited.open_text
        table = opener(text, reading)
    if len(table.headers) > reading.settings.max_columns:
        raise FileRefused(
            f"has {len(table.headers):,} columns, over the limit of "
            f"{reading.settings.max_columns:,}. Export fewer, or raise ingest.max_columns."
        )
    return table


@contextmanager
def unpacking() -> Iterator[None]:
    """Refuse a file whose archive turns out to be damaged."""
    try:
        yield
    except (zipfile.BadZipFile, gzip.BadGzipFile, EOFError, zlib.error, RuntimeError) as error:
        raise FileRefused(
            f"is an archive that cannot be unpacked ({error}). Copy or download it again."
        ) from None


def is_workbook(archive: zipfile.ZipFile) -> bool:
    """Whether the archive is a spreadsheet."""
    return any(name.startswith("xl/workbook.") for name in archive.namelist())


def data_members(archive: zipfile.ZipFile) -> list[str]:
    """Its files, less hidden ones and notes."""
    return [
        name
        for name in archive.namelist()
        if not name.endswith("/")
        and not any(part.startswith((".", "__MACOSX")) for part in PurePosixPath(name).parts)
        and not PurePosixPath(name).name.lower().startswith(("readme", "license"))
    ]


def _open_packed(path: Path, reading: Reading, depth: int) -> Table:
    if depth > 1:
        raise FileRefused("is an archive inside an archive. Unpack it first.")
    inner, limit = reading.scratch / f"unpacked-{depth}", reading.settings.max_file_mb
    with unpacking():
        with path.open("rb") as file:
            is_gzip = file.read(2) == b"\x1f\x8b"
        if is_gzip:
            with gzip.open(path) as stream:
                unpack(stream, inner, limit)  # type: ignore[arg-type]
        else:
            with zipfile.ZipFile(path) as archive:
                check_size(sum(member.file_size for member in archive.infolist()), limit)
                if is_workbook(archive):
                    return structured.workbook(path, reading)
                with archive.open(_only_member(archive)) as member:
                    unpack(member, inner, limit)
    return open_table(inner, reading, depth=depth + 1)


def _only_member(archive: zipfile.ZipFile) -> str:
    members = data_members(archive)
    if len(members) != 1:
        raise FileRefused(
            f"holds {len(members)} files ({', '.join(members[:5])}), not one. Unpack it and "
            "load the folder."
        )
    return members[0]


def unpack(stream: IO[bytes], target: Path, max_file_mb: int) -> None:
    """Write the stream to a file, up to the limit."""
    with target.open("wb") as file:
        while block := stream.read(_MB):
            file.write(block)
            check_size(file.tell(), max_file_mb)


def check_size(n_bytes: int, max_file_mb: int) -> None:
    """Refuse a file that is over the limit."""
    if n_bytes > max_file_mb * _MB:
        raise FileRefused(
            f"is over the limit of {max_file_mb:,} MB. Split it, or raise ingest.max_file_mb."
        )
