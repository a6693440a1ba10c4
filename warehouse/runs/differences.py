"""What differs between two runs."""

import json
import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import polars as pl

from mansard.schemas.errors import MansardError
from mansard.schemas.tables.results import RESULTS
from mansard.warehouse.project import Project
from mansard.warehouse.runs import runlog
from mansard.warehouse.writer import writer

Tables = Mapping[str, pl.DataFrame]

_PROVENANCE = ("market", "status", "n_observations", "data_hash", "last_load_id", "seed")


class Difference(NamedTuple):
    """One value in two runs. `change` is given for numbers that both have."""

    table: str
    row: str
    column: str
    before: Any
    after: Any
    change: float | None = None


def diff(project: Project, first: int, second: int) -> list[Difference]:
    """How the runs were made, then their results."""
    with writer(project, "comparing runs") as connection:
        runs = [runlog.find(connection, each) for each in (first, second)]
        sources = [runlog.sources_of(connection, each) for each in (first, second)]
        tables = [runlog.tables_of(connection, each) for each in (first, second)]
    if runs[0]["model"] != runs[1]["model"]:
        raise MansardError(
            f"Run {first} is of {runs[0]['model']} and run {second} of {runs[1]['model']}. "
            "Compare two runs of one model."
        )
    before, after = map(_provenance, runs, sources)
    return [
        Difference("runs", "", name, before.get(name), after.get(name))
        for name in before | after
        if before.get(name) != after.get(name)
    ] + list(compare(tables[0], tables[1]))


def compare(before: Tables, after: Tables, tolerance: float = 0.0) -> Iterator[Difference]:
    """The values that differ by more than a relative tolerance. A missing row counts as nulls."""
    for name, table in RESULTS.items():
        key = table.info["key"]
        columns = [each.name for each in table.columns if each.name not in (*key, "run_id")]
        old, new = (_by_key(tables.get(name), key) for tables in (before, after))
        for row in old | new:
            label = " ".join(str(part) for part in row if part is not None)
            for column in columns:
                a, b = old.get(row, {}).get(column), new.get(row, {}).get(column)
                if type(a) in (int, float) and type(b) in (int, float):
                    if not math.isclose(a, b, rel_tol=tolerance, abs_tol=tolerance**2):
                        yield Difference(name, label, column, a, b, b - a)
                elif a != b:
                    yield Difference(name, label, column, a, b)


def _by_key(frame: pl.DataFrame | None, key: list[str]) -> dict[tuple[Any, ...], Any]:
    rows = frame.to_dicts() if frame is not None else []
    return {tuple(row.get(name) for name in key): row for row in rows}


def _provenance(run: dict[str, Any], sources: dict[str, dict[str, Any]]) -> dict[str, Any]:
    facts = {name: run[name] for name in (*_PROVENANCE, "code_version")}
    sections = {f"models.{run['model']}": json.loads(run["settings"])}
    for model, source in sources.items():
        facts[f"run of {model}"] = source["source_run_id"]
        sections[f"models.{model}"] = json.loads(source["settings"])
    for section, values in (sections | json.loads(run["input_settings"])).items():
        facts |= {f"{section}.{name}": json.dumps(value) for name, value in values.items()}
    return facts
