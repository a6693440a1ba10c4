"""Validation rules. Each is one piece of SQL, used by the expectation and by its consequence."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal

from mansard.schemas.inputs.kinds import Kind
from mansard.schemas.settings.project import QualitySettings

Action = Literal["quarantine", "flag", "null", "warn", "refuse"]

NOT_A_RECORD = "not_a_record"
FILTERED_OUT = "filtered_out"
FILTERED_TEXT = "Its source's keep or drop leaves it out."
MIN_ROWS_FOR_FILE_CHECKS = 50
_MIN_ROWS_TO_DOUBT_A_COLUMN = 10
_ROWS_SEARCHED_FOR_REPEATS = 100_000
_HOMES_PER_FALSE_KEY = 4
_MAX_SHARE_REVERSED = 0.8
_MIN_SHARE_TAKING_DAYS = 0.5
_LOWEST_RATE_IN_PERCENT = 0.25
_LONGEST_TERM_IN_YEARS = 40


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
    field: str | None = None
    """The field whose words break the rule, which messages quote."""

    @property
    def is_file_check(self) -> bool:
        """Whether the predicate is over the whole file."""
        return self.action in ("warn", "refuse")


def first_broken(rules: Collection[Rule]) -> str:
    """SQL for the name of the first rule that a row breaks, else null."""
    cases = " ".join(f"WHEN {rule.predicate} THEN '{rule.name}'" for rule in rules)
    return f"CASE {cases} END" if rules else "NULL::VARCHAR"


def quarantine_rules(kind: Kind) -> list[Rule]:
    """Rules for unusable rows, most basic first."""
    required = [field for field in kind.fields if field.required]
    lacks = " OR ".join(f"{field.name} IS NULL" for field in required)
    if kind.name == "listings":
        lacks += " AND close_price IS NULL"
    filtered = f"is_filtered AND ({lacks})" if kind.keeps_filtered else "is_filtered"
    rules = [
        (NOT_A_RECORD, f"is_total OR (is_note AND ({lacks}))", "A title, note or total."),
        ("wrong_field_count", "is_malformed", "Has more or fewer fields than the header."),
        (FILTERED_OUT, filtered, FILTERED_TEXT),
    ]
    for field in required:
        name = field.name
        limits = f" from {field.valid[0]:g} to {field.valid[1]:g}" if field.valid else ""
        unless, blank = "", f"{name} is blank."
        if "status" in kind:
            # A feed's notice that a listing is deleted carries little but its key.
            unless = " AND status <> 'deleted' AND (status <> 'closed' OR close_price IS NULL)"
            blank = f"{name} is blank, and there is no readable sale price."
        rules += [
            (f"missing_{name}", f"{name} IS NULL AND NOT has_{name}{unless}", blank),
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


def null_rules(kind: Kind, present: Collection[str]) -> list[Rule]:
    """Rules that count the bad optional values in the fields that a file has."""
    return [
        Rule(
            f"bad_{field.name}",
            "null",
            f"is_bad_{field.name}",
            f"{field.name} is unreadable or implausible, and is taken as unknown.",
        )
        for field in kind.fields
        if field.name in present and not field.required and field.type != "text"
    ]


def file_rules(kind: Kind, limits: QualitySettings) -> list[Rule]:
    """Checks on a file's usable rows as a whole."""
    mostly_flagged = Rule(
        "mostly_flagged",
        "warn",
        "count(flag) - count(is_filtered) > (count(*) - count(is_filtered)) / 2",
        "Most rows are flagged, and will not be used.",
    )
    rules = [mostly_flagged] if kind.name in ("listings", "deeds") else []
    if kind.name == "listings":
        sold = (
            "FILTER (status = 'closed' AND close_price + list_price IS NOT NULL AND flag IS NULL)"
        )
        # Counting distinct values is slow, and the first rows suffice to show a false key.
        first = f"FILTER (listing_id IS NOT NULL AND row_number <= {_ROWS_SEARCHED_FOR_REPEATS})"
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
                f"count(*) {first} >= {_MIN_ROWS_TO_DOUBT_A_COLUMN} AND "
                f"count(DISTINCT listing_id) {first} * {_HOMES_PER_FALSE_KEY} <= count("
                f"DISTINCT hash(listing_id, address, parcel_id, list_date, close_price)) {first}",
                "The column read as listing_id repeats across different homes. Name the right "
                "one with --map listing_id=HEADER, or use none with --map listing_id=",
            ),
        ]
        rules += [
            _disorder("list_date", "close_date", "is_listed_late"),
            _disorder("list_date", "contract_date", "list_date > contract_date"),
            _disorder(
                "contract_date",
                "close_date",
                "contract_date > close_date AND date_precision = 'day'",
            ),
        ]
    if kind.name == "aggregates":
        rules.append(
            Rule(
                "periods_conflict",
                "refuse",
                "count(DISTINCT (market, stem)) < count(DISTINCT (market, stem, share_below_list, "
                "mean_days_on_market, sale_to_list, mean_log_sale_price))",
                "Some market has different figures for one month, as where rows are by week or by "
                "property type. Tell them apart with --map market=REGION+TYPE, or choose one kind "
                "of row with a source's `keep`.",
            )
        )
    if "rate" in kind:
        rules.append(
            Rule(
                "rate_is_a_fraction",
                "refuse",
                f"median(rate) FILTER (rate > 0) < {_LOWEST_RATE_IN_PERCENT}",
                "Rates look like fractions. Give them in percent: 6.5, not 0.065.",
            )
        )
    if "term_months" in kind:
        rules.append(
            Rule(
                "term_is_in_years",
                "refuse",
                f"max(term_months) <= {_LONGEST_TERM_IN_YEARS} AND mode(term_months) IN (15, 30)",
                "Terms look like years. Give them in months, or ignore them with "
                "--map term_months=",
            )
        )
    return rules


def _disorder(earlier: str, later: str, is_reversed: str) -> Rule:
    """Refuse a file in which two dates are nearly always reversed, since one must be misread.

    Sales entered after the fact are reversed too. They pass, by having at most a day on market.
    """
    has_both = f"{later} IS NOT NULL AND ({earlier} IS NOT NULL OR {is_reversed})"
    sales = f"FILTER (status = 'closed' AND {has_both})"
    return Rule(
        f"{later}_before_{earlier}",
        "refuse",
        f"count(*) {sales} >= {_MIN_ROWS_TO_DOUBT_A_COLUMN}"
        f" AND avg(({is_reversed})::INT) {sales} > {_MAX_SHARE_REVERSED}"
        f" AND coalesce(avg((days_on_market > 1)::INT) {sales}, 1) >= {_MIN_SHARE_TAKING_DAYS}",
        f"In nearly every sale {later} comes before {earlier}, so one of them is another date. "
        f"See how they are read with --dry-run, and name the right columns with --map {earlier}="
        f"HEADER and --map {later}=HEADER, or leave one out with --map {earlier}=",
    )
