"""The lines of mansard.toml that would give a file's codes their meanings."""

import glob
import json
import re
from collections.abc import Iterator

from mansard.schemas.inputs.vocabularies import VOCABULARIES
from mansard.schemas.settings.project import Settings
from mansard.warehouse.intake.deliveries import Delivery
from mansard.warehouse.intake.staging import Staged

_MOST_CODES = 100


def codes_toml(staged: Staged, delivery: Delivery, settings: Settings) -> Iterator[str]:
    """Saved codes, blank lines for those of unknown meaning, and comments for the understood."""
    options = delivery.options
    name = options.source or _new_name(delivery, settings)
    table = f"sources.{name if re.fullmatch(r'[A-Za-z0-9_-]+', name) else _quoted(name)}"
    if not options.source:
        yield f"[{table}]"
        given = {
            "kind": delivery.kind.name,
            "files": glob.escape(delivery.paths[0].name),
            "market": options.market,
            "market_by": options.market_by,
            "sheet": options.sheet,
        }
        yield from (f"{key} = {_quoted(value)}" for key, value in given.items() if value)
        yield from (f"map.{key} = {_quoted(value)}" for key, value in options.mapping.items())
    for field, codes in staged.codes.items():
        saved = {code: each for code, each in options.codes.get(field, {}).items() if each}
        yield from ("", f"[{table}.codes.{field}]")
        meanings = ", ".join(VOCABULARIES[field].meanings)
        yield f"# {_quoted(staged.mapping[field])}. Meanings: {meanings}"
        shown = codes[:_MOST_CODES]
        for code in shown:
            mark = "# " if code.meaning is not None and code.text not in saved else ""
            entry = f"{_quoted(code.text)} = {_quoted(code.meaning or '')}"
            yield f"{mark}{entry}  # {code.n_rows:,} row(s)"
        for text in sorted(set(saved) - {code.text for code in shown}):
            yield f"{_quoted(text)} = {_quoted(saved[text])}"
        if len(codes) > _MOST_CODES:
            yield f'# {len(codes) - _MOST_CODES:,} rarer values. "2*" stands for all that start so.'


def _new_name(delivery: Delivery, settings: Settings) -> str:
    name = re.sub(r"[^a-z0-9]+", "_", delivery.paths[0].stem.lower()).strip("_") or "export"
    while name in settings.sources:
        name += "_2"
    return name


def _quoted(text: str) -> str:
    """A TOML string that a terminal shows as it is."""
    quoted = json.dumps(text, ensure_ascii=False)
    return "".join(each if each.isprintable() else f"\\U{ord(each):08x}" for each in quoted)
