"""The classic indices against FHFA's, and against another program's."""

from collections.abc import Iterator

import polars as pl

from benchmarks.accuracy.fhfa import COUNTIES, FAR_POINTS, indices, places
from benchmarks.accuracy.projects import SEATTLE, Projects
from docs.generate import table

METHODS = ("ols", "gls", "case_shiller")
MOST_DECIMALS = 6
_WARNED = """
    SELECT count(*) FILTER (NOT passed), count(*) FROM latest.diagnostics
    WHERE name = 'gap_to_prices'"""


def section(projects: Projects) -> Iterator[str]:
    yield (
        "This is yearly growth over the same years as above, in bold where it is more than "
        f"{FAR_POINTS} points from FHFA's. These indices count flips and renovations as "
        "appreciation. `case_shiller` equals `ols` where resales' errors do not grow with the time "
        "held. Its held-out errors and revisions are in the Case-Shiller columns above."
    )
    yield table(
        f"place, FHFA, {', '.join(f'`{each}`' for each in METHODS)}",
        [(place.name, *map(place.shown, ("fhfa", *METHODS))) for place in places(projects)],
    )
    warned = pl.concat(indices(projects, each).sql(_WARNED) for each in COUNTIES)
    n_warned, n_markets = warned.sum().row(0)
    yield (
        f"In {n_warned} of {n_markets} markets, the run warns that its indices disagree with "
        "`prices`. As a check of the arithmetic, Seattle's quarterly `ols` index with no minimum "
        "hold, and no screen for lots, equals that of hpipy 0.1.5 to "
        f"{_decimals_as_hpipy(projects)} decimal places."
    )


def _decimals_as_hpipy(projects: Projects) -> int:
    settings = [
        "models.repeat_sales.min_hold_months = 0",
        'quality.ignored_screens = ["price_jump"]',
    ]
    run = projects.run(SEATTLE, "repeat_sales", settings=settings)
    ours = run.sql("FROM latest.price_index WHERE method = 'ols' ORDER BY period")["index_value"]
    theirs = pl.read_csv(projects.path("seattle/hpipy_index_quarterly.csv"))["base_ols"]
    return sum((ours - theirs).abs().max() < 0.5 / 10**k for k in range(1, MOST_DECIMALS + 1))
