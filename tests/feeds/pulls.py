"""Pulling a project's feeds without the rest of a run, and what the warehouse then holds."""

import io
import logging

from mansard.flows.pipeline.steps import Steps
from mansard.warehouse.intake.feeds.pulling import pull
from mansard.warehouse.project import Project


def pulled(bench, report=lambda fraction, step: None):
    """The loads of a pull of the source `mls`, which must succeed."""
    loads = list(pull(Project.open(bench.root), "mls", report))
    assert [each.reason for each in loads if each.reason] == []
    return loads


def attempt(bench):
    """Pull every feed as a run does. Returns what was logged, and the faults."""
    log, handler = logging.getLogger("mansard"), logging.StreamHandler(text := io.StringIO())
    log.addHandler(handler)
    try:
        loads = Steps().pull(Project.open(bench.root))
    finally:
        log.removeHandler(handler)
    return text.getvalue(), " ".join(each.reason for each in loads if each.reason)


def current(bench):
    """The listings that count, by their ids."""
    rows = bench.private("FROM current_listings WHERE flag IS NULL", "current_listings")
    assert len({row["listing_id"] for row in rows}) == len(rows)
    return {row["listing_id"]: row for row in rows}


def held(bench):
    return {number: row["list_price"] for number, row in current(bench).items()}


def offered(mls):
    return {key: record["ListPrice"] for key, record in mls.records.items()}
