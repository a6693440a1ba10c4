"""The headline tables as one Excel workbook."""

from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

import xlsxwriter

from mansard import sql
from mansard.schemas.errors import MansardError
from mansard.warehouse.database import Connection

FILE_NAME = "mansard.xlsx"
MAX_ROWS = 1_048_575
# Each sheet's query is in sql/report/workbook/.
SHEETS = {
    "headlines": "Headlines",
    "markets": "Markets",
    "segments": "Segments",
    "price_trend": "Price trend",
    "heat": "Heat",
    "evidence": "Evidence",
    "columns": "Columns",
}
_BY_UNIT = {"share": "0.0%", "change": "+0.0%;-0.0%;0.0%", "days": "#,##0"}


def write_workbook(connection: Connection, path: Path) -> int:
    """Returns the number of rows. Text is written as text, so that none can become a formula."""
    n_rows = 0
    with xlsxwriter.Workbook(path, {"constant_memory": True}) as book:
        for query, title in SHEETS.items():
            rows = connection.execute(sql.read(f"report/workbook/{query}")).fetchall()
            if len(rows) > MAX_ROWS:
                raise MansardError(
                    f"The sheet {title} would have {len(rows):,} rows, more than Excel takes. "
                    "Export as parquet or csv."
                )
            _write_sheet(book, title, [column[0] for column in connection.description], rows)
            n_rows += len(rows)
    return n_rows


def _write_sheet(book: Any, title: str, names: list[str], rows: list[tuple[Any, ...]]) -> None:
    sheet, style = (
        book.add_worksheet(title),
        cache(lambda code: book.add_format({"num_format": code})),
    )
    codes = [_number_format(name, title) for name in names]
    for column, name in enumerate(names):
        longest = max(
            (len(v) for row in rows[:500] if isinstance(v := row[column], str)), default=0
        )
        sheet.set_column(column, column, min(max(len(name) + 3, longest + 1, 12), 70))
        sheet.write_string(0, column, name, book.add_format({"bold": True, "bottom": 1}))
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, len(rows), len(names) - 1)
    for line, row in enumerate(rows, 1):
        by_unit = _BY_UNIT[row[names.index("unit")]] if "unit" in names else None
        for column, value in enumerate(row):
            if isinstance(value, str):
                sheet.write_string(line, column, value, style("@") if len(value) < 255 else None)
            elif isinstance(value, bool):
                sheet.write_boolean(line, column, value)
            elif isinstance(value, date):
                sheet.write_datetime(line, column, value, style("yyyy-mm-dd"))
            elif value is not None:
                code = "#,##0" if isinstance(value, int) else by_unit or codes[column]
                sheet.write_number(line, column, value, style(code))


def _number_format(name: str, title: str) -> str:
    if "_change" in name:
        return _BY_UNIT["change"]
    if name.startswith(("share_", "sale_to_")) or (title == "Heat" and "days" not in name):
        return _BY_UNIT["share"]
    if "price" in name:
        return "$#,##0"
    return "0.000" if title == "Evidence" else "#,##0.0"
