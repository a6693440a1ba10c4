"""The figures `commission_price_effect` and `overpricing_curve`, and their tests."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl

from mansard.estimation.common.dollar import dollar_off, dollar_trial
from mansard.estimation.common.overpricing import STEP, Regressions, curve_figure
from mansard.estimation.common.periods import period_number
from mansard.estimation.common.spells import Window
from mansard.estimation.contract.evidence import Figure, Headline, Rows, Trial, passed_if
from mansard.estimation.contract.result import Counterfactual, Diagnostic, FitStatistic, assess
from mansard.estimation.equilibrium.assumptions import refit
from mansard.estimation.equilibrium.counterfactuals import (
    OUTCOMES,
    changed,
    days_when_overpriced,
    means,
)
from mansard.estimation.equilibrium.data import PAPERS_MEDIAN_LIST_PRICE, Prepared, prepare
from mansard.estimation.equilibrium.estimate import Estimate
from mansard.estimation.equilibrium.iteration import NoEquilibrium
from mansard.estimation.equilibrium.settings import EquilibriumSettings
from mansard.estimation.equilibrium.solver import Equilibrium

Changes = dict[tuple[float, str], float]
"""Each outcome's change as a fraction, by the new commission and the outcome."""

CUT = 0.02
SAME_HOMES, SALES = "stock_sale_price", "sale_price"
# The largest misses that count as a good fit: relative, but for the share.
_ALLOWED = {"mean_sale_price": 0.03, "share_at_list": 0.08, "mean_days_on_market": 0.25}
_WORDS = {
    "mean_sale_price": "the mean sale price",
    "share_at_list": "the share sold at or above list",
    "mean_days_on_market": "the mean of days on market",
}
# The figure fails if a miss is more than this multiple of the allowed one.
_FAILING = 2.0


def closeness(statistics: Sequence[FitStatistic]) -> tuple[list[Diagnostic], list[str]]:
    """The checks of which a failure is a warning on the counterfactuals."""
    checks = []
    for row in statistics:
        if (allowed := _ALLOWED.get(row.statistic)) is not None:
            is_share = row.statistic == "share_at_list"
            miss = (row.predicted - row.observed) / (1 if is_share else max(row.observed, 1))
            form = ".0%" if is_share else ",.0f"
            checks.append(
                (
                    Diagnostic(f"miss_{row.statistic}", miss, bool(abs(miss) <= allowed)),
                    f"Poor fit: {_WORDS[row.statistic]} is {row.observed:{form}} in the data and "
                    f"{row.predicted:{form}} in the model. Rely on the direction of the effects of "
                    "better listings at most, and not on their size.",
                )
            )
    return assess(checks)


def fit_trial(misses: Sequence[Diagnostic], n_sales: int) -> Trial:
    """A model that misses this market by twice what a good fit allows says nothing about it."""
    worst = max(abs(miss.value) / _ALLOWED[miss.name.removeprefix("miss_")] for miss in misses)
    text = (
        "The model's worst miss in mean price, mean days or share sold at list, as a multiple of "
        "what a good fit allows."
        if worst <= _FAILING
        else "The model does not reproduce this market's prices, days on market or share sold at "
        "list. A narrower market, or years with fewer bidding wars, might fit it."
    )
    return Trial("fit", passed_if(worst <= _FAILING), text, worst, _FAILING, n_sales)


def overpricing_figure(
    fitted: Estimate, prepared: Prepared, settings: EquilibriumSettings
) -> Figure:
    """The model's cost of overpricing, tested against the bounds from the same sales."""
    sales = prepared.spells.filter(prepared.sold).with_columns(sale_date="priced_on")
    quarters = sales.select(period_number(pl.col("priced_on"), "quarter")).to_series().to_numpy()
    days = float(prepared.sample.periods[prepared.sold].mean())
    bounds = Regressions(sales, quarters, settings.covariates).bounds(sales["sale_price"], days)
    [more] = days_when_overpriced(
        fitted.equilibrium, PAPERS_MEDIAN_LIST_PRICE, days, np.array([STEP])
    )
    return curve_figure("overpricing", float(more - days), bounds)


def changes(before: Equilibrium | None, commissions: Sequence[float]) -> Changes:
    """The changes at those commissions that have an equilibrium."""
    found: Changes = {}
    if before is None:
        return found
    near, baseline = before, means(before)
    for value in commissions:
        try:
            near = changed(before, "commission", value, near.values)
        except NoEquilibrium:
            continue
        for name, ratio in zip(OUTCOMES, means(near) / baseline, strict=True):
            if np.isfinite(ratio) and ratio > 0:
                found[value, name] = float(ratio - 1)
    return found


def widened(rows: Sequence[Counterfactual], others: Mapping[str, Changes]) -> list[Counterfactual]:
    """Each interval stretched to hold what every alternative gives."""
    result = []
    for row in rows:
        key = row.scenario_value, row.outcome.removesuffix("_change")
        found = [each[key] for each in others.values() if key in each]
        if key[1] == row.outcome:
            found = [row.baseline * (1 + change) for change in found]
        ends = [*_ends(row), *found]
        result.append(replace(row, ci_low=min(ends), ci_high=max(ends)))
    return result


def headline_commission(today: float, studied: Sequence[float]) -> float | None:
    """The lower commission that is nearest to a cut of two points."""
    lower = sorted(value for value in studied if value < today)
    return min(lower, key=lambda value: round(abs(today - CUT - value), 9), default=None)


def commission_figure(
    rows: Sequence[Counterfactual],
    others: Mapping[str, Changes],
    commissions: tuple[float, float],
    as_of: date,
    *,
    fit_trial: Trial,
    dollar_move: float,
) -> tuple[Figure, list[Diagnostic]]:
    """The figure for a cut between two commissions, and its value under each alternative."""
    today, cut = commissions
    own = {row.outcome: row for row in rows if row.scenario_value == cut}
    effects = {name: e[cut, SAME_HOMES] for name, e in others.items() if (cut, SAME_HOMES) in e}
    measure = f"Prices with commissions cut from {100 * today:g}% to {100 * cut:g}%"
    withheld = [Rows("counterfactuals", pl.col("scenario") == "commission")]
    if not own:
        text = "The model has no equilibrium at the lower commission. Study a smaller cut."
        headline = Headline(measure, "change", as_of, None, None, None, text)
        trials = [Trial("assumptions", "failed", text)]
        return Figure("commission_price_effect", trials, headline, withheld), []

    main, over_sales = own[f"{SAME_HOMES}_change"], own[f"{SALES}_change"]
    (low, high), (least, most) = _ends(main), _ends(over_sales)
    reading = (
        "This is for the same homes, and rests mostly on the model's theory: no change in "
        "commissions is seen in these data. The average price of the homes that sell can move the "
        f"other way, because their mix changes. Here it moves by {least:+.1%} to {most:+.1%}."
    )
    trials = [
        _assumptions_trial(main.estimate, list(effects.values()), len(others)),
        fit_trial,
        dollar_trial(dollar_move, low, high, fit_trial.n or 0),
    ]
    headline = Headline(measure, "change", as_of, main.estimate, low, high, reading)
    diagnostics = [Diagnostic(f"commission_effect_{name}", v) for name, v in effects.items()]
    return Figure("commission_price_effect", trials, headline, withheld), diagnostics


def move_with_dollar_off(
    window: Window, prepared: Prepared, fitted: Estimate, settings: EquilibriumSettings, cut: float
) -> float:
    """How far the effect of the cut moves with $1 off each sale at the list price.

    Token discounts count as none, so the sample is usually the same and needs no second fit.
    """
    sample = prepare(replace(window, spells=dollar_off(window.spells)), settings).sample
    if np.array_equal(sample.discount, prepared.sample.discount):
        return 0.0
    before, after = (
        changes(each, [cut]).get((cut, SAME_HOMES), 0.0)
        for each in (fitted.equilibrium, refit(fitted, sample, settings))
    )
    return abs(after - before)


def _ends(row: Counterfactual) -> tuple[float, float]:
    assert row.ci_low is not None
    assert row.ci_high is not None
    return row.ci_low, row.ci_high


def _assumptions_trial(estimate: float, effects: Sequence[float], n_tried: int) -> Trial:
    farthest = max(effects, key=lambda effect: abs(effect - estimate), default=None)
    if len(effects) < n_tried / 2:
        text = (
            "Under most other reasonable assumptions the model could not be fitted, so the range "
            "of the effect is unknown. A longer history of sales might settle it."
        )
    elif any(effect * estimate < 0 for effect in effects):
        text = (
            "Other reasonable assumptions reverse the direction of the effect. Only sales from "
            "before and after a real change in commissions would settle it."
        )
    else:
        text = (
            "These data cannot test the effect. The model was fitted again with other costs of a "
            "visit, other shares of information and other windows. The score is the effect that "
            "lies farthest from the main one, which is the benchmark."
        )
        return Trial("assumptions", "assumed", text, farthest, estimate, len(effects))
    return Trial("assumptions", "failed", text, farthest, estimate, len(effects))
