"""The day that a file is as of, and what it seems to hold."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from mansard import sql
from mansard.schemas.inputs.kinds import LISTINGS, Kind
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


def measure(connection: Connection, kind: Kind, declared: Mapping[str, Any]) -> Extent:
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
    covers_to = _day(declared, "covers_to")
    known = [day for day in (found["newest_date"], covers_to and min(covers_to, today)) if day]
    if "as_of" in declared:
        as_of, basis = latest, "declared"
    else:
        as_of, basis = (max(known), "newest_date") if known else (today, "day_of_loading")
    if not found["first_sale"] and kind is not LISTINGS:
        return Extent(as_of, basis)
    first, last = found["first_sale"], found["last_sale"]
    if first and declared.get("chosen_by") != "list_date":
        first, last = _day(declared, "covers_from") or first, min(covers_to or last, as_of)
    held = declared.get("statuses") or [each for each in STATUSES if found[each]]
    return Extent(as_of, basis, first, last, ", ".join(held) if kind is LISTINGS else None)


def _day(declared: Mapping[str, Any], name: str) -> date | None:
    return date.fromisoformat(declared[name]) if name in declared else None
