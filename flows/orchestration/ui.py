"""What a flow run shows in the Prefect UI: artifacts, events and progress."""

import logging
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, cast
from uuid import UUID

from prefect.artifacts import (
    create_progress_artifact,
    create_table_artifact,
    update_progress_artifact,
)
from prefect.events import emit_event

from mansard.flows import registry
from mansard.flows.pipeline.planning import Request
from mansard.flows.pipeline.steps import Summary
from mansard.warehouse.project import Project
from mansard.warehouse.publication import downstream, summaries
from mansard.warehouse.publication.querying import reader

log = logging.getLogger(__name__)

MAX_ROWS = 1_000
PROGRESS_SECONDS = 3


def show_summary(project: Project, request: Request | None, summary: Summary) -> None:
    """Emit the events and make the artifacts. Without a request, only files were loaded."""
    with _inessential("send events"):
        _emit(project, summary)
    with _inessential("make artifacts"), reader(project) as connection:
        subject = "-".join([project.name, *(request.models if request else ["inbox"])])
        tables = {"quality": ("Data quality of the newest loads", summaries.quality(connection))}
        if request:
            models = [each.name for each in registry.choose(request.models, project.settings)]
            summaries.focus(connection, models, request.markets)
            tables["headlines"] = (
                "Headlines, against the run before",
                summaries.changes(connection),
            )
            tables["diagnostics"] = (
                "Diagnostics, failures first",
                summaries.diagnostics(connection),
            )
        for name, (title, rows) in tables.items():
            cut = f" (the first {MAX_ROWS:,} of {len(rows):,} rows)" if len(rows) > MAX_ROWS else ""
            if rows:
                key = f"{subject}-{name}".replace("_", "-")
                create_table_artifact(rows[:MAX_ROWS], key, title + cut)


def _emit(project: Project, summary: Summary) -> None:
    def emit(event: str, identifier: str, name: str, **payload: Any) -> None:
        resource = {
            "prefect.resource.id": f"mansard.{project.name}.{identifier}",
            "prefect.resource.name": name,
            "mansard.project": project.name,
        }
        labels = {f"mansard.{k}": payload[k] for k in ("model", "market") if k in payload}
        emit_event(f"mansard.{event}", resource | labels, payload=payload)

    if behind := downstream.problem(project):
        emit("publish.failed", "database", "The team's database", reason=behind)
    for load in summary.loads:
        if load.reason:
            emit(f"load.{load.status}", load.kind, load.file_name, reason=load.reason)
    for recipe, run in summary.runs:
        if run.status in ("failed", "unreliable"):
            emit(
                f"run.{run.status}",
                f"run.{run.run_id}",
                f"{recipe.model} / {recipe.market}",
                **{"model": recipe.model, "market": recipe.market},
                run_id=run.run_id,
                reason=run.reason,
            )


class Progress:
    """A progress artifact, made at the first report and updated now and then."""

    def __init__(self, label: str) -> None:
        self._label, self._message, self._next_update = label, "", 0.0
        self._artifact: UUID | None = None

    def report(self, fraction: float, message: str) -> None:
        """Show the fraction done."""
        self._message = message
        if time.monotonic() >= self._next_update:
            self._next_update = time.monotonic() + PROGRESS_SECONDS
            self._show(fraction)

    def finish(self) -> None:
        """Fill the bar, if there is one."""
        if self._artifact:
            self._show(1.0)

    def _show(self, fraction: float) -> None:
        percent = 100.0 * min(max(float(fraction), 0.0), 1.0)
        # Descriptions are Markdown.
        text = re.sub(r"[\\`*_\[\]<>&!~|#:@.]", r"\\\g<0>", f"{self._label}: {self._message}")
        text = " ".join(text.split())
        with _inessential("show progress"):
            if self._artifact:
                update_progress_artifact(self._artifact, percent, text)
            else:
                self._artifact = cast(UUID, create_progress_artifact(percent, description=text))


@contextmanager
def _inessential(what: str) -> Iterator[None]:
    """Results matter more than their display."""
    try:
        yield
    except Exception as error:
        log.warning("Could not %s in Prefect: %s", what, error)
