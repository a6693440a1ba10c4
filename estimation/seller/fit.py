"""The seller model in one market."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from mansard.estimation.contract.evidence import Figure, Rows, Trial
from mansard.estimation.contract.result import Array, Context, Data, Result, Skip, tidy
from mansard.estimation.seller import evidence, outcomes, review, stability
from mansard.estimation.seller.counterfactuals import scenarios
from mansard.estimation.seller.estimate import Setup, near_mode, posterior, set_up, thinned
from mansard.estimation.seller.predictive import predictive_fit
from mansard.estimation.seller.settings import SellerSettings

# Chains that do not agree after so many draws are held apart by the data, not by the cap.
AMPLE_DRAWS = 1_000
_NOTHING_SURVIVES = (
    "Without rejected offers on record, none of its figures passes its tests here. Load an offers "
    "file, or see the tests with `mansard run --model seller`."
)


def fit(data: Data, settings: SellerSettings, context: Context) -> Result:
    """`data` has the frames of sql/inputs/seller/, of which only `listings` is required.

    A market without offers is first tested at the mode, and sampled only if a figure survives.
    """
    setup = set_up(data, settings)
    try:
        return _estimated(setup, data, settings, context)
    except np.linalg.LinAlgError:
        raise Skip(
            "The likelihood has no peak, as when prices or marketing times hardly vary. seller "
            "needs more varied sales: merge markets with markets.groups."
        ) from None


def _estimated(setup: Setup, data: Data, settings: SellerSettings, context: Context) -> Result:
    if setup.histories.share_recorded or settings.publish_failed:
        return _with_chances(_sampled(setup, data, settings, context), data)
    vectors, may_skip = near_mode(setup.problem, 120, context), settings.screening == "always"
    if may_skip:
        predicted = predictive_fit(setup, vectors[::10], settings.period_days)
        if any(trial.verdict == "failed" for trial in evidence.of_fit(setup, predicted)):
            raise Skip(_NOTHING_SURVIVES)
    result = _tested(setup, data, settings, vectors)
    if not _is_hopeless(result.figures):
        result = _sampled(setup, data, settings, context)
    if _is_unsettled(result) and settings.max_draws >= AMPLE_DRAWS:
        failed = [replace(f, trials=[*f.trials, evidence.UNSETTLED]) for f in result.figures]
        result = replace(result, unreliable=None, figures=failed)
    if _is_hopeless(result.figures) and not result.unreliable:
        if may_skip:
            raise Skip(_NOTHING_SURVIVES)
        ols = result.tables["parameters"].filter(pl.col("parameter").str.starts_with("ols."))
        kept = {name: result.tables[name] for name in ("diagnostics", "model_fit")}
        result = replace(result, tables=kept | {"parameters": ols}, warnings=setup.warnings)
    return _with_chances(result, data)


def _is_unsettled(result: Result) -> bool:
    """Whether the chains disagree. Chains that agree, but are short of draws, only need more."""
    return not result.tables["diagnostics"].filter(name="max_r_hat", passed=False).is_empty()


def _is_hopeless(figures: Sequence[Figure]) -> bool:
    return all(figure.verdict == "failed" for figure in figures)


def _tested(setup: Setup, data: Data, settings: SellerSettings, vectors: Array) -> Result:
    """The figures that some draws imply, with their tests."""
    problem, days = setup.problem, settings.period_days
    rates, by_band = outcomes.rates(problem, vectors, days)
    predicted = predictive_fit(setup, vectors[:: max(len(vectors) // 40, 1)], days)
    shifts = stability.shifts(setup, data, settings, np.median(vectors, axis=0))
    diagnostics, warnings = review.checks(setup, vectors, days)
    if not setup.histories.share_recorded:
        rates = [replace(row, note="rests on the normal shape of offers") for row in rates]
        warnings = [
            "No rejected offers are on record, so the offer rate, and with it demand and "
            "reservation prices, rest on the model's functional form alone."
        ]
    tables = {
        "parameters": tidy([*rates, *outcomes.ols(problem)]),
        "diagnostics": tidy([*diagnostics, *setup.window.diagnostics()]),
        "model_fit": tidy(predicted.statistics),
        "reservation_prices": by_band,
    }
    point = problem.point(vectors.mean(axis=0))
    figures = evidence.figures(setup, rates, predicted, shifts, float(point.choice_sd / point.sd))
    return Result(setup.window.spells.height, tables, warnings + setup.warnings, figures=figures)


def _sampled(setup: Setup, data: Data, settings: SellerSettings, context: Context) -> Result:
    problem = setup.problem
    drawn = posterior(problem, settings, context)
    result = _tested(setup, data, settings, thinned(problem, drawn, 400))
    notes, tables = review.prior_notes(problem, drawn), dict(result.tables)
    own = [drawn.parameter(name, notes.get(name)) for name in problem.names]
    for name, rows in (("parameters", tidy(own)), ("diagnostics", tidy(drawn.diagnostics()))):
        tables[name] = pl.concat([rows, tables[name]], how="vertical_relaxed")
    if changes := scenarios(problem, thinned(problem, drawn, 200), settings):
        tables["counterfactuals"] = tidy(changes)
    warnings = result.warnings + [
        f"The data say little of {', '.join(n for n in notes if notes[n] == note)}: {note}."
        for note in sorted(set(notes.values()))
    ]
    return replace(result, tables=tables, warnings=warnings, unreliable=drawn.unreliable)


def _with_chances(result: Result, data: Data) -> Result:
    """selling_time's chances of a sale in this market, with their tests."""
    if "selling_time.runs" not in data:
        return result
    tests = data.get("selling_time.evidence")
    if tests is None or tests.is_empty():
        reason = data["selling_time.runs"]["reason"].item() or "No listing here has a date."
        return replace(result, warnings=[*result.warnings, f"No chances of a sale. {reason}"])
    trials = [Trial(**row) for row in tests.drop("figure").to_dicts()]
    chances = data.get("selling_time.sale_chances", pl.DataFrame())
    return replace(
        result,
        tables={**result.tables, "sale_chances": chances},
        figures=[*result.figures, Figure("sale_chances", trials, rows=[Rows("sale_chances")])],
    )
