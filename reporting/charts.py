"""Each market's charts."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby

from duckdb import DuckDBPyConnection

from mansard import sql
from mansard.reporting.drawing import Drawing, Point, draw
from mansard.schemas.figures import MODEL_CHARTS, Chart

_STATISTICS = ("median_price", "closed_sales", "median_days_on_market", "months_of_supply")
# Of the state variables, or of several models. A model declares its own charts.
_COMMON = (
    Chart("median_price", place=10, title="Median price", y=("", "dollars"), is_main=True),
    Chart("closed_sales", place=30, title="Closed sales", y=("", "count"), rule=0, is_main=True),
    Chart(
        "median_days_on_market",
        place=40,
        title="Median days on market",
        y=("", "days"),
        rule=0,
        is_main=True,
    ),
    Chart(
        "months_of_supply",
        place=50,
        title="Months of supply",
        y=("", "months"),
        rule=0,
        is_main=True,
    ),
    Chart(
        "overpricing",
        place=90,
        title="The cost of overpricing",
        y=("Extra days on the market", "number"),
        x=("Rise in the list price", "change"),
        note="The bounds come from the sales. "
        "A model's curve is left out if it lies far beyond them.",
        models=("heat", "equilibrium"),
        rule=0,
    ),
    Chart(
        "agents_active",
        place=120,
        title="Agents at work",
        y=("Agents seen in the year", "number"),
        note="Counted in whole years. An agent who works in several markets counts in each.",
        rule=0,
        is_main=True,
    ),
    Chart(
        "agents_deals",
        place=130,
        title="Deals per agent",
        y=("Sides closed in this market", "number"),
        note="Deals outside the market, and sides that the data do not name, are not counted.",
        rule=0,
    ),
    Chart(
        "agents_top",
        place=140,
        title="The busiest agents' share",
        y=("Share of deals", "share"),
        note="If all agents were equally busy, it would be 10%.",
        rule=0.1,
    ),
    Chart(
        "agents_newcomers",
        place=150,
        title="Newcomers who are seen again",
        y=("Share of the year's newcomers", "share"),
        note="New to these data, not always to the trade. One who is not seen may work elsewhere.",
        rule=0,
    ),
    Chart(
        "days_fit",
        place=190,
        title="Marketing time, observed and predicted",
        y=("Predicted days", "number"),
        x=("Observed days", "number"),
        note="Percentiles from the 5th to the 95th, each model in its own window of time.",
    ),
)
CHARTS = sorted([*_COMMON, *MODEL_CHARTS], key=lambda chart: chart.place)


def drawings(connection: DuckDBPyConnection) -> dict[str, list[tuple[Chart, Drawing]]]:
    """For each market, the charts that its results can fill."""
    drawn = defaultdict(list)
    for chart in CHARTS:
        for market, points in _points(connection, chart):
            if len({point.x for point in points if point.y is not None}) > 1:
                drawn[market].append((chart, draw(points, chart.x[1], chart.y[1], chart.rule)))
    return drawn


def _points(connection: DuckDBPyConnection, chart: Chart) -> Iterator[tuple[str, list[Point]]]:
    name = "statistics" if chart.name in _STATISTICS else chart.name
    query = sql.read(f"report/charts/{name}", column=chart.name)
    rows = connection.execute(
        f"SELECT DISTINCT market, series, x, y, low, high FROM ({query}) ORDER BY ALL"
    ).fetchall()
    for market, own in groupby(rows, lambda row: row[0]):
        yield market, [Point(*row[1:]) for row in own]
