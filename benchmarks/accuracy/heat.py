"""Bargaining power against Zillow's heat index, and as a forecast of prices."""

from collections.abc import Iterator

import polars as pl

from benchmarks.accuracy.fhfa import indices
from benchmarks.accuracy.page import cell, score
from benchmarks.accuracy.projects import BOSTON, VIRGINIA, ZILLOW, Projects
from docs.generate import table

FEWEST_MONTHS = 24
_MEASURES = """
    bargaining_power AS power, -share_below_list AS not_below, -mean_days_on_market AS speed"""
_BESIDE_NEXT_YEAR = f"""
    SELECT {_MEASURES}, later.yearly_change AS target
    FROM latest.market_heat AS heat JOIN latest.price_trend AS later
        ON later.market = heat.market AND later.period = heat.period + INTERVAL 1 YEAR
    WHERE heat.frequency = 'trailing_year' AND NOT is_partial AND later.segment = 'all'
        AND later.yearly_change IS NOT NULL"""
_RANKED = [pl.corr(each, "target", method="spearman") for each in ("power", "not_below", "speed")]


def section(projects: Projects) -> Iterator[str]:
    run = projects.run(ZILLOW, "heat")
    ours = run.sql(
        f"SELECT market, period, {_MEASURES} FROM latest.market_heat WHERE frequency = 'month'"
    )
    both = ours.join(_zillows_index(projects), ["market", "period"])
    metros = both.filter(pl.len().over("market") >= FEWEST_MONTHS).group_by("market").agg(_RANKED)
    rows = [
        _row("Zillow's heat index, over all metros and months", both.height, both.select(_RANKED)),
        _row(
            "The same within each metro: their median",
            metros.height,
            metros.drop("market").median(),
        ),
    ]
    for each in (BOSTON, VIRGINIA):
        indices(projects, each)
        months = projects.run(each, "heat").sql(_BESIDE_NEXT_YEAR)
        name = f"The next year's price change, {each.name}"
        rows.append(_row(name, months.height, months.select(_RANKED)))
    yield (
        "Bargaining power is never observed, so it can only be compared with other measures. "
        "These are rank correlations, beside those of the two plain statistics that it is built "
        "on, with their signs turned. The first two rows use Zillow's monthly series. The others "
        "set each market's trailing year beside the change in `prices` over the year after it; "
        "those months overlap, and cover only a cycle or less."
    )
    yield table("compared with, cases, bargaining power, share below list, days on market", rows)
    alike = both.select(pl.corr("power", "not_below", method="spearman")).item()
    verdicts = run.sql("""
        SELECT count(*) || ' ' || verdict AS said FROM latest.headlines
        WHERE figure = 'bargaining_power' GROUP BY verdict ORDER BY verdict DESC""")
    yield (
        "In Zillow's series, bargaining power and the share sold below list have a rank "
        f"correlation of {cell(-alike, '.4f')}. The verdicts of the metros' headlines are "
        f"{', '.join(verdicts['said'])}."
    )


def _row(name: str, n: int, correlations: pl.DataFrame) -> tuple[str, ...]:
    ours, *plain = correlations.row(0)
    return name, f"{n:,}", *score(ours, plain, ".2f", higher=True)


def _zillows_index(projects: Projects) -> pl.DataFrame:
    """Metros are renamed between vintages, and ours have the names of the file of shares."""
    shares, index = (
        pl.read_csv(next(projects.path("zillow").glob(pattern)), infer_schema=False)
        for pattern in ("*below_list*", "*market_temp*")
    )
    return (
        index.unpivot(pl.selectors.matches(r"^\d"), index="RegionID")
        .join(shares["RegionID", "RegionName"], "RegionID")
        .select(
            market="RegionName",
            period=pl.col("variable").str.to_date().dt.truncate("1mo"),
            target=pl.col("value").cast(float),
        )
        .drop_nulls()
    )
