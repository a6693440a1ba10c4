"""The day that a file is as of, and what it seems to hold."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from mansard import sql
from mansard.schemas.errors import FileRefused
from mansard.schemas.inputs.kinds import DEEDS, LISTINGS, Kind
from mansard.schemas.settings.coverage import STATUSES
from mansard.warehouse.database import Connection, now, records

# An expiry, a licence's end and the closing of a pending sale are plans, and date nothing.
_CLOSED_ON = "if(status = 'closed', coalesce(close_date, off_market_date), NULL)"
_OF_LISTINGS = (
    "list_date",
    "contract_date",
    "modified_at::DATE",
    "if(status IN ('active', 'unknown'), NULL, off_market_date)",
)
_PLANNED = ("license_end_date",)


@dataclass(frozen=True)
class Extent:
    """Columns of quality.loads, which describes them."""

    as_of: date
    as_of_basis: str
    sales_from: date | None = None
    sales_to: date | None = None
    statuses: str | None = None


def taken_by(declared: Mapping[str, Any]) -> date:
    """The latest day on which the export can have been taken."""
    return _day(declared, "as_of") or now().date()


def measure(
    connection: Connection, kind: Kind, declared: Mapping[str, Any], notes: list[str]
) -> Extent:
    """Of the table `staged`. What the user `declared` stands in place of what the rows show."""
    dates = [
        f.name for f in kind.fields if f.type == "date" and f.stored and f.name not in _PLANNED
    ]
    sold_on = {"listings": _CLOSED_ON, "deeds": "sale_date"}.get(kind.name, "NULL::DATE")
    today = now().date()
    happened = [
        f"if({day} <= $latest, {day}, NULL)"
        for day in (_OF_LISTINGS if kind is LISTINGS else dates)
    ]
    # A sale that is dated by its month may be of any day of it, up to today.
    period_end = f"least(last_day_of({sold_on}, date_precision), DATE '{today}')"
    happened.append(f"if({sold_on} <= $latest, greatest({sold_on}, {period_end}), NULL)")
    query = sql.read(
        "load/extent",
        status="status" if kind is LISTINGS else "'closed'",
        sold_on=sold_on,
        happened=f"greatest({', '.join(happened)})",
    )
    # The day of grace is for time zones.
    latest = _day(declared, "as_of") or today + timedelta(days=1)
    [found] = records(connection, query, {"latest": latest})
    first, last = found["first_sale"], found["last_sale"]
    # Deeds have been screened for strays already, each among those of its market.
    newest = found["latest_date" if kind is DEEDS else "newest_date"]
    covers_from, covers_to = _day(declared, "covers_from"), _day(declared, "covers_to")
    if "as_of" in declared:
        as_of, basis = latest, "declared"
    elif covers_to and covers_to > (newest or date.min):
        as_of, basis = min(covers_to, today), "declared"
    else:
        as_of, basis = (newest, "newest_date") if newest else (today, "day_of_loading")
    if kind is LISTINGS and basis == "newest_date" and found["n_later"]:
        notes.append(
            f"{found['n_later']:,} row(s) have a date well after the rest. If it is that of the "
            "sale or the listing, they are left out until a later load reaches it. If they are "
            f"real, add --as-of {found['latest_date']}."
        )
    if first and declared.get("chosen_by") != "list_date":
        if (covers_from or first) > last or (covers_to or last) < first:
            raise FileRefused(
                f"has sales from {first} to {last}, and none in the days that it is declared to "
                "cover. Check covers_from and covers_to."
            )
        first, last = covers_from or first, covers_to or last
    last = last and min(last, as_of)
    held = declared.get("statuses") or [each for each in STATUSES if found[each]]
    return Extent(as_of, basis, first, last, ", ".join(held) if kind is LISTINGS else None)


def _day(declared: Mapping[str, Any], name: str) -> date | None:
    return date.fromisoformat(declared[name]) if name in declared else None
