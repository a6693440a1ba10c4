"""heat as the pipeline publishes it."""

from mansard.estimation.contract.evidence import publishable
from mansard.estimation.contract.result import Context
from mansard.estimation.heat.fit import fit
from mansard.estimation.heat.settings import HeatSettings
from mansard.warehouse.runs.runlog import check_tables


def published(sales=None, aggregates=None, months=None, **settings):
    data = {"sales": sales, "aggregates": aggregates, "months": months}
    result = fit(data, HeatSettings(**settings), Context())
    tables = publishable(result.tables, result.figures)
    check_tables(tables)
    return tables


def verdicts(tables):
    return {row[:2]: row[2] for row in tables["evidence"]["figure", "test", "verdict"].rows()}


def answer(tables, figure="bargaining_power"):
    return tables["headlines"].filter(figure=figure).row(0, named=True)
