"""The seller model's verdicts in real markets, none of which records rejected offers."""

from collections.abc import Iterator

import polars as pl

from benchmarks.accuracy.page import cell, count
from benchmarks.accuracy.projects import BOSTON, CALIFORNIA, ST_PAUL, VIRGINIA, Projects
from docs.generate import table

_TESTS = {"shares_around_list": ".2f", "shape_of_prices": ",.0f", "steady_pace": ",.0f"}
_PUBLISHED = """
    SELECT count(DISTINCT market) FILTER (NOT is_failed), count(DISTINCT market)
    FROM (
        SELECT market, figure, bool_or(verdict = 'failed') AS is_failed
        FROM latest.evidence WHERE model = 'seller' AND figure <> 'sale_chances' GROUP BY ALL
    )"""
_SCORES = "FROM latest.evidence WHERE model = 'seller' AND figure = 'reservation_to_list'"


def section(projects: Projects) -> Iterator[str]:
    rows, n_published, n_markets = [], 0, 0
    for data_set in (VIRGINIA, BOSTON, ST_PAUL, CALIFORNIA):
        run = projects.run(data_set, "seller")
        (published, tested), scores = run.sql(_PUBLISHED).row(0), run.sql(_SCORES)
        cells = [_median(scores.filter(test=name), form) for name, form in _TESTS.items()]
        rows.append((data_set.name, count(published, tested), *cells))
        n_published, n_markets = n_published + published, n_markets + tested
    yield (
        "None of the data sets records rejected offers, so the model must infer them from sale "
        "prices and their timing. It publishes a figure in "
        f"{count(n_published, n_markets)} markets with enough sales. Each test's column has the "
        "median score with its limit in brackets, and then the markets that pass that test."
    )
    yield table(
        "data set, markets with a figure, miss in the shares around list, "
        "chi-square of prices, chi-square of timing",
        rows,
    )


def _median(trials: pl.DataFrame, form: str) -> str:
    if trials.is_empty():
        return "not tested"
    score, limit = (cell(trials[name].median(), form) for name in ("score", "benchmark"))
    return f"{score} ({limit}); {count((trials['verdict'] == 'passed').sum(), trials.height)}"
