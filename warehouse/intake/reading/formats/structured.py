"""Parquet, JSON Lines and workbooks."""

import glob
import json
from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import duckdb

from mansard.schemas.ddl import literal
from mansard.schemas.errors import FileRefused
from mansard.warehouse.database import Connection, connect, scalar
from mansard.warehouse.intake.reading.formats.rows import (
    HEADER_SEARCH_ROWS,
    Row,
    Shape,
    copy_rows,
    find_header,
    first_unheaded,
    n_filled,
    numbered_headers,
)
from mansard.warehouse.intake.reading.formats.text import Text
from mansard.warehouse.intake.reading.table import SAMPLE_ROWS, Cells, Extract, Reading, Table

# A Parquet file is unpacked in blocks, so its later rows are taken in a few runs.
_RUNS = 4


def parquet(path: Path, reading: Reading) -> Table:
    """Typed columns go through text like all others, so that one set of rules applies."""
    source = f"read_parquet({literal(glob.escape(str(path)))}, hive_partitioning = false)"
    damaged = "is a damaged Parquet file ({}). Copy or write it again."
    try:
        with connect() as connection:
            columns = connection.execute(f"DESCRIBE FROM {source}").fetchall()
            cells = ", ".join(f"{_as_text(i, each[1])} AS c{i}" for i, each in enumerate(columns))
            sample = connection.execute(f"SELECT {cells} FROM {source} LIMIT {SAMPLE_ROWS}")
            rows: list[Cells] = list(sample.fetchall())
            n_rows = scalar(connection, f"SELECT count(*) FROM {source}")
            later = _later_rows(connection, f"SELECT {cells} FROM {source}", n_rows)
    except duckdb.Error as error:
        raise FileRefused(damaged.format(str(error).splitlines()[0])) from None

    def copy(connection: Connection, extract: Extract) -> None:
        connection.execute(f"""
            CREATE TEMP VIEW cells AS
            SELECT file_row_number + 1 AS line, 1 AS first_line, false AS is_malformed, {cells}
            FROM {source}""")
        try:
            connection.execute(extract.statement)
        except duckdb.InvalidInputException as error:
            raise FileRefused(damaged.format(str(error).splitlines()[0])) from None

    return Table([each[0] for each in columns], rows, n_rows, copy, later)


def _later_rows(connection: Connection, query: str, n_rows: int) -> list[Cells]:
    length = SAMPLE_ROWS // _RUNS
    ends = {n_rows * (run + 1) // _RUNS for run in range(_RUNS)}
    runs = (
        f"{query} WHERE file_row_number BETWEEN {max(end - length, SAMPLE_ROWS)} AND {end - 1}"
        for end in sorted(ends)
        if end > SAMPLE_ROWS
    )
    return [row for run in runs for row in connection.execute(run).fetchall()]


def _as_text(position: int, sql_type: str) -> str:
    column = f"#{position + 1}"
    if sql_type in ("DOUBLE", "FLOAT") or sql_type.startswith("DECIMAL"):
        return rf"regexp_replace({column}::VARCHAR, '\.0+$', '')"
    return f"array_to_string({column}, ', ')" if sql_type.endswith("[]") else f"{column}::VARCHAR"


def json_lines(text: Text, reading: Reading) -> Table:
    """One object a line. The header is every key that any of them has."""
    keys: dict[str, None] = {}
    spread = []
    for number, record in _objects(text):
        keys |= dict.fromkeys(record or ())
        if record and number > SAMPLE_ROWS and number % (text.n_lines // SAMPLE_ROWS + 1) == 0:
            spread.append(record)
        if len(keys) > reading.settings.max_columns:
            break
    if not keys:
        raise FileRefused("is JSON, but not JSON Lines. Write one object on each line.")
    headers = list(keys)

    def rows() -> Iterator[Row]:
        for number, record in _objects(text):
            yield number, ["?"] if record is None else [_json_text(record.get(k)) for k in headers]

    def copy(connection: Connection, extract: Extract) -> None:
        copy_rows(rows(), headers, Shape.of(headers), reading, connection, extract)

    sample = [cells for _, cells in islice(rows(), SAMPLE_ROWS)]
    later = [[_json_text(record.get(key)) for key in headers] for record in spread]
    return Table(headers, sample, text.n_lines, copy, later)


def _objects(text: Text) -> Iterator[tuple[int, dict[str, Any] | None]]:
    for number, line in text.lines():
        if line.strip():
            try:
                record = json.loads(line)
            except (ValueError, RecursionError):
                record = None
            yield number, record if isinstance(record, dict) else None


def _json_text(value: Any) -> str | None:
    if value is None:
        return None
    if isinstance(value, list):
        return ", ".join(map(str, value))
    text = str(value).removesuffix(".0") if isinstance(value, float) else str(value)
    return text.encode(errors="replace").decode()


def workbook(path: Path, reading: Reading) -> Table:
    """The sheet that was asked for, or else the one whose header names most fields."""
    import fastexcel

    try:
        book = fastexcel.read_excel(path.read_bytes())
        load = partial(book.load_sheet, header_row=None, skip_rows=0, dtypes="string")
        if reading.sheet is not None and reading.sheet not in book.sheet_names:
            raise FileRefused(
                f"has no sheet {reading.sheet!r}. Its sheets are {', '.join(book.sheet_names)}."
            )
        name = reading.sheet or _best_sheet(
            {
                each: load(each, n_rows=HEADER_SEARCH_ROWS).to_polars().rows()
                for each in book.sheet_names
            },
            reading,
        )
        frame = load(name).to_polars()
    except fastexcel.FastExcelError as error:
        raise FileRefused(
            f"is a workbook that cannot be read ({str(error).splitlines()[0]}). Remove any "
            "password, or save it as CSV."
        ) from None
    if len(book.sheet_names) > 1:
        reading.notes.append(f"Read the sheet {name!r}.")
    top: list[Row] = list(enumerate(frame.head(HEADER_SEARCH_ROWS).iter_rows(), 1))
    if (first := first_unheaded(top, reading)) is None:
        number, cells = top[find_header(top, reading)]
        headers = [" ".join((cell or "").split()) for cell in cells]
    else:
        number, headers = first, numbered_headers(frame.width, reading)

    def copy(connection: Connection, extract: Extract) -> None:
        rows = enumerate(frame[number:].iter_rows(), number + 1)
        copy_rows(rows, headers, Shape.of(headers), reading, connection, extract)

    filled = (cells for cells in frame[number:].iter_rows() if n_filled(cells))
    sample: list[Cells] = list(islice(filled, SAMPLE_ROWS))
    later = frame[number + SAMPLE_ROWS :].gather_every(frame.height // SAMPLE_ROWS + 1).rows()
    return Table(headers, sample, frame.height, copy, later, has_header=first is None)


def _best_sheet(tops: dict[str, list[tuple[Any, ...]]], reading: Reading) -> str:
    scores = {name: max(map(reading.recognise, rows), default=-1) for name, rows in tops.items()}
    best = max(scores.values())
    leaders = [name for name, score in scores.items() if score == best]
    if len(leaders) > 1 and best > 0:
        raise FileRefused(
            f"has several sheets of data: {', '.join(leaders)}. Load each with --sheet NAME."
        )
    return leaders[0]
