"""What fills the {placeholders} of the relations in sql/: a kind's fields, and the flags' rules."""

from mansard.schemas.inputs.kinds import DEEDS, LISTINGS, Kind
from mansard.schemas.settings.project import QualitySettings
from mansard.schemas.validation.flags import HAS_ROOMS, flag_rules
from mansard.schemas.validation.rules import first_broken

# These hold only at the stage at which they were reported. A contract's outlast it into the sale.
_OF_THE_SALE = ("close_price", "close_date", "date_precision")
_OF_THE_CONTRACT = (
    "contract_date", "off_market_date", "days_on_market", "cumulative_days_on_market",
    "buyer_agent_id", "buyer_agent_name", "buyer_office_id",
    "financing", "concessions", "is_with_concessions", "n_offers", "days_to_offer",
)  # fmt: skip
_OF_THE_PLACE = ("market", "state", "postal_code", "city")
_NEWEST_DATE_OF_A_LISTING = """greatest(
    list_date, contract_date, modified_at::DATE, if(status = 'closed', close_date, NULL),
    if(status IN ('active', 'unknown'), NULL, off_market_date)
)"""
_NEVER_CARRIED = ("listing_id", "modified_at", "is_filtered", "market", "status")


def placeholders(kind: Kind, limits: QualitySettings) -> dict[str, object]:
    """SQL by the placeholder's name."""
    merged = "whole.* REPLACE (coalesce(moved_to, market_group, market) AS market)"
    # A deed is judged beside the others, in deed_findings.
    own_rules = (
        []
        if kind is DEEDS
        else flag_rules(
            kind, limits, "getvariable('listings_loaded_on')", "getvariable('listings_as_of')"
        )
    )
    return {
        "kind": kind.name,
        "versions": "corrected_listing_versions"
        if kind is LISTINGS
        else f"versions_of_{kind.name}",
        **{name: name if name in kind else "NULL" for name in _OF_THE_PLACE},
        "columns_in_merged_market": merged if "market" in kind else "whole.*",
        "needs_market": bool(kind.market_from),
        "dated_by": kind.dated_by or "",
        "newest_date": _NEWEST_DATE_OF_A_LISTING if kind is LISTINGS else "sale_date",
        "flag": first_broken(own_rules),
        "deed_flag": first_broken(flag_rules(DEEDS, limits)),
        "has_rooms": HAS_ROOMS,
        **_of_carrying(kind),
    }


def _of_carrying(kind: Kind) -> dict[str, object]:
    """A column that a file lacks keeps the values that other files gave."""
    fields = [name for name in kind.content if name not in _NEVER_CARRIED]
    has_status = "status" in kind
    known, filled = [], []
    for name in fields:
        holds = f"NOT list_contains(lacks, '{name}')"
        if has_status and name in _OF_THE_SALE:
            holds += " AND other_status = stage"
        elif has_status and name in _OF_THE_CONTRACT:
            holds += " AND other_status IN (stage, if(stage = 'closed', 'pending', stage))"
        known.append(f"arg_max_null({name}, recency) FILTER ({holds}) AS {name}")
        filled.append(f"if(list_contains(lacks, '{name}'), known.{name}, narrow.{name}) AS {name}")
    if "market" in kind:
        known.append("arg_max(market, recency) FILTER (has_better_market) AS market")
        filled.append("coalesce(known.market, narrow.market) AS market")
    if has_status:
        known.append("any_value(stage) AS status")
        filled.append("known.status AS status")
    return {
        "carried_fields": fields,
        "fields_of_a_stage": [*_OF_THE_SALE, *_OF_THE_CONTRACT],
        "own_status": "narrow.status" if has_status else "NULL::VARCHAR",
        "other_status": "other.status" if has_status else "NULL::VARCHAR",
        "known": ", ".join(known),
        "filled": ", ".join(filled),
    }
