"""Each market's main answers, from the published file."""

from typing import Any

from mansard import sql
from mansard.warehouse.database import Connection, records
from mansard.warehouse.project import Project
from mansard.warehouse.published import reader

_FORMATS = {"share": "{:.1%}", "days": "{:,.0f}", "index": "{:.1f}", "dollars": "${:,.0f}"}
_FORMATS["change"] = "{:+.1%}"


def headline_rows(connection: Connection) -> list[dict[str, Any]]:
    """The answers of the runs in the relation `chosen`, by market."""
    answers = " UNION ALL BY NAME ".join(
        f"({sql.read(f'headlines/{model}')}\n)" for model in sql.names("headlines")
    )
    return records(
        connection,
        f"""WITH windows AS (
            SELECT run_id, printf('%d-%02d', value::INT // 100, value::INT % 100) AS as_of
            FROM results.diagnostics
            SEMI JOIN chosen USING (run_id)
            WHERE name = 'window_last_month'
        )
        SELECT chosen.model, chosen.market, answers.*
        FROM ({answers}) AS answers JOIN chosen USING (run_id)
        ORDER BY chosen.market, position""",
    )


def formatted(value: float, unit: str) -> str:
    """A number as its unit is written."""
    return _FORMATS[unit].format(value)


def interval(row: dict[str, Any]) -> str:
    """A headline's interval as text; empty where it has none."""
    ends = (row[end] for end in ("ci_low", "ci_high"))
    return " to ".join(formatted(end, row["unit"]) for end in ends if end is not None)


def headlines(project: Project) -> list[tuple[str, ...]]:
    """Market, measure, date, estimate and interval of the official runs, as text."""
    with reader(project) as connection:
        connection.execute("CREATE TEMP VIEW chosen AS FROM latest.runs")
        rows = headline_rows(connection)
    return [
        (
            row["market"],
            row["measure"],
            row["as_of"],
            formatted(row["estimate"], row["unit"]),
            interval(row),
        )
        for row in rows
    ]
