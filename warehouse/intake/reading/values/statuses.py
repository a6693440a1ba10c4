"""What an unknown status code means, by the dates and prices of the rows that have it.

The code is read as a whole, from what most of its rows show. Where that leaves a choice, as between
expired and canceled, its first letters make it.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

import polars as pl

from mansard import sql
from mansard.schemas.inputs.kinds import LISTINGS
from mansard.warehouse.database import Connection, now, records
from mansard.warehouse.intake.reading.values.codes import Code, quoted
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
    """The meaning that a code's rows suggest, and the others that its letters may choose."""

    meaning: str | None
    allowed: tuple[str, ...] = ()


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
    found = {code.text: _read(code.text, evidence[code.text], export) for code in unknown}
    meanings = {text: meaning for text, meaning in found.items() if meaning}
    if meanings:
        notes.extend(_notes(unknown, meanings))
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


def _notes(codes: Sequence[Code], meanings: Mapping[str, str]) -> Iterator[str]:
    """A note for each meaning, worded so that those of several files can be merged."""
    for meaning in dict.fromkeys(meanings.values()):
        alike = [code for code in codes if meanings.get(code.text) == meaning]
        yield (
            f"{sum(code.n_rows for code in alike):,} row(s) with an unknown status "
            f"({quoted(alike)}) are read as {meaning}."
        )
    yield (
        "Such statuses go by their rows' dates and prices. To overrule one, give it a meaning in "
        "a source's codes.status, which --dry-run prints."
    )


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


def _read(code: str, rows: _Rows, export: _Export) -> str | None:
    """The code's meaning, if it can be told."""
    if rows.mostly(rows.n_priced):
        found = _of_priced(rows, export)
    elif not rows.seldom(rows.n_priced):
        return None
    elif rows.mostly(rows.n_contracts) or rows.mostly(rows.n_closings):
        found = _of_agreed(rows, export)
    elif rows.mostly(rows.n_left):
        found = _of_removed(rows, export)
    elif rows.seldom(rows.n_contracts + rows.n_closings + rows.n_left):
        found = _of_undated(rows, export)
    else:
        return None
    # One letter says little, so it only chooses among meanings that the rows have narrowed down.
    is_narrow = "active" not in found.allowed or found.meaning in _UNSOLD
    hints = (status_by_prefix(code), status_by_initial(code) if is_narrow else None)
    return next((hint for hint in hints if hint in found.allowed), found.meaning)


def _of_priced(rows: _Rows, export: _Export) -> _Finding:
    usual = export.sale_price or 0
    if rows.price and rows.price < min(_MAX_RENT, usual / _MIN_RENTS_PER_PRICE):
        return _Finding("leased")
    if rows.closing and (
        rows.closing > now().date()
        or (export.has_sales and export.last_day < rows.closing <= export.last_day + _ESCROW)
    ):
        return _Finding("pending", ("closed", "leased"))
    # A price and a closing that is well past are a sale, whatever the code begins with.
    is_past = rows.closing is not None and rows.closing < export.last_day - _LAG
    return _Finding("closed", ("leased",) if is_past else ("leased", "pending"))


def _of_agreed(rows: _Rows, export: _Export) -> _Finding:
    """Rows with a contract or a closing, and no price."""
    if not (rows.closing and rows.mostly(rows.n_closings)):
        return _Finding("pending", _UNSOLD)
    if rows.closing > export.last_day:
        return _Finding("pending", ("closed",))
    allowed = ("closed", "pending", "leased", *_UNSOLD)
    if export.sale_price is None:
        return _Finding("closed", allowed)
    # Among priced sales, an old closing may be a sale at a secret price, or the end of a listing.
    is_recent = rows.closing > export.last_day - _ESCROW
    return _Finding("pending" if is_recent else None, allowed)


def _of_removed(rows: _Rows, export: _Export) -> _Finding:
    """Rows that left the market with no contract or sale."""
    if rows.mostly(rows.n_left_at_expiry):
        return _Finding("expired", _UNSOLD)
    is_old = rows.left_on is not None and rows.left_on < export.last_day - _ESCROW
    if export.has_contracts or is_old:
        return _Finding("withdrawn", _UNSOLD)
    # In a file without contract dates, a home that has just left may be under contract.
    return _Finding(None, ("pending", *_UNSOLD))


def _of_undated(rows: _Rows, export: _Export) -> _Finding:
    """Rows with no sign of an end. Only many of them can show what that means."""
    allowed = ("active", "draft", "pending", "leased", "deleted", *_UNSOLD)
    if rows.n_rows >= _MANY_ROWS:
        if rows.expiry and rows.expiry < export.last_day - _LAG:
            return _Finding("expired", allowed)
        if not rows.counted_to:
            if export.has_removals:
                return _Finding("active", allowed)
        elif rows.counted_to >= export.last_day - _LAG:
            return _Finding("active", allowed)
        elif rows.counted_to < export.last_day - _ESCROW:
            return _Finding("withdrawn", allowed)
    return _Finding(None, allowed)
