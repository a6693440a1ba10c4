"""The trends without their tests, for studies that fit many times."""

import polars as pl

from mansard.estimation.prices.data import markets
from mansard.estimation.prices.model import Fit, groups
from mansard.estimation.prices.settings import PricesSettings
from mansard.estimation.prices.table import published


def untested_trends(sales: pl.DataFrame) -> list[pl.DataFrame]:
    """Each market's trend of all homes, on default settings and without the cost of evidence."""
    usable = [market for market in markets(sales) if len(market.fitted)]
    trends = (trend for group in groups(usable) for trend in Fit(group).trends())
    tables = (published(trend, PricesSettings(), by_class=False) for trend in trends)
    return [each.rows for each in tables if each]
