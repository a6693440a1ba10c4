"""The Great Expectations suite that every staged file must pass."""

import gc
import importlib
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from mansard.schemas.inputs.kinds import Kind
from mansard.schemas.settings.project import Settings
from mansard.schemas.validation import flags, rules
from mansard.schemas.validation.rules import Rule
from mansard.warehouse.database import OFFLINE, attach, connect
from mansard.warehouse.intake.own_suites import Suite, needed_columns
from mansard.warehouse.intake.staging import Staged

# Great Expectations keeps its current context in a global.
_in_use = threading.RLock()
# Reading, validating and making a warehouse all import these, and two threads that enter one
# package at different modules can deadlock.
_SHARED_IMPORTS = ("pandas", "pyarrow.dataset", "sqlalchemy", "alembic.command")
# The rows that can break a rule with each action.
_SCOPES = {"quarantine": "true", "flag": "flag IS NOT NULL", "null": "rule IS NULL"}


@dataclass(frozen=True)
class Check:
    """A rule, and how many rows broke it."""

    rule: Rule
    unexpected_count: int


def validate(
    staged: Staged, kind: Kind, settings: Settings, own: Suite | None, *, is_preview: bool = False
) -> list[Check]:
    """Check the kind's rules on a scratch database, and then the project's own suite.

    A preview runs the rules' query itself, which spares it the import of Great Expectations.
    """
    suite = [
        *rules.quarantine_rules(kind),
        *flags.flag_rules(kind, settings.quality, f"DATE '{staged.taken_by}'"),
        *rules.null_rules(kind, staged.mapping),
        *rules.file_rules(kind, settings.quality),
    ]
    if not staged.selection.filters:
        suite = [rule for rule in suite if rule.name != rules.FILTERED_OUT]
    memory_mb = settings.warehouse.memory_mb
    own_checks = []
    with _in_use:
        counts = (_count if is_preview else _expect)(staged.path, suite, memory_mb)
        if own:
            own_checks = _run_own(staged.path, kind, own, memory_mb)
    return [Check(rule, counts.get(number, 0)) for number, rule in enumerate(suite)] + own_checks


@cache
def prepare() -> None:
    """Start to import Great Expectations, while DuckDB reads."""
    for name in _SHARED_IMPORTS:
        importlib.import_module(name)
    threading.Thread(target=_library).start()


@cache
def _library() -> Any:
    """Import it, without pauses to collect garbage, and without holding up a thread that reads."""
    os.environ["GX_ANALYTICS_ENABLED"] = "false"
    with _in_use:
        was_collecting, turn = gc.isenabled(), sys.getswitchinterval()
        gc.disable()
        sys.setswitchinterval(turn / 10)
        try:
            return importlib.import_module("great_expectations")
        finally:
            sys.setswitchinterval(turn)
            # What the import made lasts as long as the process, and need never be searched.
            gc.freeze()
            if was_collecting:
                gc.enable()


def new_context() -> Any:
    """A context of Great Expectations that keeps nothing and reports to no one."""
    gx = _library()
    from great_expectations.data_context.types.base import (
        DataContextConfig,
        InMemoryStoreBackendDefaults,
        ProgressBarsConfig,
    )

    config = DataContextConfig(
        store_backend_defaults=InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        analytics_enabled=False,
        progress_bars=ProgressBarsConfig(globally=False),
    )
    return gx.get_context(project_config=config, mode="ephemeral")


def _broken_rules(suite: list[Rule], table: str) -> str:
    """A query for each broken rule's `number`, and how many rows break it."""
    rows = ", ".join(
        f"count_if(CASE WHEN {_SCOPES[rule.action]} THEN {rule.predicate} END)"
        for rule in suite
        if not rule.is_file_check
    )
    whole = ", ".join(f"({rule.predicate})::INT" for rule in suite if rule.is_file_check)
    of_file = f" || (SELECT [{whole}] FROM {table} WHERE rule IS NULL)" if whole else ""
    return f"""SELECT number, n FROM (
        SELECT unnest(counts) AS n, unnest(range(len(counts))) AS number
        FROM (SELECT (SELECT [{rows}] FROM {table}){of_file} AS counts)
    ) WHERE n > 0"""


def _count(path: Path, suite: list[Rule], memory_mb: int) -> dict[int, int]:
    with connect(memory_mb, path.with_name("spill")) as connection:
        attach(connection, path, "scratch", read_only=True)
        connection.execute("USE scratch")
        return dict(connection.execute(_broken_rules(suite, "staged")).fetchall())


def _expect(path: Path, suite: list[Rule], memory_mb: int) -> dict[int, int]:
    """All rules are one expectation, since each costs more to set up than a small file to check."""
    # Great Expectations formats the query with braces, and SQLAlchemy binds names after colons.
    query = _broken_rules(suite, "<batch>").replace("{", "{{").replace("}", "}}")
    query = query.replace("<batch>", "{batch}").replace("(?:", r"(?\:")
    with _sql_batch(path, "staged", memory_mb) as batch:
        from great_expectations.expectations import UnexpectedRowsExpectation

        expectation = UnexpectedRowsExpectation(unexpected_rows_query=query)
        outcome = batch.validate(expectation, result_format="COMPLETE")
    if "details" not in outcome.result:
        # An error inside an expectation also comes back as a failure; it is not bad data.
        raise RuntimeError(f"The expectations could not run: {_fault(outcome.exception_info)}")
    return {row["number"]: int(row["n"]) for row in outcome.result["details"]["unexpected_rows"]}


@contextmanager
def _sql_batch(path: Path, table: str, memory_mb: int) -> Iterator[Any]:
    # The asset comes with its source, since the context rewrites its settings at each addition.
    source = new_context().data_sources.add_sql(
        "scratch",
        connection_string="duckdb://",
        assets=[{"type": "table", "name": table, "table_name": table}],
        kwargs={
            "isolation_level": "AUTOCOMMIT",
            "skip_autocommit_rollback": True,
            "connect_args": {
                "database": str(path),
                "read_only": True,
                "config": {**OFFLINE, "memory_limit": f"{memory_mb}MB"},
            },
        },
    )
    try:
        asset = source.get_asset(table)
        yield asset.get_batch(asset.build_batch_request())
    finally:
        source.get_engine().dispose()
        source.get_execution_engine().close()


def _run_own(path: Path, kind: Kind, own: Suite, memory_mb: int) -> list[Check]:
    """Queries run in DuckDB. The rest run on a frame, where every expectation is supported."""
    context, expectations = new_context(), own.expectations(kind)
    from great_expectations import ExpectationSuite

    queries = [each for each in expectations if hasattr(each, "unexpected_rows_query")]
    results = []
    with connect(memory_mb, path.with_name("spill")) as connection:
        attach(connection, path, "scratch", read_only=True)
        names = ", ".join(needed_columns(kind, own.entries))
        rows = connection.execute(f"SELECT {names} FROM scratch.usable").pl()
    if others := [each for each in expectations if not hasattr(each, "unexpected_rows_query")]:
        asset = context.data_sources.add_pandas("frame").add_dataframe_asset("usable")
        frame = rows.to_arrow().to_pandas(date_as_object=True)
        batch = asset.add_batch_definition_whole_dataframe("file").get_batch({"dataframe": frame})
        results += batch.validate(ExpectationSuite("own", expectations=others)).results
    if queries:
        with _sql_batch(path, "usable", memory_mb) as batch:
            results += batch.validate(ExpectationSuite("own", expectations=queries)).results
    checks = {}
    for each in results:
        number = each.expectation_config.meta["own"]
        if not (each.success or each.result) and (fault := _fault(each.exception_info)):
            raise own.fault(number, f"could not run: {fault}")
        checks[number] = Check(
            own.rule(number, None if each.success else each.result), int(not each.success)
        )
    return [checks[number] for number in sorted(checks)]


def _fault(info: dict[str, Any]) -> str | None:
    """The message of an exception, which stands alone or under the metric that raised it."""
    nested = [each for each in info.values() if hasattr(each, "get")]
    return next(filter(None, (each.get("exception_message") for each in (info, *nested))), None)
