"""Rows that come one at a time: finding their header, and handing them to DuckDB."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import pyarrow as pa

from mansard.schemas.errors import FileRefused
from mansard.schemas.inputs.aliases import squeeze
from mansard.warehouse.database import Connection
from mansard.warehouse.intake.reading.table import Cells, Extract, Reading

HEADER_SEARCH_ROWS = 50
DATA_CELL = r"^\W*\d"

_BATCH_CELLS = 500_000
_MAX_SHARE_DATA_IN_HEADER = 0.25
_MAX_CELLS_IN_A_NOTE = 2
_is_data = re.compile(DATA_CELL).match

Row = tuple[int, Cells]


def n_filled(cells: Cells) -> int:
    """How many cells are not blank."""
    return sum(1 for cell in cells if cell and cell.strip())


def header_score(cells: Cells, reading: Reading) -> tuple[int, int, int]:
    """Higher for a likelier header: the fields it names, its cells of words, then all its cells."""
    cells = cells[: reading.settings.max_columns]
    words = [cell for cell in cells if cell and not _is_data(cell)]
    return reading.recognise(cells), n_filled(words), n_filled(cells)


def find_header(rows: Sequence[Row], reading: Reading) -> int:
    """The position of the header among a file's first rows; titles may stand above it."""
    if not any(n_filled(cells) for _, cells in rows):
        raise FileRefused("is empty. Export it again, with a header row and the data below it.")
    scores = [header_score(cells, reading) for _, cells in rows[:HEADER_SEARCH_ROWS]]
    best = max(named for named, *_ in scores)
    if best <= 1:
        return scores.index(max(scores, key=lambda score: score[1]))
    # The first header that is nearly the best: a later one belongs to a second, pasted export.
    return next(i for i, (named, *_) in enumerate(scores) if named > max(best / 2, 1))


def first_unheaded(rows: Sequence[Row], reading: Reading) -> int | None:
    """The position of the first row of a file that has no header; None if it has one.

    In such a file no row names fields, and the first has numbers and dates just where others do.
    """
    full = [i for i, (_, cells) in enumerate(rows) if n_filled(cells) > _MAX_CELLS_IN_A_NOTE]
    # pandas numbers the columns that have no names.
    if full and list(rows[full[0]][1]) == list(map(str, range(len(rows[full[0]][1])))):
        del full[0]
    if len(full) < 2 or any(header_score(cells, reading)[0] > 1 for _, cells in rows):
        return None
    first, *others = (rows[i][1] for i in full)
    # Ids and addresses start with a digit or a letter by turns, and show nothing.
    kinds = [{bool(_is_data(c)) for c in column if c} for column in zip(*others, strict=False)]
    own = [bool(_is_data(cell or "")) for cell in first]
    clear = [(a, b) for a, b, cell in zip(own, kinds, first, strict=False) if cell and len(b) == 1]
    n_of_data = sum(is_data for is_data, _ in clear)
    is_alike = all(below == {True} for is_data, below in clear if is_data) and n_of_data >= 2
    # A wide table has dates for headers, but also words above its other columns of numbers.
    n_named = sum(below == {True} for is_data, below in clear if not is_data)
    return full[0] if is_alike and n_named <= 1 else None


def numbered_headers(width: int, reading: Reading) -> list[str]:
    """Headers for a file that has none, as --map takes them."""
    reading.notes.append("There is no header, so the first row is data. Columns are #1, #2, ...")
    return [f"#{number + 1}" for number in range(width)]


@dataclass
class Shape:
    """The numbers of fields that a row may have."""

    width: int
    shortest: int
    padded: int

    @classmethod
    def of(cls, headers: Cells, sample: Sequence[Cells] = ()) -> "Shape":
        """Expect the header's width, unless sampled rows add or drop empty cells at the end."""
        named = max((i + 1 for i, cell in enumerate(headers) if n_filled([cell])), default=0)
        rows = [cells for cells in sample if n_filled(cells) > _MAX_CELLS_IN_A_NOTE]
        usual = Counter(map(len, rows)).most_common(1)
        n_short = sum(len(cells) < named for cells in rows)
        trims = n_short > 1 and all(n_filled(cells[-1:]) for cells in rows)
        return cls(len(headers), 1 if trims else named, usual[0][0] if usual else 0)

    def fits(self, cells: Cells) -> bool:
        """Whether each cell can be trusted to stand under its header."""
        if len(cells) > self.width:
            return len(cells) == self.padded and not n_filled(cells[self.width :])
        return len(cells) >= self.shortest


def copy_rows(
    rows: Iterable[Row],
    headers: list[str],
    shape: Shape,
    reading: Reading,
    connection: Connection,
    extract: Extract,
) -> None:
    """Run the extract over the rows. `shape` is changed in place when a new header comes."""
    aligned = _aligned(rows, headers, shape, reading, extract)
    names = ["line", "is_malformed", *(f"c{i}" for i in range(len(headers)))]
    types = [pa.int64(), pa.bool_(), *[pa.string()] * len(headers)]
    schema = pa.schema(zip(names, types, strict=True))
    spool = reading.scratch / "cells.arrow"
    with pa.ipc.new_stream(str(spool), schema) as stream:
        while batch := list(islice(aligned, _BATCH_CELLS // len(names) + 1)):
            stream.write_batch(pa.record_batch(list(zip(*batch, strict=True)), schema=schema))
    with pa.OSFile(str(spool)) as file:
        connection.register("spooled", pa.ipc.open_stream(file))
        connection.execute("CREATE TEMP VIEW cells AS SELECT 1 AS first_line, * FROM spooled")
        connection.execute(extract.statement)
        connection.unregister("spooled")
    spool.unlink()


def _aligned(
    rows: Iterable[Row], headers: list[str], shape: Shape, reading: Reading, extract: Extract
) -> Iterator[tuple[object, ...]]:
    width, named = len(headers), reading.recognise(headers)
    order: list[int | None] | None = None
    for number, cells in rows:
        if order is None and len(cells) == width and _is_data(cells[extract.probe] or ""):
            yield number, False, *cells
            continue
        n_data = sum(1 for cell in cells if cell and _is_data(cell))
        if n_data < _MAX_SHARE_DATA_IN_HEADER * len(cells) and reading.recognise(cells) > named / 2:
            order = _reorder(headers, cells, extract, number)
            vars(shape).update(vars(Shape.of(cells)))
            reading.notes.append(f"Line {number:,} is another header; the rows below follow it.")
            continue
        is_malformed = not shape.fits(cells)
        positions = range(width) if order is None else order
        yield (
            number,
            is_malformed,
            *(None if i is None or i >= len(cells) else cells[i] for i in positions),
        )


def _reorder(
    headers: list[str], cells: Cells, extract: Extract, number: int
) -> list[int | None] | None:
    """Where the first header's columns stand under a later one; None if they have not moved."""
    old, new = [squeeze(name) for name in headers], [squeeze(cell or "") for cell in cells]
    if old == new:
        return None
    if lost := [headers[i] for i in sorted(extract.used) if old[i] not in new]:
        raise FileRefused(
            f"has a second header on line {number:,}, without {', '.join(map(repr, lost))}. "
            "Split the file there, and load the parts one by one."
        )
    return [new.index(name) if name in new else None for name in old]
