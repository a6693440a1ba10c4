"""The published counts and medians against the same from the raw files."""

from collections.abc import Iterator
from datetime import date

import polars as pl

from benchmarks.accuracy.fhfa import indices
from benchmarks.accuracy.page import cell, count
from benchmarks.accuracy.projects import BOSTON, OAKLAND, VIRGINIA, Projects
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
_OAKLAND_YEARS = (2000, 2005, 2008, 2010, 2013, 2016)
_YEARLY = """
    SELECT year(period) AS year, closed_sales, median_price, new_listings, share_unsold, stock
    FROM (FROM state.market_stats WHERE frequency = 'year')
    JOIN (
        SELECT market, segment_type, make_date(year(period), 1, 1) AS period,
            active_listings AS stock
        FROM state.market_stats
        WHERE frequency = 'month' AND month(period) = 6 AND segment_type = 'all'
    ) USING (market, segment_type, period)
    WHERE market = 'all'"""
_FORMS = (",", ",.0f", ",", ".0%", ",")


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
    yield (
        "Oakland is counted by listing from the raw files, with no screen. Each cell has that "
        "count, then Mansard's with `state.relist_gap_days = -1`, and then its default, in which a "
        "relisted home is one listing. The share unsold is of the listings that left the market in "
        "the year. In 2000 many homes were entered twice, under two numbers, and Mansard counts "
        "them once."
    )
    yield table(
        "year, sales, median price, new listings, ended unsold, for sale on 30 June",
        list(_oakland_rows(projects)),
    )


def _oakland_rows(projects: Projects) -> Iterator[list[object]]:
    files = sorted(projects.path("oakland").glob("*.csv"))
    day = {
        name: pl.col(header).str.to_date("%m/%d/%Y", strict=False)
        for name, header in (("listed", "List Date"), ("closed", "Close Date"))
    }
    left = (pl.col(each) for each in ("Pending Date", "Off Market Date"))
    pending, off = (each.str.to_date("%m/%d/%Y", strict=False) for each in left)
    is_sold = pl.col("Status").str.starts_with("SLD")
    is_unsold = pl.col("Status").is_in(["EXPR", "WC", "WT"])
    raw = (
        pl.concat(pl.read_csv(each, infer_schema=False) for each in files)
        .unique("MLS No", maintain_order=True)
        .select(
            **day,
            left=pl.when(is_unsold).then(off).otherwise(pl.coalesce(pending, off)),
            price=pl.col("SP").str.replace_all("[$, ]", "").cast(float),
            is_sold=is_sold,
            is_unsold=is_unsold,
        )
    )
    runs = [
        projects.run(OAKLAND, "repeat_sales", settings=settings).sql(_YEARLY)
        for settings in (["state.relist_gap_days = -1"], [])
    ]
    for year in _OAKLAND_YEARS:
        sales, june = raw.filter("is_sold", pl.col("closed").dt.year() == year), date(year, 6, 30)
        counted = (
            sales.height,
            sales["price"].median(),
            (raw["listed"].dt.year() == year).sum(),
            raw.filter(pl.col("left").dt.year() == year)["is_unsold"].mean(),
            ((raw["listed"] <= june) & (raw["left"] > june).fill_null(True)).sum(),
        )
        sides = zip(
            _FORMS, counted, *(each.filter(year=year).row(0)[1:] for each in runs), strict=True
        )
        yield [year, *(" / ".join(cell(each, form) for each in values) for form, *values in sides)]


def _monthly(sales: pl.DataFrame) -> pl.DataFrame:
    twice = pl.concat([sales.drop_nulls("segment"), sales.with_columns(segment=pl.lit("all"))])
    return twice.group_by("period", "segment").agg(pl.len(), pl.col("price").median())
