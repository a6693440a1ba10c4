"""A project's own expectations: `expectations/<kind>.json`, as Great Expectations saves a suite."""

import hashlib
import json
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mansard.schemas.errors import SettingsError
from mansard.schemas.inputs.kinds import Kind
from mansard.schemas.validation.rules import Rule
from mansard.warehouse.project import Project

_KEYS = ("type", "kwargs", "notes", "description", "severity")


@dataclass(frozen=True)
class Suite:
    """The file's name within the project, and its expectations as it has them."""

    name: str
    entries: list[dict[str, Any]]

    def expectations(self, kind: Kind) -> list[Any]:
        """Them as objects, each with its position in `meta`."""
        from great_expectations.expectations.expectation_configuration import (
            ExpectationConfiguration,
        )

        made = []
        for number, entry in enumerate(self.entries):
            given: dict[str, Any] = {"kwargs": {}, "meta": {"own": number}}
            given |= {key: entry[key] for key in _KEYS if entry.get(key)}
            try:
                made.append(ExpectationConfiguration(**given).to_domain_obj())
            except Exception as error:
                raise self.fault(number, f"is not valid: {error.__cause__ or error}") from None
            if unknown := [name for name in named_columns(entry) if name not in columns(kind)]:
                fields = ", ".join(columns(kind))
                raise self.fault(number, f"names {unknown[0]!r}. Use one of the fields: {fields}.")
        return made

    def fault(self, number: int, what: str) -> SettingsError:
        """An error in the file, which is no fault of the data."""
        kind = self.entries[number]["type"]
        return SettingsError(f"{self.name}: expectation {number + 1} ({kind}) {what}")

    def rule(self, number: int, result: dict[str, Any] | None) -> Rule:
        """The rule to record. `result` is what Great Expectations found, if it failed."""
        entry = self.entries[number]
        given = ", ".join(f"{key}={value}" for key, value in entry.get("kwargs", {}).items())
        text = entry.get("description") or f"{entry['type']}({given})"
        found = ""
        if result and result.get("unexpected_count"):
            examples = ", ".join(str(v)[:30] for v in result.get("partial_unexpected_list", [])[:3])
            found = f" {result['unexpected_count']:,} row(s) fail it, as with {examples}."
        elif result and "observed_value" in result:
            found = f" Found: {str(result['observed_value'])[:200]}."
        warns = entry.get("severity") in ("warning", "info")
        description = f"{self.name} expects: {text.rstrip('.')}.{found}"
        return Rule(f"own_{number + 1}", "warn" if warns else "refuse", "", description)


def columns(kind: Kind) -> list[str]:
    """What a suite sees of each row."""
    return [field.name for field in kind.fields if field.stored]


def named_columns(entry: dict[str, Any]) -> list[str]:
    """The columns that an expectation tests."""
    given = entry.get("kwargs", {})
    names = [given.get(key) for key in ("column", "column_A", "column_B")]
    return [name for name in (*names, *given.get("column_list", ())) if name]


def needed_columns(kind: Kind, entries: list[dict[str, Any]]) -> list[str]:
    """The columns to hold in memory: those mentioned, unless the table itself is tested."""
    if any(re.match("expect_table_column", entry["type"]) for entry in entries):
        return columns(kind)
    words = set(re.findall(r"\w+", json.dumps(entries)))
    return [name for name in columns(kind) if name in words] or columns(kind)[:1]


def version(project: Project, kind: Kind) -> str | None:
    """Text that changes with the kind's suite, if it has one."""
    with suppress(OSError):
        return hashlib.sha256(_path(project, kind).read_bytes()).hexdigest()[:12]
    return None


def read(project: Project, kind: Kind) -> Suite | None:
    """The kind's suite, if it has one."""
    path = _path(project, kind)
    if not path.exists():
        return None
    name = path.relative_to(project.root).as_posix()
    try:
        entries = json.loads(path.read_bytes())["expectations"]
        if not all(each["type"] and isinstance(each.get("kwargs", {}), dict) for each in entries):
            raise TypeError("an expectation lacks its type or kwargs")
    except (ValueError, KeyError, TypeError) as error:
        raise SettingsError(
            f'{name} is not a suite ({error!r}). It needs JSON like {{"expectations": [{{"type": '
            '"expect_column_values_to_not_be_null", "kwargs": {"column": "market"}}]}.'
        ) from None
    return Suite(name, entries)


def _path(project: Project, kind: Kind) -> Path:
    return project.root / "expectations" / f"{kind.name}.json"
