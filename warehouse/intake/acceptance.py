"""Whether a staged file may be loaded, and what its owner should hear about it."""

import json
from dataclasses import dataclass

from mansard.schemas.inputs.kinds import Kind
from mansard.schemas.inputs.vocabularies import VOCABULARIES
from mansard.schemas.settings.project import Settings
from mansard.schemas.settings.text import as_toml
from mansard.schemas.validation.rules import FILTERED_OUT, MIN_ROWS_FOR_FILE_CHECKS, NOT_A_RECORD
from mansard.warehouse.database import Connection, attach, connect, records, scalar
from mansard.warehouse.intake.deliveries import Delivery
from mansard.warehouse.intake.staging import Staged
from mansard.warehouse.intake.validation import Check

# So many titles and totals are ordinary, and do not count against a file.
FREE_NOTES = 20
_OTHER_PRICES = ("close_price", "current_price")


@dataclass(frozen=True)
class Acceptance:
    """`refusal` is why the file may not be loaded."""

    rows_read: int
    rows_quarantined: int
    rows_flagged: int
    refusal: str | None
    remarks: list[str]


def raw_values(staged: Staged) -> str:
    """SQL for the JSON of a raw row's known fields."""
    return "json_object(" + ", ".join(f"'{n}', raw_{n}" for n in staged.mapping) + ")::VARCHAR"


def judge(
    staged: Staged, delivery: Delivery, checks: list[Check], settings: Settings
) -> Acceptance:
    """Turn the suite's outcome into a decision, with an example of each kind of fault."""
    broken = {check.rule.name: check for check in checks if check.unexpected_count}
    with connect(settings.warehouse.memory_mb, staged.path.with_name("spill")) as connection:
        attach(connection, staged.path, "scratch", read_only=True)
        connection.execute("USE scratch")
        rows_read = scalar(connection, "SELECT count(*) FROM raw")
        stopped, flagged = (_tally(connection, staged, column) for column in ("rule", "flag"))
        nulled = [
            _bad_values(connection, staged, check)
            for check in broken.values()
            if check.rule.action == "null" and _is_worth_a_note(delivery, check)
        ]
        for name, (n, example) in flagged.items():
            if field := broken[name].rule.field:
                flagged[name] = n, f"{_commonest(connection, name, field)} {example}"
        advice = _advice(connection, delivery, settings) if flagged else []

    def lines(verb: str, tally: dict[str, tuple[int, str]]) -> list[str]:
        return [
            f"{n:,} {verb} as {name}: {broken[name].rule.description} {example}"
            for name, (n, example) in tally.items()
        ]

    n_stopped = sum(n for n, _ in stopped.values())
    n_notes = min(stopped.get(NOT_A_RECORD, (0, ""))[0], FREE_NOTES)
    n_excused = n_notes + stopped.get(FILTERED_OUT, (0, ""))[0]
    limit = settings.quality.max_share_quarantined
    refusals = [c.rule.description for c in broken.values() if c.rule.action == "refuse"]
    is_broken = n_stopped - n_excused > limit * (rows_read - n_excused)
    is_broken |= n_stopped == rows_read and FILTERED_OUT not in stopped
    # An hour of a feed may be one bad record, which must not hold up all that follow it.
    if is_broken and not (delivery.form == "increment" and rows_read < MIN_ROWS_FOR_FILE_CHECKS):
        headline = (
            f"{n_stopped:,} of {rows_read:,} rows are unusable, and the limit is {limit:.0%} "
            "(quality.max_share_quarantined). Mend them, or check the columns with --dry-run."
        )
        refusals.insert(0, "\n  ".join([headline, *lines("unusable", stopped)]))
    # Advice names the cause of which mostly_flagged only tells the effect.
    warned = [c.rule for c in broken.values() if c.rule.action == "warn"]
    is_explained = bool(advice) and delivery.kind.name == "listings"
    remarks = [
        *lines("quarantined", stopped),
        *lines("flagged", flagged),
        *nulled,
        *(r.description for r in warned if not (is_explained and r.name == "mostly_flagged")),
        *advice,
    ]
    return Acceptance(
        rows_read=rows_read,
        rows_quarantined=n_stopped,
        rows_flagged=sum(n for n, _ in flagged.values()),
        refusal=refusals[0] if refusals else None,
        remarks=remarks,
    )


def filled_fields(staged: Staged, kind: Kind) -> set[str]:
    """The fields that have values. Where there are sales, a list price counts only beside one."""
    names = [field.name for field in kind.fields if field.stored]
    with connect() as connection:
        attach(connection, staged.path, "scratch", read_only=True)
        [counts] = records(connection, f"SELECT count(COLUMNS({names})) FROM scratch.staged")
        if counts.get("close_price"):
            beside = "SELECT count(list_price + close_price) FROM scratch.staged"
            counts["list_price"] = scalar(connection, beside)
    return {staged.taken_as.get(name, name) or "" for name, n in counts.items() if n}


def _tally(connection: Connection, staged: Staged, column: str) -> dict[str, tuple[int, str]]:
    """For each rule that was the first broken by some row: how many, and the first of them."""
    rows = connection.execute(f"""
        SELECT name, n, row_number, {raw_values(staged)}
        FROM (
            SELECT {column} AS name, count(*) AS n, min(row_number) AS row_number
            FROM staged WHERE {column} IS NOT NULL GROUP BY ALL
        )
        JOIN raw USING (row_number)
        ORDER BY n DESC, name""").fetchall()
    tally = {}
    for name, n, row_number, values in rows:
        cells = json.loads(values)
        # A row that lacks a list price is stopped only if its other prices are blank or unreadable.
        fields = (
            _OTHER_PRICES if name == "missing_list_price" else [name.removeprefix("unreadable_")]
        )
        field = next((each for each in fields if cells.get(each)), None)
        shown = f" has {cells[field][:40]!r} in {staged.mapping[field]!r}" if field else ""
        tally[name] = (n, f"First: row {row_number:,}{shown}.")
    return tally


def _commonest(connection: Connection, flag: str, field: str) -> str:
    query = f"SELECT {field} FROM staged WHERE flag = ? GROUP BY 1 ORDER BY count(*) DESC, 1"
    return f"Commonest: {scalar(connection, query, [flag])[:40]!r}."


def _advice(connection: Connection, delivery: Delivery, settings: Settings) -> list[str]:
    """What would mend flags so common that the file is more likely misread than bad."""
    price = "sale_price" if "sale_price" in delivery.kind else "coalesce(list_price, close_price)"
    priced = f"FROM staged WHERE rule IS NULL AND {price} > 0"
    if scalar(connection, f"SELECT avg((flag IS NOT DISTINCT FROM 'lease')::INT) > 0.5 {priced}"):
        return ["Most rows are leases, which are left out. The file's sales are used."]
    if scalar(
        connection, f"SELECT avg((flag IS NOT DISTINCT FROM 'price_too_low')::INT) > 0.5 {priced}"
    ):
        is_rent = scalar(connection, f"SELECT median({price}) >= 900 {priced}")
        if is_rent and "list_price" in delivery.kind:
            return ["Most prices are too low for a home. They look like the rents of leases."]
        return ["Most prices are too low for a home. Are they in dollars?"]
    if "deed_type" not in delivery.kind:
        return []
    common = connection.execute(f"""
        SELECT deed_type {priced} AND flag IN ('non_market_deed', 'lender_seizure')
        GROUP BY 1 HAVING count(*) > (SELECT count(*) / 4 {priced}) ORDER BY 1""").fetchall()
    types = [each for (each,) in common if each not in VOCABULARIES["deed_type"].meanings]
    if not types:
        return []
    accepted = as_toml([*settings.quality.market_deed_types, *types])
    return [
        f"If ordinary sales here are made by {' or '.join(map(repr, types))}, set "
        f"quality.market_deed_types = {accepted} in mansard.toml. Nothing need be loaded again."
    ]


def _is_worth_a_note(delivery: Delivery, check: Check) -> bool:
    """Bad values of a detail are only counted, unless the user named its column."""
    name = check.rule.name.removeprefix("bad_")
    return not delivery.kind[name].is_detail or name in delivery.options.mapping


def _bad_values(connection: Connection, staged: Staged, check: Check) -> str:
    name = check.rule.name.removeprefix("bad_")
    first = f"SELECT min(row_number) FROM staged WHERE rule IS NULL AND {check.rule.predicate}"
    example = records(
        connection, f"SELECT row_number, raw_{name} AS value FROM raw WHERE row_number = ({first})"
    )[0]
    hint = " --dry-run prints a mapping of codes to fill in." if name in staged.codes else ""
    return (
        f"{check.unexpected_count:,} value(s) of {staged.mapping[name]!r} are unreadable or "
        f"implausible, and taken as unknown. First: row {example['row_number']:,} has "
        f"{example['value'][:40]!r}.{hint}"
    )
