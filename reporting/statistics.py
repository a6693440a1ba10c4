"""Which period of the market statistics each market is shown in, and the tables made of it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from mansard.reporting.words import period_name
from mansard.schemas.tables.results import POOLED

Row = Mapping[str, Any]

# With fewer sales, a period's median moves mostly with the homes that happened to sell.
STEADY_SALES = 30
SELECTIVE = (
    "The export seems to hold mostly quick sales, or mostly slow ones, so days on market and "
    "prices against list are not shown. An export of every sale by closing date would give them."
)
_SHORTEST_FIRST = ("month", "quarter", "trailing_year", "year")


class Measure(NamedTuple):
    """A column of state.market_stats, and the units of its value and of its change."""

    column: str
    label: str
    unit: str
    change_unit: str = "change"


MEASURES = (
    Measure("median_price", "Median price", "dollars"),
    Measure("median_price_per_sqft", "Median price per sq ft", "dollars"),
    Measure("closed_sales", "Closed sales", "count"),
    Measure("median_days_on_market", "Median days on market", "days"),
    Measure("sale_to_original_list", "Price over original list", "share", "points"),
    Measure("sale_to_list", "Price over last list", "share", "points"),
    Measure("share_above_list", "Sold above list", "share", "points"),
    Measure("share_with_price_cut", "Sold after a price cut", "share", "points"),
    Measure("share_pending_in_two_weeks", "Under contract in two weeks", "share", "points"),
    Measure("new_listings", "New listings", "count"),
    Measure("pending_sales", "Pending sales", "count"),
    Measure("active_listings", "Homes for sale", "count"),
    Measure("months_of_supply", "Months of supply", "months"),
    Measure("share_unsold", "Listings that ended unsold", "share", "points"),
)
_SALES_CHANGE = ("closed_sales_change", "The change in sales")
SEGMENT_TYPES = {
    "property_class": "Property type",
    "bedrooms": "Bedrooms",
    "price_band": "Price band",
    "postal_code": "ZIP",
}


@dataclass(frozen=True)
class Update:
    """A market's period on show and, if that is less than a year, its last twelve months."""

    now: Row
    year: Row | None

    @property
    def periods(self) -> list[Row]:
        """Those to show, the shorter first."""
        return [self.now, *([self.year] if self.year else [])]

    @property
    def measures(self) -> list[Measure]:
        """Those that the data can show."""
        return [m for m in MEASURES if any(row[m.column] is not None for row in self.periods)]

    def not_shown(self, missing: Iterable[Row]) -> dict[str, list[str]]:
        """For each reason, the labels of the measures that the shorter period lacks."""
        stretches = {row["figure"]: row["stretches"] for row in missing}
        months = {"month": 1, "quarter": 3, "year": 12, "trailing_year": 1}[self.now["frequency"]]
        start = self.now["period"]
        end = start.replace(month=start.month + months - 1)
        labels: dict[str, list[str]] = defaultdict(list)
        for column, label in [*((m.column, m.label) for m in MEASURES), _SALES_CHANGE]:
            own = (each for each in stretches.get(column, ()) if each["first_period"] <= end)
            if self.now[column] is None and (newest := next(own, None)):
                labels[newest["reason"]].append(label.lower())
        return labels

    @property
    def is_thin(self) -> bool:
        """Whether even the longer period has too few sales to say anything."""
        return all(row["is_thin"] for row in self.periods)


def name_of(row: Row) -> str:
    """A row's period, in words."""
    return f"{when(row)}, in part" if row["is_partial"] else when(row)


def when(row: Row) -> str:
    """A row's period or, of a partial one, the months with sales."""
    if not row["months"]:
        return period_name(row["frequency"], row["period"])
    first, last = row["months"][0], row["months"][-1]
    return (f"{first:%b} to " if first != last else "") + period_name("month", last)


def steady(row: Row, column: str) -> float | None:
    """A median's change is left out of summaries where it rests on few sales."""
    is_jumpy = column == "median_price_change" and row["closed_sales"] < STEADY_SALES
    return None if is_jumpy else row[column]


def updates(rows: Iterable[Row]) -> dict[str, Update]:
    """All markets are shown at one frequency where they can be, so that their counts compare."""
    markets: dict[str, dict[str, Row]] = defaultdict(dict)
    for row in rows:
        markets[row["market"]][row["frequency"]] = row
    frequency = _common_frequency(
        [_whole(own) for name, own in markets.items() if name != POOLED or len(markets) == 1]
    )
    return {market: _update(own, frequency) for market, own in markets.items()}


def _whole(own: Mapping[str, Row]) -> dict[str, Row]:
    return {
        name: own[name] for name in _SHORTEST_FIRST if name in own and not own[name]["is_partial"]
    }


def _common_frequency(markets: list[dict[str, Row]]) -> str:
    """The shortest at which markets with enough sales have three quarters of all sales."""
    for name in _SHORTEST_FIRST:
        sales = [own[name]["closed_sales"] for own in markets if name in own]
        if sum(n for n in sales if n >= STEADY_SALES) > 0.75 * sum(sales):
            return name
    return "trailing_year"


def _update(own: Mapping[str, Row], frequency: str) -> Update:
    whole = _whole(own)
    by_length = sorted(own.values(), key=lambda row: _SHORTEST_FIRST.index(row["frequency"]))
    longest = whole.get("trailing_year") or next(reversed(whole.values()), None)
    now = whole.get(frequency) or longest or max(by_length, key=lambda row: row["closed_sales"])
    return Update(
        now, whole.get("trailing_year") if now["frequency"] in ("month", "quarter") else None
    )
