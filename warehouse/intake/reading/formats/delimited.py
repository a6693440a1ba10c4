"""CSV, TSV and their relatives."""

import glob
from collections.abc import Sequence
from itertools import islice, product

import duckdb

from mansard.schemas.ddl import literal
from mansard.warehouse.database import Connection, scalar
from mansard.warehouse.intake.reading.formats.records import split_line, split_records
from mansard.warehouse.intake.reading.formats.rows import (
    HEADER_SEARCH_ROWS,
    Row,
    Shape,
    copy_rows,
    find_header,
    first_unheaded,
    header_score,
    n_filled,
    numbered_headers,
)
from mansard.warehouse.intake.reading.formats.text import Text
from mansard.warehouse.intake.reading.table import SAMPLE_ROWS, Cells, Extract, Reading, Table

DELIMITERS = ",\t;|"
_MAX_BYTES_PER_KB_OF_TEXT = 4_000  # A character takes up to four bytes in UTF-8.
_SPARE_BYTES = 4_000
_IRREGULAR = (duckdb.Error, duckdb.InvalidInputException, duckdb.NotImplementedException)


def open_text(text: Text, reading: Reading) -> Table:
    """Find the delimiter and the header: those with which most fields are named."""
    candidates = []
    seen: list[list[Row]] = []
    for delimiter, wraps in product(DELIMITERS, (True, False)):
        records = split_records(text.lines(), delimiter, _any, wraps=wraps)
        rows: list[Row] = list(islice(records, HEADER_SEARCH_ROWS + 1))
        if rows not in seen:
            seen.append(rows)
            position = find_header(rows, reading)
            score = header_score(rows[position][1], reading)
            candidates.append((score, delimiter, rows, position))
    _, delimiter, rows, position = max(candidates, key=lambda candidate: candidate[0])
    if (first := first_unheaded(rows, reading)) is None:
        headers, n_above = _header(text, rows[position:], reading)
    else:
        headers, n_above = numbered_headers(len(rows[first][1]), reading), rows[first][0] - 1

    fits = Shape.of(headers).fits
    below = split_records(islice(text.lines(), n_above, None), delimiter, fits)
    sample: list[Cells] = list(islice((c for _, c in below if n_filled(c)), SAMPLE_ROWS))
    lines = text.spread(SAMPLE_ROWS) if len(sample) == SAMPLE_ROWS else []
    later = [cells for line in lines if fits(cells := split_line(line, delimiter, fits))]

    def copy(connection: Connection, extract: Extract) -> None:
        try:
            if _copy_regular(text, delimiter, len(headers), n_above, reading, connection, extract):
                return
        except duckdb.Error as error:
            # DuckDB raises its base class for a line break inside a quoted field.
            if type(error) not in _IRREGULAR:
                raise
        connection.execute("DROP VIEW IF EXISTS cells")
        shape = Shape.of(headers, sample)
        rows = split_records(islice(text.lines(), n_above, None), delimiter, shape.fits)
        copy_rows(rows, headers, shape, reading, connection, extract)

    return Table(headers, sample, text.n_lines, copy, later, has_header=first is None)


def _header(text: Text, rows: Sequence[Row], reading: Reading) -> tuple[list[str], int]:
    """The headers in the first of the rows, and how many lines stand above the data."""
    headers = [" ".join((cell or "").split()) for cell in rows[0][1]]
    n_above = rows[1][0] - 1 if len(rows) > 1 else text.n_lines
    if rows[0][0] > 1:
        reading.notes.append(f"The header is on line {rows[0][0]}; the lines above are ignored.")
    if _has_row_names(rows, next(islice(text.lines(), n_above, None), (0, ""))[1]):
        headers.insert(0, "")
        reading.notes.append("Each row starts with a number that has no header, as R writes them.")
    return headers, n_above


def _has_row_names(rows: Sequence[Row], first_line: str) -> bool:
    """Whether all rows have one cell more than the header, and it is a row number in front."""
    body = [cells for _, cells in rows[1:] if n_filled(cells)]
    names = [cells[0] or "" for cells in body]
    counts_up = names == [str(number + 1) for number in range(len(names))]
    is_quoted = first_line.startswith('"') and all(map(str.isdigit, names))
    return (
        all(len(cells) == len(rows[0][1]) + 1 for cells in body)
        and any(n_filled(cells[-1:]) for cells in body)
        and (counts_up or (is_quoted and len(set(names)) == len(names)))
    )


def _any(cells: list[str]) -> bool:
    return True


def _copy_regular(
    text: Text,
    delimiter: str,
    width: int,
    n_above: int,
    reading: Reading,
    connection: Connection,
    extract: Extract,
) -> bool:
    """Read with DuckDB. Returns whether each line was one ordinary row; if not, read it again."""
    # DuckDB forgives empty cells past the last column, which is how a shifted row looks. With
    # one column more than the header, and padding, such a row shows as an empty string there.
    columns = ", ".join(f"'c{i}': 'VARCHAR'" for i in range(width + 1))
    limit = _MAX_BYTES_PER_KB_OF_TEXT * reading.settings.max_line_kb
    # DuckDB reserves many times the longest line for its buffers, so a small file asks for less.
    longest = min(limit, text.path.stat().st_size + _SPARE_BYTES)
    connection.execute(f"""
        CREATE TEMP VIEW cells AS
        SELECT
            NULL::BIGINT AS line, {n_above + 1} AS first_line,
            c{width} IS NOT NULL OR c{width - 1} IS NULL AS is_malformed,
            *
        FROM read_csv(
            {literal(glob.escape(str(text.path)))}, columns = {{{columns}}}, skip = {n_above},
            delim = {literal(delimiter)}, quote = '"', escape = '"', new_line = '\\n',
            header = false, auto_detect = false, strict_mode = true, null_padding = true,
            nullstr = {literal(chr(1))}, hive_partitioning = false,
            max_line_size = {longest}
        )""")
    connection.execute(extract.statement)
    return scalar(
        connection,
        "SELECT count(*) = ? AND NOT bool_or(is_malformed OR is_wordy) FROM raw",
        [text.n_lines - n_above],
    )
