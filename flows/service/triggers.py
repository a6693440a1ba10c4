"""What calls for a run between the ticks of the schedules."""

import sys
from collections import Counter
from collections.abc import Iterator
from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

from cronsim import CronSim

from mansard import sql
from mansard.estimation.contract.settings import ModelSettings
from mansard.flows.service.deployments import FEEDS, INBOX, LOADING
from mansard.schemas.settings.sources import SourceSettings
from mansard.warehouse.database import scalar
from mansard.warehouse.intake import file_changes, inbox
from mansard.warehouse.project import Project
from mansard.warehouse.publication import health
from mansard.warehouse.publication.querying import reader


class Triggers:
    """Watches the inbox and the published file. It never opens the warehouse, so never waits."""

    def __init__(self) -> None:
        self._files: set[str] | None = None
        self._feeds: dict[str, SourceSettings] = {}
        self._published = ""
        self._is_first_look = True
        self._last_load = 0
        self._attempts: Counter[tuple[str, int, date]] = Counter()

    def due(self, project: Project, busy: set[str]) -> Iterator[tuple[str, str]]:
        """The deployments to run now and why, other than those that are `busy`."""
        feeds = {name: each for name, each in project.settings.sources.items() if each.is_feed}
        if feeds != self._feeds and FEEDS not in busy:
            self._feeds = feeds
            if feeds:
                yield FEEDS, "catching up"
        if INBOX in busy:
            return
        settle = project.settings.inbox.settle_seconds
        whole = (each for each in inbox.deliveries(project) if inbox.is_settled(each, settle))
        files = {file_changes.signature(each.paths) for each in whole}
        before, self._files = self._files, files
        if before is None or files - before:
            yield INBOX, "catching up" if before is None else "new files"
            return
        published = f"{file_changes.signature([project.published])} {sorted(busy)}"
        if published != self._published and project.published.exists():
            self._published = published
            yield from self._models(project, busy)
            self._is_first_look = False

    def look_again(self) -> None:
        """Run the inbox, whose publishing also marks dead runs, and then judge every model anew."""
        self._files, self._published = None, ""

    def after_crash(self, project: Project) -> None:
        """Look again, unless the looking itself keeps crashing."""
        if self._may_try(project, "crash"):
            self._feeds = {}
            self.look_again()

    def give_up(self, name: str) -> None:
        """Leave a run that someone cancelled to its next tick or the next load."""
        self._attempts[name, self._last_load, date.today()] = sys.maxsize
        if name not in LOADING:
            self.look_again()

    def _may_try(self, project: Project, name: str) -> bool:
        """Work that takes its process down with it must not be started for ever."""
        occasion = (name, self._last_load, date.today())
        self._attempts[occasion] += 1
        return self._attempts[occasion] <= project.settings.serve.retries + 1

    def _models(self, project: Project, busy: set[str]) -> Iterator[tuple[str, str]]:
        with reader(project) as connection:
            statuses = health.model_status(connection)
            self._last_load = scalar(connection, sql.read("load/last_change"))
        for name, model in project.settings.models:
            rows = [row for row in statuses if row["model"] == name]
            if not (model.enabled and self._last_load) or name in busy:
                continue
            checked_at = min((row["checked_at"] for row in rows), default=None)
            occasions = {
                "first data": not rows and bool(model.cron or model.on_new_data),
                "after an interruption": any(row["status"] == "interrupted" for row in rows),
                "new data": model.on_new_data and any(row["is_behind"] for row in rows),
                "missed schedule": self._is_first_look and _missed_a_tick(model, checked_at),
            }
            occasion = next((words for words, applies in occasions.items() if applies), None)
            if occasion and self._may_try(project, name):
                yield name, occasion


def _missed_a_tick(model: ModelSettings, checked_at: datetime | None) -> bool:
    if not (model.cron and checked_at):
        return False
    since = checked_at.replace(tzinfo=UTC).astimezone(ZoneInfo(model.timezone))
    return next(CronSim(model.cron, since)) <= datetime.now(UTC)
