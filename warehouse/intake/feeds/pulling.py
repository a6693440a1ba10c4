"""A feed into the warehouse, in loads after each of which a broken pull can resume."""

import logging
import time
from collections.abc import Iterator
from dataclasses import replace

from filelock import FileLock, Timeout

from mansard.schemas.inputs.kinds import KINDS
from mansard.warehouse.intake.deliveries import Delivery, Options
from mansard.warehouse.intake.feeds import notes
from mansard.warehouse.intake.feeds.database import write_result
from mansard.warehouse.intake.feeds.increments import increments
from mansard.warehouse.intake.loading import load
from mansard.warehouse.intake.loadlog import Load
from mansard.warehouse.progress import Report
from mansard.warehouse.project import Project
from mansard.warehouse.scratch import scratch_folder

log = logging.getLogger(__name__)

LOG_SECONDS = 30


def pull(project: Project, name: str, report: Report) -> Iterator[Load]:
    """Each load as it is made, unless another process is pulling the feed."""
    lock = FileLock(notes.lock(project, name))
    try:
        lock.acquire(timeout=1)
    except Timeout:
        log.warning("sources.%s is being pulled by another process, and is not waited for.", name)
        return
    try:
        yield from _loads(project, name, _Progress(project, name, report).show)
    finally:
        lock.release()


class _Progress:
    """Tells the bar of every step, `status` too, and the log now and then."""

    def __init__(self, project: Project, name: str, report: Report) -> None:
        self._project, self._name, self._report = project, name, report
        self._next_line = 0.0
        notes.write(project, name, "progress", "")

    def show(self, fraction: float, step: str) -> None:
        self._report(fraction, step)
        notes.write(self._project, self._name, "progress", step)
        if time.monotonic() >= self._next_line:
            self._next_line = time.monotonic() + LOG_SECONDS
            log.info("sources.%s: %s.", self._name, step)


def _loads(project: Project, name: str, report: Report) -> Iterator[Load]:
    """A refused load ends the pull, so that no record is missed."""
    source = project.settings.sources[name]
    options = Options().over(name, project.settings)
    with scratch_folder(project) as scratch:
        path = scratch.folder / "pull.jsonl"
        whole = Delivery(KINDS[source.kind], (path,), options, "snapshot")
        if source.query:
            if write_result(name, source, path, report):
                yield load(project, whole, unattended=True)
            return
        for resolved, watermark in increments(project, name, path, report):
            increment = replace(whole, form="increment", watermark=watermark)
            yield (outcome := load(resolved, increment, unattended=True))
            if outcome.reason:
                return
