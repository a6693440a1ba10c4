"""The run log and the results. A finished run's rows never change."""

import sqlalchemy as sa

from mansard.estimation.catalog import MODELS
from mansard.estimation.contract.columns import (
    ResultTable,
    boolean,
    day,
    integer,
    interval,
    number,
    text,
    timestamp,
)
from mansard.schemas.tables.base import table

POOLED = "all"
"""The market of a run that fits all markets together."""

runs = table(
    "results.runs",
    "One row for each run: one model in one market, or in all together.",
    integer("run_id", "Rises with each run."),
    text("model", "The model."),
    text("market", "The market."),
    text("status", "running, succeeded, unreliable, skipped, failed or interrupted."),
    text("reason", "Why the run did not succeed."),
    text("warnings", "Limits of the results, one a line."),
    timestamp("started_at", "When it began to compute or, until it ends, was queued, UTC."),
    timestamp("finished_at", "UTC."),
    integer("n_observations", "Sales, pairs or other units behind the estimates, count."),
    text("data_hash", "SHA-256 of the model's input, and of what decides the results it reads."),
    text("settings", "The model's settings, as JSON."),
    integer("seed", "Seed of the run's random draws."),
    text("code_version", "Mansard's version, and a hash of the code of the model and its input."),
    text("prefect_flow_run_id", "The Prefect flow run; null with --direct."),
    integer("last_load_id", "The newest load that the run could see."),
    text("input_settings", "The settings that shaped the input, as JSON."),
    text("owner", "Token of the process that did the run."),
)

freshness = table(
    "results.freshness",
    "When each model last looked at each current market, whether or not it needed a new run.",
    text("model", "The model."),
    text("market", "The market."),
    timestamp("checked_at", "UTC."),
    integer("last_load_id", "The newest load that it could see."),
)

pins = table(
    "results.pins",
    "The runs that were chosen as official with `mansard pin`.",
    text("model", "The model."),
    text("market", "The market."),
    integer("run_id", "The run, in results.runs."),
    timestamp("pinned_at", "UTC."),
)

run_sources = table(
    "results.run_sources",
    "The other models' results that each run read.",
    integer("run_id", "The run that read them, in results.runs."),
    text("model", "The model whose results it read."),
    text("market", "That model's market."),
    integer(
        "source_run_id", "The run that gave them; null if that model was fitted just to be read."
    ),
    text("data_hash", "SHA-256 of that model's input."),
    text("settings", "That model's settings, as JSON."),
)

# The tables that any model may fill. A model's declaration adds its own.
_COMMON = [
    ResultTable(
        "headlines",
        "Each market's main answers, as far as the evidence bears them out.",
        text("figure", "Name, such as price_change."),
        text("measure", "What the number is, in words."),
        day("as_of", "First day of the last period that it covers."),
        number("estimate", "In `unit`; null where the figure failed, or is only a range."),
        number("low", "Lower end of the 95% interval or, if assumed, of the range; in `unit`."),
        number("high", "Upper end of the same, in `unit`."),
        text("unit", "share (0 to 1), change (0.05 is 5%) or days."),
        text(
            "verdict", "passed, assumed or failed: the worst of the figure's tests in `evidence`."
        ),
        text("reading", "What the number means; for a failed figure, why there is none."),
        key="figure",
        is_local=True,
    ),
    ResultTable(
        "evidence",
        "The tests that each figure met on these data.",
        text("figure", "The figure, as in `headlines` where it is one."),
        text("test", "Name. The model's page gives the method."),
        number("score", "What the model scored, in the unit that the explanation gives."),
        number(
            "benchmark", "What the plain method or placebo scored, or the limit; the same unit."
        ),
        integer("n", "Records or cases in the test, count."),
        text("verdict", "passed; failed; or assumed, where these data cannot test the figure."),
        text("explanation", "What was compared; after a failure, the data that would settle it."),
        key="figure test",
        is_local=True,
    ),
    ResultTable(
        "parameters",
        "Estimated parameters. Each model's page gives their meanings and units.",
        text("parameter", "Name."),
        number("estimate", "Estimate, in the parameter's unit."),
        number("std_error", "Standard error, in the parameter's unit."),
        *interval("estimate"),
        number("ess", "Bulk effective sample size, draws; samplers only."),
        number("r_hat", "Rank-normalised split R-hat, ratio; samplers only."),
        text("note", "Says when the parameter is fixed, at a bound or weakly identified."),
        key="parameter",
        is_local=True,
    ),
    ResultTable(
        "diagnostics",
        "Checks on each run.",
        text("name", "The check."),
        number("value", "What was measured, in the unit that the model's page gives."),
        boolean("passed", "Whether it passed; null where it only informs."),
        key="name",
        is_local=True,
    ),
    ResultTable(
        "model_fit",
        "The data beside what the fitted model predicts.",
        text("statistic", "Name; prices are in dollars, times in days, shares from 0 to 1."),
        number("observed", "In the data, in the statistic's unit."),
        number("predicted", "By the model, in the statistic's unit."),
        key="statistic",
        is_local=True,
    ),
    ResultTable(
        "counterfactuals",
        "Outcomes under a change.",
        text("scenario", "What is changed."),
        number("scenario_value", "Size of the change, as a fraction: 0.05 is 5%."),
        text("outcome", "What is measured; the model's page gives its unit."),
        number("baseline", "The outcome without the change, in its unit."),
        number("estimate", "The outcome with the change, in its unit."),
        *interval("estimate"),
        key="scenario scenario_value outcome",
    ),
]


def _of_runs(declared: ResultTable) -> sa.Table:
    comment, columns, key = declared.comment, declared.columns, declared.key
    if declared.is_bulky:
        comment += " Published for official runs only."
    if declared.is_local:
        about = "In a run of all markets, the row's own; `market` in `latest`."
        columns, key = (*columns, text("local_market", about)), ["local_market", *key]
    run = integer("run_id", "The run, in results.runs.")
    made = table(f"results.{declared.name}", comment, run, *columns)
    made.info.update(key=key, is_bulky=declared.is_bulky, is_local=declared.is_local)
    return made


RESULTS = {
    each.name: _of_runs(each)
    for each in [*_COMMON, *(own for model in MODELS.values() for own in model.tables)]
}
