"""What the words and codes of a column mean, and which rows a source filters out."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from mansard.schemas.inputs.aliases import marks_market_sales
from mansard.schemas.inputs.kinds import Field
from mansard.schemas.inputs.vocabularies import VOCABULARIES, matcher
from mansard.warehouse.database import Connection
from mansard.warehouse.intake.reading.values.words import parse_status

_VALID_OR_NOT = (("y", "n"), ("yes", "no"), ("t", "f"), ("true", "false"), ("q", "u"))
_LONGEST_CODE = 4
_CODES_SHOWN = 5


@dataclass(frozen=True)
class Code:
    """One value of a column. `is_translated` says that its meaning is not in its own words."""

    text: str
    n_rows: int
    meaning: str | None
    is_translated: bool


def read_codes(
    connection: Connection, field: Field, header: str, saved: Mapping[str, str]
) -> list[Code]:
    """The values of a column of `raw`, commonest first. A source's `saved` meanings come first."""
    counts = dict(
        connection.execute(f"""
            SELECT raw_{field.name}, count(*) FROM raw
            WHERE raw_{field.name} IS NOT NULL AND NOT (is_malformed OR is_total)
            GROUP BY 1 ORDER BY 2 DESC, 1""").fetchall()
    )
    given = _as_valid_or_not(counts, header) if field.name == "sale_validity" else {}
    find = matcher(code for code, meaning in saved.items() if meaning)
    given |= {text: saved[code] for text in counts if (code := find(text)) is not None}
    own = _own_meanings(field, counts)
    return [Code(text, n, given.get(text, own[text]), text in given) for text, n in counts.items()]


def unknown_codes(field: Field, header: str, codes: Sequence[Code]) -> list[str]:
    """A note on values of a text field that may hide rows which ought to be flagged."""
    unknown = [
        code
        for code in codes
        if code.meaning is None and (len(code.text) <= _LONGEST_CODE or "valid" in field.name)
    ]
    if field.type != "text" or not unknown:
        return []
    more = ", ..." if len(unknown) > _CODES_SHOWN else ""
    return [
        f"{sum(code.n_rows for code in unknown):,} row(s) have a code of unknown meaning in "
        f"{header!r} ({quoted(unknown[:_CODES_SHOWN])}{more}), which flags nothing. "
        "--dry-run prints the mapping to fill in."
    ]


def quoted(codes: Sequence[Code]) -> str:
    """The codes, for a note."""
    return ", ".join(repr(code.text[:30]) for code in codes)


def filter_sql(
    connection: Connection, column: str, patterns: Sequence[str], *, keeps: bool
) -> tuple[str, list[str]]:
    """SQL for whether a column of `raw` filters its row out, and the patterns that met no row."""
    cell, find = f"coalesce({column}, '')", matcher(patterns)
    texts = connection.execute(f"SELECT DISTINCT {cell} AS text FROM raw").pl()["text"]
    found = {text: pattern for text in texts if (pattern := find(text)) is not None}
    connection.register(f"listed_{column}", pl.DataFrame([texts.filter(texts.is_in(set(found)))]))
    unmet = [pattern for pattern in patterns if pattern not in set(found.values())]
    return f"{cell} {'NOT IN' if keeps else 'IN'} (FROM listed_{column})", unmet


def _own_meanings(field: Field, texts: Collection[str]) -> dict[str, str | None]:
    vocabulary = VOCABULARIES[field.name]
    read = parse_status if field.type == "status" else vocabulary.read
    meanings = {text: read(text) for text in texts}
    if field.type != "boolean" or vocabulary.otherwise:
        return meanings
    # In a column with higher numbers, 1 is a code, not "yes". So are T and X among unknown letters.
    has_numbers = any(re.fullmatch(r"0*([2-9]|[1-9]\d+)(\.0)?", text) for text in texts)
    has_letters = any(t.isalpha() and len(t) == 1 and not meanings[t] for t in texts)
    doubtful = (["1", "1.0"] if has_numbers else []) + (["t", "x"] if has_letters else [])
    return {text: None if text.lower() in doubtful else each for text, each in meanings.items()}


def _as_valid_or_not(texts: Collection[str], header: str) -> dict[str, str]:
    """Read a column of only yes and no as validity. Among other codes, N or U may mean anything."""
    plain = {text: text.lower().removesuffix(".0") for text in texts}
    if (sense := marks_market_sales(header)) is None:
        return {}
    is_coded = re.search(r"(?i)code|cd", header)
    for yes, no in _VALID_OR_NOT if is_coded else (*_VALID_OR_NOT, ("1", "0")):
        if set(plain.values()) <= {yes, no}:
            good = yes if sense or yes == "q" else no
            return {t: "market" if each == good else "non_market" for t, each in plain.items()}
    return {}
