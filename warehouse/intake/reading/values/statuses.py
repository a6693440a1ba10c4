"""What an unknown status code means, by the dates and prices of the rows that have it.

The code is read as a whole, from what most of its rows show. Where that leaves a choice, as between
expired and canceled, its first letters make it.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

import polars as pl

from mansard import sql
from mansard.schemas.inputs.kinds import LISTINGS
from mansard.warehouse.database import Connection, now, records
from mansard.warehouse.intake.reading.values.codes import Code
from mansard.warehouse.intake.reading.values.parsing import Parsed
from mansard.warehouse.intake.reading.values.words import status_by_initial, status_by_prefix

_TELLING = (
    "close_price", "days_on_market", "list_date", "contract_date", "close_date", "off_market_date",
    "withdrawn_date", "cancellation_date", "expiration_date",
)  # fmt: skip
_SQL_TYPES = {"money": "DOUBLE", "integer": "BIGINT", "date": "DATE"}
_UNSOLD = ("withdrawn", "expired", "canceled")
_MOST_CODES = 30
_MANY_ROWS = 5
_MOST, _FEW = 0.8, 0.2
_N_LATEST = 3
_MAX_RENT, _MIN_RENTS_PER_PRICE = 10_000, 20
_LAG = timedelta(7)
# Nearly every contract closes within this time.
_ESCROW = timedelta(90)


@dataclass(frozen=True)
class _Rows:
    """A row of sql/load/status_evidence.sql. Prices and dates are medians."""

    code: str | None
    n_rows: int
    n_priced: int
    n_closings: int
    n_contracts: int
    n_left: int
    n_left_at_expiry: int
    price: float | None
    closing: date | None
    left_on: date | None
    expiry: date | None
    counted_to: date | None
    latest_closings: list[date]
    latest_events: list[date]

    def mostly(self, n: int) -> bool:
        return n >= _MOST * self.n_rows

    def seldom(self, n: int) -> bool:
        return n <= _FEW * self.n_rows


@dataclass(frozen=True)
class _Export:
    """What a code's rows are compared with. `last_day` is about the latest that has passed."""

    last_day: date
    sale_price: float | None
    has_sales: bool
    has_contracts: bool
    has_removals: bool


@dataclass(frozen=True)
class _Finding:
    """What the rows show, the meanings that this allows, and the one to take by default."""

    reason: str
    allowed: tuple[str, ...] = ()
    meaning: str | None = None


def read_statuses(
    connection: Connection, codes: Sequence[Code], parsed: Parsed, notes: list[str]
) -> list[Code]:
    """The codes, with the meanings that their rows give. These become `parsed.meanings`.

    `parsed.values` keeps only what the words say, since a record's identity rests on that.
    """
    unknown = [code for code in codes if code.meaning is None][:_MOST_CODES]
    if not unknown:
        return list(codes)
    evidence = _evidence(connection, parsed)
    export = _export(evidence, codes)
    meanings = {}
    for code in unknown:
        meaning, reason = _read(code.text, evidence[code.text], export)
        if meaning:
            meanings[code.text] = meaning
            notes.append(
                f"{code.n_rows:,} row(s) with the status {code.text[:30]!r} are read as {meaning}: "
                f"{reason}. If that is wrong, give {json.dumps(code.text[:30])} its meaning in a "
                "source's codes.status."
            )
    if meanings:
        lookup = pl.DataFrame({"text": list(meanings), "value": list(meanings.values())})
        connection.register("read_statuses", lookup.to_arrow())
        parsed.joins.append("LEFT JOIN read_statuses ON read_statuses.text = raw_status")
        parsed.meanings["status"] = f"coalesce({parsed.meanings['status']}, read_statuses.value)"
    return [
        replace(code, meaning=meanings[code.text], is_translated=True)
        if code.text in meanings
        else code
        for code in codes
    ]


def _evidence(connection: Connection, parsed: Parsed) -> dict[str | None, _Rows]:
    values = {
        name: parsed.values.get(name, f"NULL::{_SQL_TYPES[LISTINGS[name].type]}")
        for name in _TELLING
    }
    joins = [join for join in parsed.joins if any(f"lookup_{name} " in join for name in _TELLING)]
    query = sql.read(
        "load/status_evidence",
        values=", ".join(f"{value} AS {name}" for name, value in values.items()),
        joins="\n".join(joins),
        n_latest=_N_LATEST,
    )
    return {row["code"]: _Rows(**row) for row in records(connection, query)}


def _export(evidence: dict[str | None, _Rows], codes: Sequence[Code]) -> _Export:
    """The sales are the rows whose code says so, or else those of the commonest with a price."""
    sales = [evidence[code.text] for code in codes if code.meaning == "closed"]
    if sum(rows.n_rows for rows in sales) < _MANY_ROWS:
        unknown = [evidence[code.text] for code in codes if code.meaning is None]
        priced = [rows for rows in unknown if rows.mostly(rows.n_priced)]
        sales += priced[:1] or [rows for rows in unknown if rows.mostly(rows.n_closings)][:1]
    today = now().date()
    days = [day for rows in evidence.values() for day in rows.latest_events]
    days += [day for rows in sales for day in rows.latest_closings]
    latest = sorted((day for day in days if day <= today), reverse=True)[:_N_LATEST]
    has_sales = sum(rows.n_rows for rows in sales) >= _MANY_ROWS
    return _Export(
        last_day=latest[-1] if len(latest) == _N_LATEST else today,
        sale_price=max(sales, key=lambda rows: rows.n_priced).price if sales else None,
        has_sales=has_sales,
        has_contracts=has_sales and any(rows.mostly(rows.n_contracts) for rows in sales),
        has_removals=sum(rows.n_left for rows in evidence.values()) >= _MANY_ROWS,
    )


def _read(code: str, rows: _Rows, export: _Export) -> tuple[str | None, str]:
    """The code's meaning, if it can be told, and why."""
    if rows.mostly(rows.n_priced):
        found = _of_priced(rows, export)
    elif not rows.seldom(rows.n_priced):
        return None, ""
    elif rows.mostly(rows.n_contracts) or rows.mostly(rows.n_closings):
        found = _of_agreed(rows, export)
    elif rows.mostly(rows.n_left):
        found = _of_removed(rows, export)
    elif rows.seldom(rows.n_contracts + rows.n_closings + rows.n_left):
        found = _of_undated(rows, export)
    else:
        return None, ""
    # One letter says little, so it only chooses among meanings that the rows have narrowed down.
    is_narrow = "active" not in found.allowed or found.meaning in _UNSOLD
    for hint in (status_by_prefix(code), status_by_initial(code) if is_narrow else None):
        if hint in found.allowed:
            return hint, f"{found.reason}, and the code begins like one for {hint}"
    return found.meaning, found.reason


def _of_priced(rows: _Rows, export: _Export) -> _Finding:
    usual = export.sale_price or 0
    if rows.price and rows.price < min(_MAX_RENT, usual / _MIN_RENTS_PER_PRICE):
        return _Finding("their prices are rents", meaning="leased")
    if rows.closing and (
        rows.closing > now().date()
        or (export.has_sales and export.last_day < rows.closing <= export.last_day + _ESCROW)
    ):
        return _Finding("their closings are later than the sales", ("closed", "leased"), "pending")
    return _Finding("they have a closing price", ("leased", "pending"), "closed")


def _of_agreed(rows: _Rows, export: _Export) -> _Finding:
    """Rows with a contract or a closing, and no price."""
    if not (rows.closing and rows.mostly(rows.n_closings)):
        return _Finding("they have a contract date and no sale", _UNSOLD, "pending")
    if rows.closing > export.last_day:
        return _Finding("they have a planned closing and no price", ("closed",), "pending")
    allowed = ("closed", "pending", "leased", *_UNSOLD)
    if export.sale_price is None:
        return _Finding("they have a past closing", allowed, "closed")
    # Among priced sales, an old closing may be a sale at a secret price, or the end of a listing.
    is_recent = rows.closing > export.last_day - _ESCROW
    return _Finding(
        "they have a closing date and no price", allowed, "pending" if is_recent else None
    )


def _of_removed(rows: _Rows, export: _Export) -> _Finding:
    if rows.mostly(rows.n_left_at_expiry):
        return _Finding("they left the market on their expiration date", _UNSOLD, "expired")
    reason = "they left the market with no contract date or sale"
    is_old = rows.left_on is not None and rows.left_on < export.last_day - _ESCROW
    if export.has_contracts or is_old:
        return _Finding(reason, _UNSOLD, "withdrawn")
    # In a file without contract dates, a home that has just left may be under contract.
    return _Finding(reason, ("pending", *_UNSOLD))


def _of_undated(rows: _Rows, export: _Export) -> _Finding:
    """Rows with no sign of an end. Only many of them can show what that means."""
    allowed = ("active", "draft", "pending", "leased", "deleted", *_UNSOLD)
    if rows.n_rows >= _MANY_ROWS:
        if rows.expiry and rows.expiry < export.last_day - _LAG:
            return _Finding("they are past their expiration date, with no sale", allowed, "expired")
        if not rows.counted_to:
            if export.has_removals:
                return _Finding("unlike other rows, they never left the market", allowed, "active")
        elif rows.counted_to >= export.last_day - _LAG:
            return _Finding("their days on market run up to the export", allowed, "active")
        elif rows.counted_to < export.last_day - _ESCROW:
            return _Finding("their days on market ended long ago, unsold", allowed, "withdrawn")
    return _Finding("they have no contract date, removal date or sale", allowed)
