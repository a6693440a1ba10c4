"""The published counts and medians against the same from the raw files."""

from collections.abc import Iterator

import polars as pl

from benchmarks.accuracy.fhfa import indices
from benchmarks.accuracy.page import cell, count
from benchmarks.accuracy.projects import BOSTON, VIRGINIA, Projects
from docs.generate import table

_FILES = {
    VIRGINIA: (("MLS #", "Close Date", "Close Price", "Zip Code"), "%m/%d/%y", {}),
    BOSTON: (
        ("MLSNUM", "SOLDDATE", "SOLDPRICE", "ZIP"),
        "%m/%d/%Y",
        {"separator": "\t", "quote_char": None},
    ),
}
_PUBLISHED = """
    SELECT period, segment, closed_sales, median_price FROM state.market_stats
    WHERE market = 'all' AND frequency = 'month' AND closed_sales > 0
        AND segment_type IN ('all', 'postal_code') AND segment <> 'unknown'"""


def section(projects: Projects) -> Iterator[str]:
    yield (
        "Closed sales and their median price are computed again from the raw files with Polars, "
        "without Mansard's readers or SQL, by month and by month and ZIP code. That count leaves "
        "out the rows that Mansard flagged. The last column shows how far a month's median moves "
        "at most if they are kept."
    )
    rows = []
    for data_set, (names, form, dialect) in _FILES.items():
        run, (key, day, price, code) = indices(projects, data_set), map(pl.col, names)
        files = sorted(projects.path(data_set.loads[0][1]).glob("*.csv"))
        raw = pl.concat(
            pl.read_csv(each, infer_schema=False, **dialect).select(
                key=key,
                period=day.str.to_date(form).dt.truncate("1mo"),
                price=price.str.replace_all("[$,]", "").cast(float),
                segment=code.str.slice(0, 5),
            )
            for each in files
        )
        flagged = run.sql("SELECT record_id AS key FROM quality.flagged")
        kept, published = raw.join(flagged, "key", "anti"), run.sql(_PUBLISHED)
        ours, theirs = set(published.rows()), set(_monthly(kept).rows())
        both = published.filter(segment="all").join(_monthly(raw), ["period", "segment"])
        moved = (both["price"] / both["median_price"] - 1).abs().max()
        equal, n_flagged = count(len(ours & theirs), len(ours | theirs)), raw.height - kept.height
        rows.append((data_set.name, f"{raw.height:,}", n_flagged, equal, cell(moved, ".1%")))
    yield table("data set, rows, flagged, counts and medians that are equal, largest move", rows)


def _monthly(sales: pl.DataFrame) -> pl.DataFrame:
    twice = pl.concat([sales.drop_nulls("segment"), sales.with_columns(segment=pl.lit("all"))])
    return twice.group_by("period", "segment").agg(pl.len(), pl.col("price").median())
