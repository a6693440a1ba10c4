"""Publishing the tables, their copy in the team's database, and the report."""

import logging

from filelock import FileLock

from mansard.flows import faults
from mansard.warehouse.database import now
from mansard.warehouse.project import Project
from mansard.warehouse.publication import building, downstream, health
from mansard.warehouse.publication.headlines import official_headlines
from mansard.warehouse.publication.querying import reader
from mansard.warehouse.scratch import scratch_folder

log = logging.getLogger(__name__)


def publish(project: Project) -> None:
    """The tables stand even if they cannot be copied, or the report cannot be written."""
    building.publish(project)
    downstream.send(project)
    try:
        write_report(project)
    except Exception as error:
        log.debug("The report failed", exc_info=error)
        log.warning(
            "The tables are published, but %s was not rewritten (%s). Try `mansard report`.",
            project.report.name,
            faults.describe(error),
        )


def write_report(project: Project) -> None:
    """Swap a new report in whole. The lock keeps an older publication from having the last word."""
    from mansard.reporting.page import render

    building.publish_if_older(project)
    with FileLock(project.private / "report.lock"), scratch_folder(project) as scratch:
        with reader(project) as connection:
            answers, runs = official_headlines(connection), health.model_status(connection)
            page = render(connection, project.root.name, answers, runs, now())
        draft = scratch.folder / project.report.name
        draft.write_text(page, encoding="utf-8", errors="replace")
        draft.replace(project.report)
