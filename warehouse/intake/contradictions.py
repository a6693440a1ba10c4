"""Saying where a file of listings means something else than its headers do.

The rows are stored as they came. The relations of sql/ apply the same rules to all that is loaded.
"""

from collections.abc import Mapping
from typing import Any

from mansard import sql
from mansard.schemas.settings.project import QualitySettings
from mansard.warehouse.database import Connection, records
from mansard.warehouse.intake.reading.columns.hints import option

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
    "has_false_market_dates": (
        "on_market_date",
        None,
        "is not the day on which homes were offered: it keeps its distance from the sale, or the "
        "days on market run from the list date",
    ),
    "has_false_days_to_offer": (
        "days_to_offer",
        None,
        "is not the time to an offer: it is often zero, or outlasts the listings",
    ),
}
_USUAL_FIELDS = {"on_market_date": "list_date", "days_to_offer": "days_on_market"}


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
        notes += _on_days(found, headers, mapped, taken, limits)
        if found["has_days_to_closing"] and not _takes_over(
            "days_to_offer", headers, mapped, taken
        ):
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
    return notes + _on_original_prices(connection, headers, limits), taken


def _takes_over(
    field: str, headers: Mapping[str, str], mapped: Mapping[str, str], taken: Mapping[str, object]
) -> bool:
    """As the macro takes_over: whether a more exact field is used in place of the usual one."""
    is_sound = field in headers and field not in taken
    return is_sound and (field in mapped or _USUAL_FIELDS[field] not in mapped)


def _on_days(
    found: Mapping[str, Any],
    headers: Mapping[str, str],
    mapped: Mapping[str, str],
    taken: Mapping[str, object],
    limits: QualitySettings,
) -> list[str]:
    """Notes on where the days that a sale took do not run from list date to contract date."""
    notes = []
    if found["n_offered_later"] and _takes_over("on_market_date", headers, mapped, taken):
        notes.append(
            f"{found['n_offered_later']:,} sale(s) came on the market after their list date, so "
            f"listings begin on {headers['on_market_date']!r}. To ignore that column, add "
            "--map on_market_date="
        )
    elif (
        found["has_idle_days"]
        and "list_date" not in mapped
        and "misread_dates" not in limits.ignored_screens
    ):
        notes.append(
            f"{headers['days_on_market']!r} often falls short of the time from "
            f"{headers['list_date']!r} to {headers['contract_date']!r}, as when homes are first "
            "Coming Soon, and is then taken as the time on market. To go by the dates, add "
            f"{option('list_date', headers['list_date'])}"
        )
    if found["n_days_to_offer"] and _takes_over("days_to_offer", headers, mapped, taken):
        notes.append(
            f"{headers['days_to_offer']!r} dates the accepted offer, so it is taken as a sale's "
            "time on market. To ignore it, add --map days_to_offer="
        )
    return notes


def _on_original_prices(
    connection: Connection, headers: Mapping[str, str], limits: QualitySettings
) -> list[str]:
    if "original_list_price" not in headers:
        return []
    [found] = records(
        connection,
        """SELECT count(*) AS n, min(row_number) AS first_row FROM staged
        WHERE rule IS NULL AND flag IS NULL AND original_list_price IS NOT NULL
            AND NOT is_plausible_start(
                original_list_price, last_price(status, close_price, list_price), $1, $2
            )""",
        [limits.min_sale_to_list, limits.max_sale_to_list],
    )
    if not found["n"]:
        return []
    return [
        f"{found['n']:,} value(s) of {headers['original_list_price']!r} are too far from the last "
        "price (quality.min_sale_to_list and max_sale_to_list), and are taken as unknown. "
        f"First: row {found['first_row']:,}."
    ]
