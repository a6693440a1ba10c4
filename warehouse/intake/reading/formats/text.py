"""Text in any encoding and with any line ends, as UTF-8 with one line feed a line."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from mansard.schemas.errors import FileRefused
from mansard.warehouse.intake.reading.table import Reading

_BLOCK = 1 << 20
# Without a byte-order mark, UTF-16 shows as zero bytes that lie mostly at even or at odd positions.
_MIN_SHARE_ZEROS_IN_UTF16 = 0.25
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


# Only bytes that are not UTF-8 are read as cp1252, so a file that mixes the two is read rightly.
codecs.register_error("mansard_cp1252", _as_cp1252)


@dataclass(frozen=True)
class Text:
    """The normalised copy. `n_lines` leaves out blank lines at the end."""

    path: Path
    n_lines: int

    def lines(self) -> Iterator[tuple[int, str]]:
        """Each line with its number, from 1."""
        with self.path.open(encoding="utf-8", newline="\n") as file:
            for number, line in enumerate(file, 1):
                yield number, line.removesuffix("\n")

    def spread(self, n: int) -> list[str]:
        """Up to n whole lines, evenly spaced through the file."""
        size, found = self.path.stat().st_size, {}
        with self.path.open("rb") as file:
            for step in range(n):
                file.seek(size * step // n)
                file.readline()
                start = file.tell()
                found[start] = file.readline().decode().removesuffix("\n")
        return list(found.values())

    @property
    def is_json(self) -> bool:
        """Whether the first line starts a JSON object, or an array of them."""
        with self.path.open(encoding="utf-8") as file:
            return bool(re.match(r'\s*(\[\s*)?\{\s*"', file.read(1000)))


def normalise(path: Path, reading: Reading) -> Text:
    """Write the normalised copy."""
    encoding = _encoding(path, reading.settings.encoding)
    try:
        return _transcode(path, reading, encoding, "strict")
    except UnicodeError as error:
        if reading.settings.encoding != "auto" or encoding != "utf-8":
            raise FileRefused(
                f"is not {encoding} text ({error}). Name its encoding in ingest.encoding."
            ) from None
    reading.notes.append(
        "Not UTF-8: read as Windows cp1252. If accented names look wrong, set ingest.encoding."
    )
    return _transcode(path, reading, encoding, "mansard_cp1252")


def _encoding(path: Path, setting: str) -> str:
    with path.open("rb") as file:
        start = file.read(4096)
    for mark, name in (*_MARKS, (codecs.BOM_UTF8, "utf-8")):
        if start.startswith(mark):
            return name
    if setting != "auto":
        return setting
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) > _MIN_SHARE_ZEROS_IN_UTF16 * len(start):
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def _transcode(path: Path, reading: Reading, encoding: str, errors: str) -> Text:
    target = reading.scratch / "text"
    decoder = codecs.getincrementaldecoder(encoding)(errors)
    limit = reading.settings.max_line_kb * 1000
    n_breaks = n_lines = 0
    rest = ""
    with path.open("rb") as source, target.open("w", encoding="utf-8", newline="") as copy:
        while True:
            block = source.read(min(_BLOCK, limit))
            text = rest + decoder.decode(block, final=not block)
            text = text.replace("\ufeff", "").replace("\u200b", "")
            if not block:
                text = text.rstrip("\x1a\x00") + "\n"
            if "\x00" in text.rstrip("\x00"):
                raise FileRefused("holds binary data, not text. Export the data as CSV.")
            # Carriage returns at the end are kept back: their line feed may be in the next block.
            body = text.rstrip("\r")
            whole, newline, unfinished = _line_feeds(body).rpartition("\n")
            rest = unfinished + text[len(body) :]
            if max(len(rest), (whole + newline).find("\n")) > limit:
                raise FileRefused(
                    f"has a line over the limit of {limit // 1000:,} kB, near line "
                    f"{n_breaks + 1:,}. Mend it, or raise ingest.max_line_kb."
                )
            if filled := whole.rstrip("\n"):
                n_lines = n_breaks + filled.count("\n") + 1
            n_breaks += whole.count("\n") + len(newline)
            copy.write(whole + newline)
            if not block:
                return Text(target, n_lines)


def _line_feeds(text: str) -> str:
    if "\r" not in text:
        return text
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
