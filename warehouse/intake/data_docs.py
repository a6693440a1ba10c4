"""Great Expectations' Data Docs for the recent loads, as pages that fetch nothing."""

import re
import shutil
from datetime import UTC
from pathlib import Path
from typing import Any

from mansard.schemas.errors import MansardError
from mansard.warehouse.database import records
from mansard.warehouse.intake.validation import new_context
from mansard.warehouse.project import Project
from mansard.warehouse.scratch import scratch_folder
from mansard.warehouse.writer import writer

_LOADS = """
    SELECT load_id, kind, file_name, status, loaded_at, list(checks ORDER BY passed, name) AS checks
    FROM quality.loads JOIN quality.checks AS checks USING (load_id)
    GROUP BY ALL ORDER BY load_id DESC LIMIT ?"""
_REMOTE = re.compile(
    r"""<script\b.*?</script>|<(?:link|img)\b[^>]*>|@import[^;]*;|url\(\s*['"]?(?:https?:)?//[^)]*\)"""
    r"""|\s(?:href|src|action)\s*=\s*(["'])\s*(?:https?:)?//.*?\1""",
    re.DOTALL | re.IGNORECASE,
)
# The page of a suite is not written, since each load has its own rules.
_SUITE_LINK = re.compile(r'<a href="[./]*expectations/[^>]*>(.*?)</a>')
_CONSEQUENCES = {
    "quarantine": "quarantines a row",
    "flag": "flags a row",
    "null": "blanks a value",
    "warn": "gives a warning",
    "refuse": "refuses the file",
}
# In place of Bootstrap, whose scripts would show and hide these parts.
_HEAD = """<head>
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<style>
body { font: 15px/1.5 system-ui, sans-serif; max-width: 70rem; margin: 1rem auto; padding: 0 1rem }
table { border-collapse: collapse; width: 100% }
td, th { border-bottom: 1px solid #ddd; padding: .4rem; text-align: left }
h5, h6 { font-size: 1.1rem }
.breadcrumb { display: flex; gap: 1rem; list-style: none; padding: 0 }
.modal, .nav-tabs, .card, .ge-walkthrough-modal, a[data-toggle], button, footer {
  display: none !important
}
td .fa-check-circle::before { content: "passed"; color: #17692c; font-style: normal }
td .fa-times::before { content: "failed"; color: #b3261e; font-style: normal; font-weight: bold }
</style>"""


def write(project: Project, n_loads: int) -> Path:
    """Replace the project's folder `data_docs`, and return its first page."""
    loads = []
    if project.warehouse.exists():
        with writer(project, "writing Data Docs") as connection:
            loads = records(connection, _LOADS, [n_loads])
    if not loads:
        raise MansardError("No file has been validated yet. Load one with `mansard ingest`.")
    context, target = new_context(), project.root / "data_docs"
    for load in loads:
        context.validation_results_store.set(*_result(load))
    with scratch_folder(project) as scratch:
        site = scratch.folder.absolute() / "site"
        backend = {"class_name": "TupleFilesystemStoreBackend", "base_directory": str(site)}
        context.add_data_docs_site(
            "loads",
            {
                "class_name": "SiteBuilder",
                "show_how_to_buttons": False,
                "store_backend": backend,
                "site_index_builder": {"class_name": "DefaultSiteIndexBuilder"},
            },
        )
        context.build_data_docs()
        shutil.rmtree(target / "validations", ignore_errors=True)
        links = []
        for page in sorted((site / "validations").rglob("*.html"), reverse=True):
            path = page.relative_to(site)
            (target / path).parent.mkdir(parents=True, exist_ok=True)
            text = _REMOTE.sub("", page.read_text(encoding="utf-8")).replace("<head>", _HEAD, 1)
            (target / path).write_text(_SUITE_LINK.sub(r"\1", text), encoding="utf-8")
            links.append((page.parent.parent.name, path))
    (target / "index.html").write_text(_index(loads, dict(links)), encoding="utf-8")
    return target / "index.html"


def _index(loads: list[dict[str, Any]], pages: dict[str, Path]) -> str:
    """Great Expectations' own is drawn by a script that it fetches."""
    rows = "".join(
        f'<tr><td><a href="{pages[_run_name(load)].as_posix()}">{load["load_id"]}</a></td>'
        f"<td>{load['kind']}</td><td>{_plain(load['file_name'])}</td>"
        f"<td>{load['loaded_at']:%Y-%m-%d %H:%M}</td><td>{load['status']}</td>"
        f"<td>{sum(not each['passed'] for each in load['checks'])}</td></tr>"
        for load in loads
    )
    names = "".join(
        f"<th>{each}</th>"
        for each in ("load", "kind", "file", "time (UTC)", "outcome", "expectations not met")
    )
    return (
        f'<!DOCTYPE html><html lang="en">{_HEAD}<meta charset="utf-8"><title>Data Docs</title>'
        f"</head><body><h1>Data Docs</h1><table><tr>{names}</tr>{rows}</table></body></html>"
    )


def _run_name(load: dict[str, Any]) -> str:
    return f"load_{load['load_id']}"


def _plain(text: str) -> str:
    """Text that is neither markup nor a template to Great Expectations, which escapes neither."""
    return re.sub(r"[<>&\"'`${}\\]", lambda match: chr(ord(match[0]) + 0xFEE0), text)


def _described(check: dict[str, Any]) -> str:
    """A built-in rule's description is of the fault, which a page must not seem to report."""
    sought = "" if check["name"].startswith("own_") else "It looks for this fault: "
    consequence = _CONSEQUENCES[check["action"]]
    return _plain(f"{check['name']} {consequence} if it fails. {sought}{check['description']}")


def _result(load: dict[str, Any]) -> tuple[Any, Any]:
    from great_expectations.core import (
        ExpectationSuiteValidationResult,
        ExpectationValidationResult,
        RunIdentifier,
    )
    from great_expectations.data_context.types.resource_identifiers import (
        ExpectationSuiteIdentifier,
        ValidationResultIdentifier,
    )
    from great_expectations.expectations import UnexpectedRowsExpectation

    results = [
        ExpectationValidationResult(
            success=check["passed"],
            expectation_config=UnexpectedRowsExpectation(
                unexpected_rows_query=f"SELECT * FROM {{batch}} -- {check['name']}",
                description=_described(check),
            ).configuration,
            result={"observed_value": check["unexpected_count"]},
        )
        for check in load["checks"]
    ]
    run = RunIdentifier(_run_name(load), load["loaded_at"].replace(tzinfo=UTC))
    n_met = sum(check["passed"] for check in load["checks"])
    outcome = ExpectationSuiteValidationResult(
        success=n_met == len(results),
        results=results,
        suite_name=load["kind"],
        statistics={
            "evaluated_expectations": len(results),
            "successful_expectations": n_met,
            "unsuccessful_expectations": len(results) - n_met,
            "success_percent": 100 * n_met / len(results),
        },
        meta={
            "run_id": run,
            "expectation_suite_name": load["kind"],
            "batch_kwargs": {"data_asset_name": f"{_plain(load['file_name'])} ({load['status']})"},
        },
    )
    return ValidationResultIdentifier(
        ExpectationSuiteIdentifier(load["kind"]), run, "file"
    ), outcome
