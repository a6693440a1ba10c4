"""The region in a few sentences."""

from collections.abc import Iterator, Mapping

from mansard.reporting.statistics import SELECTIVE, Row, Update, steady, when
from mansard.reporting.words import moved, period_name
from mansard.schemas.units import written


def sentences(
    together: Update | None, lately: Row | None, n_markets: int, changes: Mapping[str, Row]
) -> list[str]:
    """`changes` has the headline `price_change` of each market that has one."""
    now = together.now if together else None
    return [
        *(_counts(now, n_markets) if now else ()),
        *(_listings(now, lately) if lately else ()),
        *_prices(changes),
    ]


def _counts(row: Row, n_markets: int) -> Iterator[str]:
    def against(column: str) -> str:
        change = steady(row, f"{column}_change")
        return "" if change is None else f" ({moved(change)} on a year earlier)"

    period = f"the {when(row)}" if row["frequency"] == "trailing_year" else when(row)
    price = f", at a median price of {written(row['median_price'], 'dollars')}"
    sales = (
        f"{row['closed_sales']:,} {'sale' if row['closed_sales'] == 1 else 'sales'}"
        f"{against('closed_sales')}"
        f"{'' if row['median_price'] is None else price}{against('median_price')}"
    )
    if row["is_partial"]:
        where = f" in all {n_markets} markets" if n_markets > 1 else ""
        yield f"The data cover no period in full{where}, so the counts are incomplete."
        yield f"For {period} they hold {sales}."
    else:
        who = f"the {n_markets} markets" if n_markets > 1 else "the market"
        yield f"In {period}, {who} had {sales}."
    if row["is_selective"]:
        yield SELECTIVE
    if (days := row["median_days_on_market"]) is not None:
        above = row["share_above_list"]
        yield f"Among homes that sold, half found a buyer within {written(days, 'days')} days" + (
            "." if above is None else f", and {above:.0%} sold above the list price."
        )


def _listings(row: Row | None, lately: Row) -> Iterator[str]:
    if row and (supply := row["months_of_supply"]) is not None:
        yield f"The {row['active_listings']:,} homes for sale would last {supply:.1f} months."
    elif stock := lately["stock"]:
        yield f"In {period_name('month', stock['period'])}, {stock['n']:,} homes were for sale."
    if unsold := lately["unsold"]:
        year = period_name("trailing_year", unsold["period"])
        yield f"Of the listings that ended in the {year}, {unsold['share']:.0%} did not sell."


def _prices(changes: Mapping[str, Row]) -> Iterator[str]:
    """Only markets whose newest figure is of the same date compare."""
    newest = max((row["as_of"] for row in changes.values()), default=None)
    ranked = sorted((r["estimate"], name) for name, r in changes.items() if r["as_of"] == newest)
    if len(changes) == 1:
        yield f"For like homes, prices are {moved(ranked[0][0])} on a year earlier."
    elif len(ranked) > 1:
        (low, weakest), (high, strongest) = ranked[0], ranked[-1]
        yield (
            f"For like homes, the year's change in prices runs from {written(low, 'change')} in "
            f"{weakest} to {written(high, 'change')} in {strongest}."
        )
