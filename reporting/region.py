"""The region in a few sentences."""

from collections.abc import Iterator, Mapping

from mansard.reporting.statistics import Row, Update
from mansard.reporting.words import moved, period_name
from mansard.schemas.units import written


def sentences(together: Update | None, n_markets: int, changes: Mapping[str, Row]) -> list[str]:
    """`changes` has the headline `price_change` of each market that has one."""
    if together and together.now["is_partial"] and n_markets > 1:
        counts = [f"The {n_markets} markets share no whole period, so each is shown in its own."]
    else:
        counts = list(_counts(together.now, n_markets)) if together else []
    return counts + list(_prices(changes))


def _counts(row: Row, n_markets: int) -> Iterator[str]:
    def against(column: str) -> str:
        change = row[f"{column}_change"]
        return "" if change is None else f" ({moved(change)} on a year earlier)"

    when = period_name(row["frequency"], row["period"])
    when = "the " * (row["frequency"] == "trailing_year") + when
    when = f"the part of {when} that the data cover" if row["is_partial"] else when
    who = f"the {n_markets} markets" if n_markets > 1 else "the market"
    sales = "sale" if row["closed_sales"] == 1 else "sales"
    price = f", at a median price of {written(row['median_price'], 'dollars')}"
    yield (
        f"In {when}, {who} had {row['closed_sales']:,} {sales}{against('closed_sales')}"
        f"{price * (row['median_price'] is not None)}{against('median_price')}."
    )
    if (days := row["median_days_on_market"]) is not None:
        above = row["share_above_list"]
        yield f"Half found a buyer within {written(days, 'days')} days" + (
            "." if above is None else f", and {above:.0%} sold above the list price."
        )
    if (supply := row["months_of_supply"]) is not None:
        yield f"The {row['active_listings']:,} homes for sale would last {supply:.1f} months."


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
