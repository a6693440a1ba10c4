"""Our price indices beside FHFA's annual index of each county."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from benchmarks.accuracy import projects as sets
from benchmarks.accuracy.page import cell
from benchmarks.accuracy.projects import Projects, Published

COUNTIES = {
    sets.SEATTLE: "King",
    sets.NASHVILLE: "Davidson",
    sets.CHARLOTTESVILLE: "Charlottesville City",
    sets.LOS_ANGELES: "Los Angeles",
    sets.BOSTON: "Middlesex",
    sets.VIRGINIA: None,
}
"""None where each market is a county."""
FAR_POINTS = 2

_YEARLY_LEVELS = """
    WITH levels AS (
        SELECT 'prices' AS method, market, frequency, period, index_value
        FROM latest.price_trend WHERE segment = 'all'
        UNION ALL
        SELECT method, market, frequency, period, index_value FROM latest.price_index
        UNION ALL
        SELECT 'median', market, frequency, period, median_price FROM state.market_stats
        WHERE segment_type = 'all' AND frequency = 'year' AND median_price IS NOT NULL
    )
    SELECT method, market, year(period) AS year, avg(ln(index_value)) AS level
    FROM levels GROUP BY method, market, year, frequency
    HAVING count(*) = CASE frequency WHEN 'month' THEN 12 WHEN 'quarter' THEN 4 ELSE 1 END"""


@dataclass(frozen=True)
class Place:
    """`levels` has a row for each whole year, and the log level by each method and by `fhfa`."""

    name: str
    levels: pl.DataFrame

    @property
    def years(self) -> str:
        """The first and the last."""
        return f"{self.levels['year'][0]} to {self.levels['year'][-1]}"

    def growth(self, method: str) -> float:
        """The compound rate a year."""
        level, year = self.levels[method], self.levels["year"]
        return float(np.expm1((level[-1] - level[0]) / (year[-1] - year[0])))

    def shown(self, method: str) -> str:
        """That rate as text. It is a miss if it is far from FHFA's."""
        ours = self.growth(method)
        return cell(ours, ".1%", missed=100 * abs(ours - self.growth("fhfa")) > FAR_POINTS)

    def yearly_gap(self, method: str) -> float:
        """The mean absolute gap to FHFA's change from one year to the next, in points."""
        gaps = (self.levels[method] - self.levels["fhfa"]).diff().abs()
        return 100 * gaps.filter(self.levels["year"].diff() == 1).mean()


def indices(projects: Projects, data_set: sets.DataSet) -> Published:
    """The run that has all of a data set's indices."""
    return projects.run(data_set, "prices", "repeat_sales")


def places(projects: Projects) -> Iterator[Place]:
    """Over the years that every method covers. Several towns of one county are averaged."""
    official = pl.read_csv(projects.path("fhfa/county_annual.csv"), infer_schema=False).select(
        county="County", year=pl.col("Year").cast(int), fhfa=pl.col("HPI").cast(float).log()
    )
    for data_set, county in COUNTIES.items():
        rows = indices(projects, data_set).sql(_YEARLY_LEVELS)
        levels = rows.pivot("method", index=["market", "year"]).drop_nulls()
        own = pl.lit(county) if county else pl.col("market").str.split(",").list.first()
        for (name,), markets in (
            levels.with_columns(county=own).sort("county").group_by("county", maintain_order=True)
        ):
            in_all = markets.filter(pl.len().over("year") == pl.col("market").n_unique())
            means = in_all.drop("market").group_by("county", "year").mean()
            both = means.join(official.drop_nulls(), on=["county", "year"]).sort("year")
            yield Place(data_set.name if county else f"{name}, {data_set.name}", both)
