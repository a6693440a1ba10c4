"""Validation rules. Each is one piece of SQL, used by the expectation and by its consequence."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal

from mansard.schemas.kinds import Kind
from mansard.schemas.settings import QualitySettings

Action = Literal["quarantine", "flag", "null", "warn", "refuse"]

NOT_A_RECORD = "not_a_record"
MIN_ROWS_FOR_FILE_CHECKS = 50


@dataclass(frozen=True)
class Rule:
    """What is wrong where `predicate` holds.

    Rules that quarantine, flag or null are over a row. Those that warn or refuse are over the
    whole file, as a HAVING clause.
    """

    name: str
    action: Action
    predicate: str
    description: str

    @property
    def is_file_check(self) -> bool:
        """Whether the predicate is over the whole file."""
        return self.action in ("warn", "refuse")


def first_broken(rules: Collection[Rule]) -> str:
    """SQL for the name of the first rule that a row breaks, else null."""
    cases = " ".join(f"WHEN {rule.predicate} THEN '{rule.name}'" for rule in rules)
    return f"CASE {cases} END" if rules else "NULL::VARCHAR"


def flag_helpers(kind: Kind) -> str:
    """Columns, each followed by a comma, that the kind's flags need from other rows."""
    if kind.name != "deeds":
        return ""
    deed = "(PARTITION BY market, deed_id, sale_date)"
    several = f"min(parcel_id) OVER {deed} <> max(parcel_id) OVER {deed}"
    return f"deed_id IS NOT NULL AND {several} AS has_several_parcels,"


def quarantine_rules(kind: Kind) -> list[Rule]:
    """Rules for unusable rows, most basic first."""
    required = [field for field in kind.fields if field.required]
    lacks = " OR ".join(f"{field.name} IS NULL" for field in required)
    rules = [
        (NOT_A_RECORD, f"is_total OR (is_note AND ({lacks}))", "A title, note or total."),
        ("wrong_field_count", "is_malformed", "Has more or fewer fields than the header."),
    ]
    for field in required:
        name = field.name
        limits = f" from {field.valid[0]:g} to {field.valid[1]:g}" if field.valid else ""
        # A feed's notice that a listing is deleted carries little but its key.
        unless = " AND status <> 'deleted'" * ("status" in kind)
        rules += [
            (f"missing_{name}", f"{name} IS NULL AND NOT has_{name}{unless}", f"{name} is blank."),
            (
                f"unreadable_{name}",
                f"{name} IS NULL AND has_{name}",
                f"{name} is not a valid {field.type}{limits}.",
            ),
        ]
    if kind.name == "listings":
        rules.append(
            (
                "unreadable_listing_id",
                "listing_id IS NULL AND has_listing_id",
                "A spreadsheet has rounded listing_id; export that column as text.",
            )
        )
    if kind.name == "aggregates":
        rules.append(
            (
                "missing_prices",
                "coalesce(sale_to_list, mean_log_list_price - mean_log_sale_price) IS NULL",
                "Needs sale_to_list as a ratio, or both mean log prices.",
            )
        )
    return [Rule(name, "quarantine", predicate, text) for name, predicate, text in rules]


def flag_rules(kind: Kind, limits: QualitySettings) -> list[Rule]:
    """Rules for rows that are kept, but left out of state variables and estimation."""
    cheap = f"A price is under {limits.min_price:,.0f} (quality.min_price)."
    ratios = f"{limits.min_sale_to_list} AND {limits.max_sale_to_list}"
    days = f"0 AND {limits.max_days_on_market}"
    rules = {
        "listings": [
            ("not_on_market", "status IN ('deleted', 'draft')", "Deleted, or not yet marketed."),
            (
                "lease",
                "status = 'leased' OR " + _says("property_type", r"\w*lease|rent(al)?s?|rnt?|rlse"),
                "A lease, not a sale.",
            ),
            (
                "not_a_home",
                _says(
                    "property_type",
                    r"land|lots?|ld|lnd|acreage|commercial\w*|business\w*|industrial",
                )
                + " AND NOT "
                + _says("property_type", r"(on|with) land|lot line|homes?|house|manufactured"),
                "Land or commercial property.",
            ),
            (
                "price_too_low",
                f"least(list_price, CASE status WHEN 'closed' THEN close_price END)"
                f" < {limits.min_price}",
                cheap,
            ),
            (
                "sale_to_list_out_of_range",
                f"status = 'closed' AND (close_price / list_price NOT BETWEEN {ratios}"
                f" OR close_price / original_list_price NOT BETWEEN {ratios})",
                f"Sale over list price is not between {ratios.lower()}.",
            ),
            (
                "days_on_market_out_of_range",
                "coalesce(contract_date - list_date, days_on_market, cumulative_days_on_market)"
                f" NOT BETWEEN {days}",
                f"Days on market are not between {days.lower()}.",
            ),
        ],
        "deeds": [
            (
                "lender_seizure",
                _says(
                    "deed_type",
                    r"trustee\S* (deed|sale)|sheriff\S*|in.lieu|certificate of title"
                    r"|foreclosure deed|seizure|repossession",
                ),
                "The lender took the home; its resale is the foreclosure sale.",
            ),
            ("price_too_low", f"sale_price < {limits.min_price}", cheap),
            ("multi_parcel", "has_several_parcels", "One price covers several parcels."),
            (
                "non_market_deed",
                _says(
                    "deed_type",
                    r"quit.?claim\w*|qcd?|gift|(intra|inter)?.?family|inter.?spousal|divorce"
                    r"|correcti\w+|tax (deed|sale)|partial|easement|non.?market|no[nt].arm\S*",
                ),
                "The deed type is not an arm's-length sale.",
            ),
        ],
    }
    return [Rule(name, "flag", sql, text) for name, sql, text in rules.get(kind.name, [])]


def null_rules(kind: Kind, present: Collection[str]) -> list[Rule]:
    """Rules that count the bad optional values in the fields that a file has."""
    return [
        Rule(
            f"bad_{field.name}",
            "null",
            f"has_{field.name} AND NOT is_read_{field.name}",
            f"{field.name} is unreadable or implausible, and is taken as unknown.",
        )
        for field in kind.fields
        if field.name in present and not field.required and field.type != "text"
    ]


def file_rules(kind: Kind, limits: QualitySettings) -> list[Rule]:
    """Checks on a file's usable rows as a whole."""
    rules = [
        Rule(
            "mostly_flagged",
            "warn",
            "count(flag) > count(*) / 2",
            "Most rows are flagged, and will not be used. Are prices in dollars?",
        )
    ] * bool(flag_rules(kind, limits))
    if kind.name == "listings":
        sold = "FILTER (status = 'closed' AND close_price IS NOT NULL AND flag IS NULL)"
        rules += [
            Rule(
                "sales_all_at_list",
                "refuse",
                f"count(*) {sold} >= {MIN_ROWS_FOR_FILE_CHECKS} AND "
                f"avg((close_price = coalesce(original_list_price, list_price))::INT) {sold}"
                f" > {limits.max_share_at_list}",
                f"Over {limits.max_share_at_list:.0%} of sales closed exactly at the list price, "
                "which means that the feed copies one price into the other. Export the true "
                "prices, or raise quality.max_share_at_list if these are right.",
            ),
            Rule(
                "listing_id_is_no_key",
                "refuse",
                "count(listing_id) >= 10 AND count(DISTINCT listing_id) * 4 <= count(DISTINCT "
                "hash(listing_id, address, parcel_id, list_date, close_price)) FILTER "
                "(listing_id IS NOT NULL)",
                "The column read as listing_id repeats across different homes. Name the right "
                "one with --map listing_id=HEADER, or use none with --map listing_id=",
            ),
        ]
    if "rate" in kind:
        rules.append(
            Rule(
                "rate_is_a_fraction",
                "refuse",
                "median(rate) FILTER (rate > 0) < 0.25",
                "Rates look like fractions. Give them in percent: 6.5, not 0.065.",
            )
        )
    if "term_months" in kind:
        rules.append(
            Rule(
                "term_is_in_years",
                "refuse",
                "max(term_months) <= 40 AND mode(term_months) IN (15, 30)",
                "Terms look like years. Give them in months, or ignore them with "
                "--map term_months=",
            )
        )
    return rules


def _says(column: str, words: str) -> str:
    return rf"regexp_matches({column}, '(?i)\b({words})\b')"
