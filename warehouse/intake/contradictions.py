"""Saying where a file of listings means something else than its headers do.

The rows are stored as they came. The relations of sql/ apply the same rules to all that is loaded.
"""

from collections.abc import Mapping

from mansard import sql
from mansard.schemas.settings.project import QualitySettings
from mansard.warehouse.database import Connection, records

_MISREADINGS = {
    "has_false_list_dates": (
        "list_date",
        None,
        "is not the list date: its distance from closing does not grow with the days on market",
    ),
    "has_listing_contracts": (
        "contract_date",
        "list_date",
        "dates the listing's contract, not the buyer's: the days on market run from it",
    ),
    "has_days_since_sale": (
        "days_on_market",
        None,
        "includes the days since each sale, up to the day of the export",
    ),
}


def cross_check(
    connection: Connection,
    headers: Mapping[str, str],
    mapped: Mapping[str, str],
    limits: QualitySettings,
) -> tuple[list[str], dict[str, str | None]]:
    """Notes on the table `staged`, and the fields that are taken as another, or as none."""
    query = sql.read(
        "load/contradictions",
        readings=sql.read("records/listing_dates/misread_dates"),
        copies=sql.read("derived/listings/copied_price_periods"),
    )
    notes, taken = [], {}
    for found in records(connection, query):
        for test, (field, instead, reason) in _MISREADINGS.items():
            if found[test] and "misread_dates" not in limits.ignored_screens:
                outcome = f"It is taken as {instead}." if instead else "It is not used."
                if field in mapped:
                    outcome = f"It is read as {field} all the same, since a mapping says so."
                else:
                    taken[field] = instead
                notes.append(f"{headers[field]!r} {reason}. {outcome}")
        if found["has_days_to_closing"]:
            notes.append(
                f"{headers['days_on_market']!r} runs to the sale date. If that is the closing, "
                "time on market includes the wait for it: export the pending date too."
            )
        if found["n_unlisted"]:
            notes.append(
                f"{found['n_unlisted']:,} sale(s) have no list price, and serve for prices only."
            )
        if found["n_late"] and "entered_after_sale" not in limits.ignored_screens:
            notes.append(
                f"{found['n_late']:,} sale(s) are marked entered_after_sale in state.listings: "
                "they count as sales, but not toward bargaining or time on market."
            )
        if found["copied_days"] and "copied_list_price" not in limits.ignored_screens:
            notes.append(
                f"The list price is a copy of the sale price in sales of {found['copied_days']}. "
                "Without an original list price, they say nothing of bargaining."
            )
    return notes, taken
