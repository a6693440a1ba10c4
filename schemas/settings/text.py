"""Settings from and to TOML."""

import difflib
import json
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pydantic import BaseModel, ValidationError

from mansard.schemas.errors import SettingsError
from mansard.schemas.settings.project import Settings
from mansard.schemas.settings.sources import SourceSettings

_MIN_SIMILARITY_TO_SUGGEST = 0.7
_EXAMPLE_SOURCE = """
## A saved mapping, for every file whose name matches. Feeds are sources too.
## [sources.my_mls]
## kind = "listings"
## files = "my_mls_*.csv"
## market_by = "Area"
## map = { list_price = "Wanted" }
## codes = { status = { C = "closed" } }
## drop = { Area = ["Out of area"] }
"""


def parse_settings(text: str, overrides: Sequence[str] = ()) -> Settings:
    """Read mansard.toml's text, then apply `KEY=VALUE` overrides by dotted key."""
    try:
        values = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise SettingsError(
            f"mansard.toml is not valid TOML: {error}. Mend that line; text needs quotes."
        ) from None
    _validate(values, "mansard.toml")
    for override in overrides:
        _apply(values, override)
    return _validate(values, "--set")


def sections(model: BaseModel, prefix: str = "") -> Iterator[tuple[str, BaseModel]]:
    """Every section with its dotted name, the top level first."""
    yield prefix, model
    for name, value in model:
        if isinstance(value, BaseModel):
            yield from sections(value, f"{prefix}.{name}".lstrip("."))


def entries(section: BaseModel) -> Iterator[tuple[str, str, str]]:
    """A section's own settings: name, value as TOML, description."""
    for name, value in section:
        if not isinstance(value, BaseModel):
            yield name, as_toml(value), type(section).model_fields[name].description or ""


def template() -> str:
    """A mansard.toml that shows every default, commented out."""
    lines = ["# Mansard's settings. Each value shown is the default: uncomment it to change it."]
    for name, section in sections(Settings()):
        rows = list(entries(section))
        if name and rows:
            lines += ["", f"# {(type(section).__doc__ or '').strip()}", f"[{name}]"]
        for key, value, description in rows:
            if key == "sources":
                continue
            lines += ["", f"## {description}", f"# {key} = {value}"]
    return "\n".join(lines) + "\n" + _EXAMPLE_SOURCE


def as_toml(value: Any) -> str:
    """A value as it is written after the equals sign."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{json.dumps(k)} = {as_toml(v)}" for k, v in value.items()) + "}"
    return json.dumps(value)


def _apply(values: dict[str, Any], override: str) -> None:
    key, equals, text = override.partition("=")
    if not equals or not key.strip():
        raise SettingsError(
            f"--set {override}: write KEY=VALUE, as in --set models.heat.window_months=24."
        )
    try:
        value = tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        value = text.strip()
    *parents, name = key.strip().split(".")
    for parent in parents:
        values = values.setdefault(parent, {})
        if not isinstance(values, dict):
            raise SettingsError(f"--set {override}: {parent} is a value, not a section.")
    values[name] = value


def _validate(values: dict[str, Any], source: str) -> Settings:
    try:
        return Settings.model_validate(values)
    except ValidationError as error:
        problems = [_explain(dict(problem)) for problem in error.errors()]
        raise SettingsError("\n".join(f"{source}: {p}" for p in problems)) from None


def _explain(problem: dict[str, Any]) -> str:
    path, given = [str(part) for part in problem["loc"]], problem["input"]
    key = ".".join(path)
    if problem["type"] != "extra_forbidden":
        message = problem["msg"].removeprefix("Value error, ").replace("tuple", "list in [ ]")
        if not key:
            return f"{message}."
        # A secret may have been put where the name of its variable belongs.
        is_private = isinstance(given, dict) or key.endswith(("_env", "_url"))
        shown = "" if is_private else f" = {json.dumps(given, default=str)}"
        return f"{key}{shown}: {message[0].lower()}{message[1:]}."
    while isinstance(given, dict) and given:
        name, given = next(iter(given.items()))
        key = f"{key}.{name}"
    known = [
        f"{prefix}.{name}".lstrip(".")
        for prefix, section in sections(Settings())
        for name, _ in section
    ]
    if path[0] == "sources":
        known = [f"sources.{path[1]}.{name}" for name in SourceSettings.model_fields]
    misplaced = [k for k in known if k.rpartition(".")[2] == key.rpartition(".")[2]]
    cutoff = 0 if misplaced else _MIN_SIMILARITY_TO_SUGGEST
    if close := difflib.get_close_matches(key, misplaced or known, n=1, cutoff=cutoff):
        return f"there is no setting {key}. Did you mean {close[0]}?"
    parent = ".".join(path[:-1])
    siblings = [k for k in known if k.rpartition(".")[0] == parent]
    return f"there is no setting {key}. Remove it" + (
        f", or use one of: {', '.join(siblings)}." if siblings else "."
    )
