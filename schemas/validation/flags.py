"""Rules for rows that are kept, but left out of state variables and estimation."""

from datetime import UTC, datetime

from mansard.schemas.inputs.kinds import Kind
from mansard.schemas.inputs.vocabularies import NO_HOMES
from mansard.schemas.settings.project import QualitySettings, Screen
from mansard.schemas.validation.rules import FILTERED_OUT, FILTERED_TEXT, Rule

# Each compares a sale with the others of its market, by its file in sql/derived/screens/.
SCREENS: dict[Screen, str] = {
    "future_date": "The sale is dated after the data were loaded, or after their as-of date.",
    "stray_date": "The date lies far outside the others.",
    "recorded_twice": "It repeats an earlier record of the same sale.",
    "built_later": "Today's house was built after this sale.",
    "same_price_and_day": "More parcels share this price and day than chance explains.",
    "price_jump": "Probably a lot or a shell: the next price is a jump that no house makes.",
}

_ONLY_AS_SALES = {
    "no_price_or_date": "The closed listing has no sale price or no date.",
    "deeds_preferred": "The market has deeds, which serve as its sales.",
}

# The words that a load's note quotes beside a flag of listings. They are never null on its rows.
_QUOTED = {"lease": "if(status <> 'leased', property_type, status)", "not_a_home": "property_type"}

# Agents pick "Garage" from a list of types for a house that has one. A true garage is smaller.
_LARGEST_GARAGE_SQUARE_FEET = 1_000
HAS_ROOMS = f"coalesce(bedrooms > 0 OR living_area > {_LARGEST_GARAGE_SQUARE_FEET}, false)"


def flag_rules(
    kind: Kind, limits: QualitySettings, loaded_on: str | None = None, as_of: str | None = None
) -> list[Rule]:
    """The kind's rules, in order.

    Those of deeds read the columns of described_deeds.sql, and those of listings may read the
    table of classes_in_KIND.sql.
    `loaded_on` is SQL for the day on which the rows were loaded, which is otherwise today.
    `as_of` is SQL for the newest as-of date of all loads, which one file by itself does not know.
    """
    cheap = f"A price is blank or under {limits.min_price:,.0f} (quality.min_price)."
    rules = [(FILTERED_OUT, "is_filtered", FILTERED_TEXT)] if kind.keeps_filtered else []
    if kind.name == "listings":
        rules += _of_listings(limits, cheap, loaded_on or f"DATE '{datetime.now(UTC).date()}'")
        if as_of and "stray_date" not in limits.ignored_screens:
            sold_on = "if(status = 'closed', coalesce(close_date, off_market_date), NULL)"
            is_later = f"coalesce({sold_on}, list_date) > {as_of}"
            rules.append(("stray_date", is_later, SCREENS["stray_date"]))
    flags = [Rule(name, "flag", test, text, _QUOTED.get(name)) for name, test, text in rules]
    return flags + (_of_deeds(limits, cheap) if kind.name == "deeds" else [])


def explanations(kinds: list[Kind], limits: QualitySettings) -> dict[str, str]:
    """Each reason for which a sale may be left out, in words."""
    rules = [rule for kind in kinds for rule in flag_rules(kind, limits)]
    return {rule.name: rule.description for rule in rules} | _ONLY_AS_SALES


def _of_listings(limits: QualitySettings, cheap: str, today: str) -> list[tuple[str, str, str]]:
    ratios = f"{limits.min_sale_to_list} AND {limits.max_sale_to_list}"
    days = f"0 AND {limits.max_days_on_market}"
    took = "coalesce(contract_date - list_date, days_on_market, cumulative_days_on_market)"
    # A sale with negative days on market was entered after the fact, and is still a sale.
    is_kept = "entered_after_sale" not in limits.ignored_screens
    unless = f" AND NOT (status = 'closed' AND {took} < 0)" if is_kept else ""
    rules = [
        ("not_on_market", "status IN ('deleted', 'draft')", "Deleted, or not yet marketed."),
        (
            "lease",
            f"status = 'leased' OR {_is_typed('lease')}",
            "A lease, not a sale (codes.property_type, codes.status).",
        ),
        (
            "not_a_home",
            f"{_is_typed(*NO_HOMES)} OR ({_is_typed('garage')} AND NOT {HAS_ROOMS})",
            "Land, or commercial or other property that is no home (codes.property_type).",
        ),
        (
            "price_too_low",
            f"least(list_price, CASE status WHEN 'closed' THEN close_price END)"
            f" < {limits.min_price}",
            cheap,
        ),
        (
            "sale_to_list_out_of_range",
            "status = 'closed' AND close_price / coalesce(list_price, original_list_price)"
            f" NOT BETWEEN {ratios}",
            f"Sale over list price is not between {ratios.lower()}.",
        ),
        (
            "days_on_market_out_of_range",
            f"{took} NOT BETWEEN {days}{unless}",
            f"Days on market are not between {days.lower()}.",
        ),
        ("future_date", f"status = 'closed' AND close_date > {today} + 1", SCREENS["future_date"]),
    ]
    return [rule for rule in rules if rule[0] not in limits.ignored_screens]


def _of_deeds(limits: QualitySettings, cheap: str) -> list[Rule]:
    rules = [
        (
            "lender_seizure",
            "conveyance = 'seizure'",
            "The lender took the home; its resale is the foreclosure sale.",
            "deed_type",
        ),
        (
            "not_a_deed",
            "conveyance = 'mortgage' OR is_lease",
            "A mortgage, or another paper that conveys no home.",
            "if(is_lease, property_type, deed_type)",
        ),
        ("price_too_low", f"sale_price < {limits.min_price}", cheap, None),
        ("multi_parcel", "has_several_parcels", "One price covers several parcels.", None),
        (
            "non_market_deed",
            "conveyance = 'non_market'",
            "The deed type is not an arm's-length sale (quality.market_deed_types).",
            "deed_type",
        ),
        (
            "not_arms_length",
            # Counties disqualify lenders' sales too, but the models need those.
            "validity = 'non_market' AND is_foreclosure IS NOT TRUE",
            "The county marks it as no market sale.",
            "sale_validity",
        ),
        (
            "vacant_land",
            "is_lot",
            "Land without a house.",
            "if(property_class = 'land', property_type, 'marked as vacant')",
        ),
        (
            "commercial",
            "property_class = 'commercial'",
            "Commercial or other property that is no home (codes.property_type).",
            "property_type",
        ),
        *((name, f"screen = '{name}'", text, None) for name, text in SCREENS.items()),
    ]
    return [Rule(name, "flag", predicate, text, field) for name, predicate, text, field in rules]


def _is_typed(*meanings: str) -> str:
    listed = ", ".join(f"'{each}'" for each in meanings)
    return f"property_type IN (SELECT words FROM classes_in_listings WHERE reading IN ({listed}))"
