"""Each market's main answers, from the published file."""

from mansard import sql
from mansard.warehouse.database import records
from mansard.warehouse.project import Project
from mansard.warehouse.published import reader

_FORMATS = {"share": "{:.1%}", "days": "{:,.0f}", "index": "{:.1f}"}


def headlines(project: Project) -> list[tuple[str, ...]]:
    """Market, measure, date, estimate and interval of the official runs, as text."""
    with reader(project) as connection:
        connection.execute("CREATE TEMP VIEW chosen AS FROM latest.runs")
        rows = records(connection, sql.read("published/headlines"))
    return [
        (
            row["market"],
            row["measure"],
            row["as_of"],
            _FORMATS[row["unit"]].format(row["estimate"]),
            " to ".join(
                _FORMATS[row["unit"]].format(row[end])
                for end in ("ci_low", "ci_high")
                if row[end] is not None
            ),
        )
        for row in rows
    ]
