"""Rows and messages on the terminal. Users' text is printed as text."""

import csv
import json
import math
import re
import sys
from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from typing import TYPE_CHECKING, Any

from mansard.schemas.settings.coverage import STATUSES
from mansard.warehouse.spreadsheets import inert

if TYPE_CHECKING:
    from mansard.warehouse.intake.extent import Extent
    from mansard.warehouse.intake.loadlog import Load

Row = Sequence[Any]

_CONTROLS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_COUNT = re.compile(r"^\d[\d,]*(?= )")
# What differs between two notes of one kind: counts, examples and rows.
_PARTICULARS = re.compile(r"^\d[\d,]* | (First|Commonest):.*|\([^()]*,[^()]*\)")
_AS_OF = {
    "declared": "As of {} (as declared).",
    "newest_date": "As of {} (the newest date in it).",
    "day_of_loading": "Nothing in it is dated, so it is as of the newest file loaded today, or {}.",
}


class Format(StrEnum):
    """How rows are printed."""

    table = "table"
    csv = "csv"
    json = "json"


def printable(text: str) -> str:
    """Text without the characters that would drive a terminal."""
    return _CONTROLS.sub(lambda match: ascii(match[0])[1:-1], text)


def say(text: str = "") -> None:
    """A line of results."""
    print(printable(text))


def complain(text: str) -> None:
    """An error that does not end the command."""
    print(f"error: {printable(text)}", file=sys.stderr)


def show(names: Sequence[str], rows: Iterable[Row], form: Format = Format.table) -> None:
    """Print rows; CSV and JSON are streamed."""
    if form is Format.csv:
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(map(inert, names))
        writer.writerows(map(inert, row) for row in rows)
    elif form is Format.json:
        keys, separator = _unique(names), "\n"
        sys.stdout.write("[")
        for row in rows:
            record = dict(zip(keys, map(_for_json, row), strict=True))
            sys.stdout.write(separator + json.dumps(record, default=str))
            separator = ",\n"
        print("\n]")
    else:
        _show_table(names, list(rows))


def show_load(load: "Load", *, with_notes: bool = True) -> None:
    """What became of a file."""
    if load.status in ("refused", "failed"):
        complain(load.reason or "")
    elif load.status == "known":
        say(f"{load.file_name}: unchanged, already loaded as load {load.load_id}.")
    else:
        say(f"{load.file_name}: {_counts([load])}")
        if with_notes:
            for note in load.notes:
                say(f"  {note}")
            show_extent(load.kind, [load.extent])


def show_extent(kind: str, extents: Iterable["Extent | None"]) -> None:
    """What files of listings or deeds are together taken to cover, and how to say otherwise."""
    given = [each for each in extents if each]
    if not given or kind not in ("listings", "deeds"):
        return
    newest = max(given, key=lambda each: (each.as_of_basis != "day_of_loading", each.as_of))
    parts = [_AS_OF[newest.as_of_basis].format(newest.as_of)]
    days = [day for each in given for day in (each.sales_from, each.sales_to) if day]
    held = [f"sales from {min(days)} to {max(days)}"] if days else []
    statuses = ", ".join(each.statuses or "" for each in given)
    if others := [each for each in STATUSES[bool(days) :] if each in statuses]:
        held.append(" and ".join(filter(None, [", ".join(others[:-1]), others[-1]])) + " listings")
    elif kind == "listings":
        held.append("no active or unsold listings")
    parts.append(f"It holds {', with '.join(held) or 'no dated sales'}.")
    say(f"  {' '.join(parts)} If that is wrong, see --as-of in `mansard ingest --help`.")


def show_summary(loads: Sequence["Load"]) -> None:
    """The totals of several loads, and each kind of note once, with its counts added up."""
    loaded = [each for each in loads if each.status == "loaded"]
    outcomes = Counter(each.status.replace("known", "already known") for each in loads)
    told = ", ".join(f"{n:,} {status}" for status, n in outcomes.items())
    if loads:
        say(f"{len(loads):,} files: {told}." + (f" {_counts(loaded)}" if loaded else ""))
    # A list of quoted codes in parentheses is merged too, so that none of them goes unsaid.
    codes = re.compile(r"(?<=\()'[^']*'(?:, '[^']*')*(?=(?:, \.\.\.)?\))")
    alike: dict[str, list[tuple[str, str]]] = {}
    order: list[str] = []
    for load in loaded:
        position = len(order)
        # A kind of note that the earlier files lacked goes before the one that follows it here.
        for note in reversed(load.notes):
            key = _PARTICULARS.sub("", codes.sub(",", note))
            if key not in alike:
                order.insert(position, key)
            position = order.index(key)
            alike.setdefault(key, []).append((load.file_name, note))
    for (name, note), *others in (alike[key] for key in order):
        if others and (found := codes.search(note)):
            lists = codes.findall(" ".join([note, *(text for _, text in others)]))
            merged = dict.fromkeys(re.findall(r"'[^']*'", "".join(lists)))
            note = note[: found.start()] + ", ".join(merged) + note[found.end() :]
        if others and _COUNT.match(note):
            counts = (_COUNT.findall(text)[0] for text in (note, *(text for _, text in others)))
            note = _COUNT.sub(f"{sum(int(n.replace(',', '')) for n in counts):,}", note)
        more = f" and {len(others):,} more" if others else ""
        say(f"  {note} [{name}{more}]")
    for kind in dict.fromkeys(each.kind for each in loaded):
        show_extent(kind, [each.extent for each in loaded if each.kind == kind])


def _counts(loads: Sequence["Load"]) -> str:
    read, loaded, flagged, quarantined, unchanged = (
        sum(getattr(load, f"rows_{name}") for load in loads)
        for name in ("read", "loaded", "flagged", "quarantined", "unchanged")
    )
    return (
        f"{read:,} rows read = {loaded:,} loaded ({flagged:,} of them flagged) + "
        f"{quarantined:,} quarantined + {unchanged:,} unchanged"
    )


def _unique(names: Sequence[str]) -> list[str]:
    keys: list[str] = []
    for name in names:
        key, n = name, 0
        while key in keys:
            n += 1
            key = f"{name}_{n}"
        keys.append(key)
    return keys


def _for_json(value: Any) -> Any:
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, list | tuple):
        return [_for_json(each) for each in value]
    if isinstance(value, dict):
        return {str(key): _for_json(each) for key, each in value.items()}
    return value.isoformat() if isinstance(value, date) else value


def _cell(value: Any) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M:%S}"
    if isinstance(value, float):
        return f"{value:.2f}" if 1000 <= abs(value) < 1e15 else f"{value:.6g}"
    return printable(str(value).replace("\n", " | "))


def _show_table(names: Sequence[str], rows: list[Row]) -> None:
    lines = [[_cell(value) for value in row] for row in (names, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    numeric = [
        any(type(row[i]) in (int, float, Decimal) for row in rows) for i in range(len(names))
    ]
    lines.insert(1, ["-" * min(width, 40) for width in widths])
    for line in lines:
        cells = zip(line, widths, numeric, strict=True)
        print("  ".join(c.rjust(w) if n else c.ljust(w) for c, w, n in cells).rstrip())
