"""Chances of a sale, from the exports that would have been made on past days."""

from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np
import polars as pl

import mansard
from benchmarks.accuracy.page import cell, count, score
from benchmarks.accuracy.projects import BOSTON, OAKLAND, VIRGINIA, Projects
from docs.generate import table

HORIZON = 30
EXPORT_DAYS, CURVE_DAYS = 3 * 365, 2 * 365
DAYS_TO_CLOSE = 30
AGE_BANDS = (15, 30, 60)
MONTHS_APART = {VIRGINIA: 5, BOSTON: 13, OAKLAND: 7}
"""No multiple of three, so that the days go round the seasons."""
_TRAITS = (
    *("listing_id", "market", "list_price", "original_list_price", "property_type"),
    *("postal_code", "living_area", "lot_acres", "bedrooms", "bathrooms", "year_built"),
)
_SALES = f"""
    SELECT {", ".join(_TRAITS)}, close_date, close_price,
        CASE WHEN list_date + days < close_date THEN list_date + days
            ELSE close_date - {DAYS_TO_CLOSE} END AS contract_date,
        contract_date - days AS list_date, NULL::DATE AS off_market_date
    FROM (SELECT *, days_on_market::INTEGER AS days FROM state.listings)
    WHERE doubt IS NULL AND days >= 0 AND close_date IS NOT NULL ORDER BY ALL"""
# The first list price stands for the last, which would tell of cuts that were still to come.
_SPELLS = f"""
    SELECT
        {", ".join(each for each in _TRAITS if not each.endswith("list_price"))},
        close_date, close_price, coalesce(original_list_price, list_price) AS list_price, list_date,
        if(status = 'closed', list_date + days_on_market::INTEGER, NULL) AS contract_date,
        if(status = 'closed', NULL, off_market_date) AS off_market_date
    FROM state.listings
    WHERE doubt IS NULL AND status NOT IN ('active', 'pending') AND year(list_date) >= 1997
        AND coalesce(contract_date <= close_date, status <> 'closed')
    ORDER BY ALL"""
_BACK_TESTS = """
    SELECT sum(n)::BIGINT, weighted_avg(score, n), weighted_avg(benchmark, n),
        count(*) FILTER (verdict = 'passed'), count(*)
    FROM latest.evidence WHERE model = 'selling_time' AND score IS NOT NULL"""


def section(projects: Projects) -> Iterator[str]:
    cut_rows, own_rows = [], []
    for data_set, apart in MONTHS_APART.items():
        run = projects.run(data_set, "selling_time")
        n, ours, plain, *passed = run.sql(_BACK_TESTS).row(0)
        own_rows.append((data_set.name, f"{n:,}", *score(ours, [plain], ".3f"), count(*passed)))
        sales = run.sql(_SPELLS if data_set is OAKLAND else _SALES)
        closed = sales["close_date"].dt.truncate("1mo")
        year = timedelta(365)
        days = pl.date_range(closed.min() + year, closed.max() - year / 2, f"{apart}mo", eager=True)
        cut_rows.append((data_set.name, *_scores(pl.concat(forecasts(sales, day) for day in days))))
    yield (
        "For each of several past days, the listings are turned into the three-year export that an "
        "MLS would have given then, with its active and pending listings. Mansard loads it and "
        f"gives each active listing its chance of a contract within {HORIZON} days. The Brier "
        "score is the mean squared error of those chances, so lower is better. One baseline is "
        "each market's Kaplan-Meier curve, which goes by days on market alone. The other is the "
        "best constant, chosen in hindsight. The last column is the largest gap between the shares "
        "forecast and sold, among four bands of days on market."
    )
    yield table(
        "data set, listings, `selling_time`, Kaplan-Meier, constant, "
        "days on which it beat the curve, largest gap",
        cut_rows,
    )
    yield (
        "In Oakland a listing that is withdrawn or expires counts as not sold, for the model and "
        "the curve alike, and a relisted home counts as for sale between its listings. In the "
        "other sets every home sold in the end, and list prices already include later cuts. Where "
        f"a file does not show the day of a contract, it is put {DAYS_TO_CLOSE} days before "
        "closing. A run on the whole file also makes its own back-test:"
    )
    yield table("data set, listings, `selling_time`, Kaplan-Meier, markets passed", own_rows)


def export_on(spells: pl.DataFrame, day: date) -> pl.DataFrame:
    """What was known of the spells on a day. Only the unsold have an `off_market_date`."""
    dates = ("contract_date", "close_date", "off_market_date")
    is_pending, is_closed, is_withdrawn = (pl.col(each) <= day for each in dates)
    status = (
        pl.when(is_closed)
        .then(pl.lit("closed"))
        .when(is_pending)
        .then(pl.lit("pending"))
        .when(is_withdrawn)
        .then(pl.lit("withdrawn"))
    )
    left_on = pl.coalesce("contract_date", "off_market_date")
    ended_on = pl.coalesce("close_date", "off_market_date")
    return spells.filter(
        pl.col("list_date") <= day, ended_on > day - timedelta(EXPORT_DAYS)
    ).select(
        pl.exclude(*dates, "close_price"),
        pl.when(is_pending).then("contract_date"),
        pl.when(is_closed).then(pl.col("close_date", "close_price")),
        pl.when(is_withdrawn).then("off_market_date"),
        status=status.otherwise(pl.lit("active")),
        days_on_market=(left_on.clip(None, day) - pl.col("list_date")).dt.total_days(),
    )


def kaplan_meier(days: np.ndarray, statuses: np.ndarray, ages: np.ndarray) -> np.ndarray:
    """The chance of a sale within the horizon at these ages, from spells of so many days.

    A withdrawal competes with a sale, as in Aalen and Johansen's form of the curve.
    """
    size = max(days.max(), ages.max()) + HORIZON + 1
    at_risk = np.bincount(days, minlength=size)[::-1].cumsum()[::-1].clip(1)
    sells = np.bincount(days, np.isin(statuses, ["closed", "pending"]), size) / at_risk
    stays = 1 - np.bincount(days, statuses != "active", size) / at_risk
    chances = np.zeros(len(ages))
    for ahead in range(HORIZON, 0, -1):
        chances = sells[ages + ahead] + stays[ages + ahead] * chances
    return chances


def forecasts(sales: pl.DataFrame, day: date) -> pl.DataFrame:
    """Each listing active on a day: both chances, and whether it `sold` within the horizon."""
    export, settings = export_on(sales, day), {"models.selling_time.publish_failed": True}
    chances = mansard.fit("selling_time", listings=export, settings=settings).tables["sale_chances"]
    cases = []
    for _, own in export.group_by("market", maintain_order=True):
        active = own.filter(status="active").select("listing_id", age="days_on_market")
        recent = own.filter(pl.col("list_date") > day - timedelta(CURVE_DAYS))
        spells = recent["days_on_market"].to_numpy(), recent["status"].to_numpy()
        if active.height:
            cases.append(active.with_columns(curve=kaplan_meier(*spells, active["age"].to_numpy())))
    is_sold = (pl.col("contract_date") <= day + timedelta(HORIZON)).fill_null(False)
    return (
        pl.concat(cases)
        .join(chances.filter(horizon_days=HORIZON)["listing_id", "probability"], "listing_id")
        .join(sales.select("listing_id", day=day, sold=is_sold.cast(float)), "listing_id")
    )


def _scores(cases: pl.DataFrame) -> list[str]:
    sold = pl.col("sold")
    briers = [((pl.col(each) - sold) ** 2).mean() for each in ("probability", "curve")]
    ours, *plain = cases.select(*briers, sold.var(ddof=0)).row(0)
    wins = cases.group_by("day").agg(won=briers[0] < briers[1])["won"]
    band = pl.sum_horizontal(pl.col("age") >= each for each in AGE_BANDS)
    gaps = cases.group_by(band=band).agg(gap=(pl.col("probability") - sold).mean().abs())
    return [
        f"{cases.height:,}",
        *score(ours, plain, ".3f"),
        f"{wins.sum()} of {len(wins)}",
        cell(gaps["gap"].max(), ".2f"),
    ]
