"""The report as one page that needs nothing else."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from typing import Any

import jinja2
import polars as pl
from duckdb import DuckDBPyConnection

from mansard import sql
from mansard.reporting import drawing, region, statistics
from mansard.reporting.answers import LOCAL, REGIONAL, Answers, answers
from mansard.reporting.charts import drawings
from mansard.reporting.statistics import Row, Update
from mansard.schemas.figures import MODEL_OF_FIGURE, POOLED_MODELS, Chart
from mansard.schemas.tables.results import POOLED
from mansard.schemas.units import written

# With more markets than this, each one's page starts folded.
MAX_OPEN = 4
_NOTES = ("evidence", "limits", "diagnostics", "fit", "missing")


@dataclass(frozen=True)
class Market:
    """All that a market's page shows. `notes` has its rows of the queries in `_NOTES`."""

    name: str
    update: Update | None
    segments: list[Row]
    headlines: dict[str, Row]
    answers: Answers
    charts: list[tuple[Chart, drawing.Drawing]]
    runs: list[Row]
    notes: dict[str, list[Row]]

    @property
    def title(self) -> str:
        """Data that name no market are in `all`."""
        return "The whole area" if self.name == POOLED else self.name

    @property
    def is_small(self) -> bool:
        """Whether it has too few sales for statistics, and no model's answer either."""
        has_answer = any(answer.value for answer in self.answers.given)
        return not has_answer and (self.update is None or self.update.is_thin)

    @property
    def has_sales(self) -> bool:
        """Whether any home sold in its period."""
        return bool(self.update and self.update.periods[-1]["closed_sales"])

    def estimate(self, figure: str) -> float | None:
        """A headline's number, if it passed its test."""
        row = self.headlines.get(figure)
        return row["estimate"] if row and row["verdict"] == "passed" else None

    def trend(self, chart: str) -> str:
        """The path of a chart's first line, for a small copy of it."""
        return next((drawn.series[0].line for each, drawn in self.charts if each.name == chart), "")


def render(
    connection: DuckDBPyConnection,
    title: str,
    headlines: Sequence[Row],
    runs: Sequence[Row],
    made_at: datetime,
) -> str:
    """`runs` has each model's last and official run in each current market."""
    updates = statistics.updates(_rows(connection, "newest"))
    segments, charts = _segments(connection, updates), drawings(connection)
    notes = {name: _by_market(_rows(connection, name)) for name in _NOTES}
    shared = [run for run in runs if run["model"] in POOLED_MODELS]
    local = _by_market(run for run in runs if run["model"] not in POOLED_MODELS)
    figures = _by_market(headlines)

    def market(name: str, asked: Sequence[str], own_runs: list[Row]) -> Market:
        by_figure = {row["figure"]: row for row in figures[name]}
        return Market(
            name,
            updates.get(name),
            segments[name],
            by_figure,
            answers(asked, by_figure, {run["model"]: run for run in own_runs}),
            charts[name],
            own_runs,
            {query: rows[name] for query, rows in notes.items()},
        )

    # `all` is a market of its own only where the data name no other.
    names = {*local, *(set(updates) - {POOLED} or updates)}
    regional = [run for run in shared if run["model"] == MODEL_OF_FIGURE[REGIONAL]]
    each_has = [run for run in shared if run not in regional]
    markets = [
        market(name, LOCAL, local[name] + each_has)
        for name in sorted(names, key=lambda name: (name.casefold(), name))
    ]
    shown = [each for each in markets if not each.is_small]
    has_total = len(markets) == 1 or POOLED not in names
    changes = {
        each.name: each.headlines["price_change"]
        for each in shown
        if each.estimate("price_change") is not None
    }
    together = updates.get(POOLED) if has_total else None
    n_selling = sum(_sold_lately(each, together) for each in markets)
    lately = _rows(connection, "listings_lately")[0] if has_total else None
    return _template().render(
        title=title,
        made_at=made_at,
        summary=region.sentences(together, lately, n_selling, changes),
        region=market(POOLED, [REGIONAL], regional),
        has_region_page=len(shown) > 1 and has_total and POOLED in updates,
        markets=shown,
        small=[each for each in markets if each.is_small],
        is_open=len(shown) <= MAX_OPEN,
        coverage=_rows(connection, "coverage"),
        loads=_rows(connection, "loads"),
    )


def _sold_lately(market: Market, together: Update | None) -> bool:
    """A market whose few sales were years ago is not one of those that the region counts."""
    if not (together and market.update and market.has_sales):
        return False
    return market.update.now["period"].year >= together.now["period"].year - 1


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("mansard.reporting"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {
        "frame": drawing,
        "steady_sales": statistics.STEADY_SALES,
        "segment_types": statistics.SEGMENT_TYPES,
    }
    environment.filters |= {
        "written": written,
        "period": statistics.name_of,
        "steady": statistics.steady,
        "number": lambda value: f"{value:,.0f}" if abs(value) >= 1_000 else f"{value:.4g}",
    }
    return environment.get_template("report.html")


def _segments(
    connection: DuckDBPyConnection, updates: Mapping[str, Update]
) -> dict[str, list[Row]]:
    """Segments have few sales, so they are shown over each market's longer period."""
    keys = {"market": pl.String, "frequency": pl.String, "period": pl.Date}
    shown = [{key: each.periods[-1][key] for key in keys} for each in updates.values()]
    connection.register("shown", pl.DataFrame(shown, keys).to_arrow())
    return _by_market(_rows(connection, "segments"))


def _rows(connection: DuckDBPyConnection, name: str) -> list[dict[str, Any]]:
    return connection.execute(sql.read(f"report/{name}")).to_arrow_table().to_pylist()


def _by_market(rows: Iterable[Row]) -> dict[str, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row["market"]].append(row)
    return groups
