"""Homes' values on held-out resales, and owners underwater through Los Angeles's bust."""

from collections.abc import Iterator
from datetime import date

import polars as pl

from benchmarks.accuracy.fhfa import indices
from benchmarks.accuracy.page import cell, score
from benchmarks.accuracy.projects import (
    BOSTON,
    LOS_ANGELES,
    SEATTLE,
    VIRGINIA,
    DataSet,
    Projects,
    Published,
)
from docs.generate import table
from mansard.estimation.contract.result import Context
from mansard.estimation.ltv import foreclosures
from mansard.estimation.ltv.data import prepare
from mansard.estimation.ltv.fit import fit
from mansard.estimation.ltv.noisy import mode_of
from mansard.estimation.ltv.settings import LtvSettings

ASSUMED_LTV = 0.8
LONG_HOLD_MONTHS = 18
YEARS = (2006, 2007, 2008, 2009, 2010, 2011, 2012, 2016, 2022)
CUT, QUARTER_LATER = date(2016, 1, 1), date(2016, 4, 1)


def section(projects: Projects) -> Iterator[str]:
    yield "### Home values"
    yield (
        "These are the run's own tests, on the newest resales with half held out at a time. The "
        "baseline is the paper's random walk around a GLS index. The error is the mean absolute "
        "log error, and a higher log score is better. Each data set is one market, with loans of "
        f"{ASSUMED_LTV:.0%} assumed except in Los Angeles. Quick resales handicap the walk, so the "
        f"rows marked long leave out purchases that were resold within {LONG_HOLD_MONTHS} months."
    )
    runs = {LOS_ANGELES.name: projects.run(LOS_ANGELES, "ltv")}
    for each in (SEATTLE, BOSTON, VIRGINIA):
        runs[each.name] = _with_assumed_loans(projects, each, 0)
        runs[f"{each.name}, long"] = _with_assumed_loans(projects, each, LONG_HOLD_MONTHS)
    yield table(
        "data set, resales, error: `ltv`, error: walk, log score: `ltv`, log score: walk, "
        "in the 50% interval, in the 95% interval",
        [(name, *_held_out(_tests(run))) for name, run in runs.items()],
    )
    yield _next_quarter(runs[SEATTLE.name])
    yield "### Owners underwater in Los Angeles"
    yield from _underwater(runs[LOS_ANGELES.name])


def _with_assumed_loans(projects: Projects, data_set: DataSet, hold: int) -> Published:
    markets = indices(projects, data_set).sql("SELECT DISTINCT market FROM state.sales ORDER BY 1")
    settings = [
        f"markets.groups.together = {markets['market'].to_list()}",
        f"models.ltv = {{ assumed_purchase_ltv = {ASSUMED_LTV}, min_hold_months = {hold} }}",
    ]
    return projects.run(data_set, "ltv", settings=settings)


def _tests(run: Published) -> dict[str, dict]:
    rows = run.sql("FROM latest.evidence WHERE figure = 'share_underwater'").to_dicts()
    return {row["test"]: row for row in rows}


def _held_out(tests: dict[str, dict]) -> list[str]:
    error, density = tests["held_out_error"], tests["held_out_log_score"]
    covered = tests["held_out_coverage_50"], tests["held_out_coverage_95"]
    return [
        f"{error['n']:,}",
        *score(error["score"], [error["benchmark"]], ".3f"),
        *score(density["score"], [density["benchmark"]], ".2f", higher=True),
        *(cell(each["score"], ".0%", missed=each["verdict"] == "failed") for each in covered),
    ]


def _next_quarter(run: Published) -> str:
    data, day = run.inputs("ltv"), pl.col("sale_date")
    known = {**data, "sales": data["sales"].filter(day < CUT)}
    parcels = fit(known, LtvSettings(assumed_purchase_ltv=ASSUMED_LTV), Context()).tables[
        "parcel_ltv"
    ]
    later = data["sales"].filter(day >= CUT, day < QUARTER_LATER).join(parcels, "parcel_id")
    held = later.select(pl.col("sale_price").is_between("value_ci_low", "value_ci_high")).mean()
    return (
        f"With Seattle's sales cut off at the end of {CUT.year - 1}, parcels' 95% intervals held "
        f"{held.item():.0%} of the next quarter's {later.height} resale prices."
    )


def _underwater(run: Published) -> Iterator[str]:
    setup = prepare(run.inputs("ltv"), LtvSettings())
    solution, shares = mode_of(setup.problem), run.sql("FROM latest.ltv_distribution")
    values, rows = solution.values(solution.point), []
    for year in YEARS:
        ours, plain = (
            shares.filter(method=method, period=date(year, 4, 1)).row(0, named=True)
            for method in ("model", "index_imputed")
        )
        quarter = 4 * year + 1 - int(setup.design.periods[0])
        chance, log_ltv, is_lost = foreclosures.outlook(setup, values, quarter)
        ranked = ["", ""]
        if is_lost.any():
            auc = [foreclosures.auc(each, is_lost) for each in (chance, log_ltv)]
            ranked = score(auc[0], auc[1:], ".2f", higher=True)
        share = "{share_underwater:.0%} ({ci_low:.0%} to {ci_high:.0%})".format(**ours)
        by_index = cell(plain["share_underwater"], ".0%")
        rows.append((year, ours["n_parcels"], share, by_index, is_lost.sum(), *ranked))
    yield (
        "The shares are for the second quarter, with recorded loans. The baseline moves each "
        "home's price with the GLS index. The AUC is the chance that an owner who was foreclosed "
        "on in the next three years had been rated likelier to be underwater than one who was "
        "not, so 0.5 is a coin toss. It rests on few foreclosures."
    )
    yield table(
        "year, owners, underwater: `ltv`, underwater: index, foreclosures, AUC: `ltv`, AUC: index",
        rows,
    )
    test = _tests(run)["later_foreclosures"]
    ours, plain = score(test["score"], [test["benchmark"]], ".2f", higher=True)
    yield (
        f"Over all years, with {test['n']} foreclosures, the AUC is {ours} against the index's "
        f"{plain}. For comparison, CoreLogic's release of 10 May 2010 had 34% of California's "
        "mortgaged homes underwater in the first quarter of 2010. Our sample is of one county, and "
        "has only owners who bought after its records begin."
    )
