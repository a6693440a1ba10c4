"""What every format is read into."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from mansard.schemas.settings.project import IngestSettings
from mansard.warehouse.database import Connection

SAMPLE_ROWS = 200
BLANKS = ("", "-", "--", ".", "\\N", "NULL", "N/A", "NA", "#N/A", "<NA>", "NAN", "NAT", "NONE")

Cells = Sequence[str | None]
Columns = tuple[int, ...]
"""The positions of the columns that make one field."""


@dataclass(frozen=True)
class Reading:
    """How to read one file, and the notes made on the way."""

    settings: IngestSettings
    scratch: Path
    recognise: Callable[[Cells], int]
    """How many fields a row would name if it were the header."""
    sheet: str | None = None
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Extract:
    """What is wanted of a table.

    `statement` makes the table `raw` from the relation `cells`, which has the columns
    line, first_line, is_malformed and c0, c1, ... as text. `used` are the columns that matter, and
    `probe` is one whose values hold digits, which tells a row from a repeated header.
    """

    statement: str
    used: frozenset[int]
    probe: int


@dataclass(frozen=True)
class Table:
    """A file's header and first rows, and the way to get all of its rows."""

    headers: list[str]
    sample: list[Cells]
    n_rows: int
    """An upper bound on the number of rows."""
    copy: Callable[[Connection, Extract], None]
    later_rows: Sequence[Cells] = ()
    """Rows from all through the rest of the file."""
    has_header: bool = True

    def widened(self) -> "Table":
        """The table with its later rows in the sample, as a sorted file starts with one kind."""
        return replace(self, sample=[*self.sample, *self.later_rows], later_rows=())

    def values(self, column: int) -> list[str]:
        """One column of the sample, trimmed."""
        return [(row[column] or "").strip() if column < len(row) else "" for row in self.sample]

    def filled(self, column: int) -> list[str]:
        """Those of its values that are not blank."""
        return [value for value in self.values(column) if value.upper() not in BLANKS]
