"""The figure `commission_agent_effect`, and the tests that it must pass on the user's data."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl
from scipy.special import expit

from mansard.estimation.agents.careers import fit_logit
from mansard.estimation.agents.data import Panel
from mansard.estimation.agents.dynamics import Dynamics
from mansard.estimation.agents.errors import DOLLAR_FIGURES
from mansard.estimation.agents.review import MAX_GROUP_GAP, chances, stays_by_deals
from mansard.estimation.agents.settings import AgentsSettings
from mansard.estimation.agents.sieve import NotSettled
from mansard.estimation.agents.stages import refit
from mansard.estimation.contract.evidence import Figure, Headline, Rows, Trial, passed_if
from mansard.estimation.contract.result import Skip

MAX_SHARE_RETURNING = 0.25
MAX_SHARE_BY_CHANCE = 0.5
MAX_BRIER_EXCESS = 0.005
HELD_OUT_YEARS = 2
MIN_GROUP = 50
# A gap within this many standard errors is put down to chance.
CHANCE_ERRORS = 3

_REMEDY = (
    " These data cannot tell quitting from a quiet year. The whole MLS, with the agents of both "
    "sides, or a roster with every agent's license start and end dates would settle it."
)
_MISFIT = (
    " The model does not describe who leaves here, so it cannot say who would after a cut. More "
    "years of the whole MLS, with the agents of both sides, may settle it."
)


def returns(panel: Panel) -> Trial:
    """Of the agents who drop out of sight, or whose license ends, the share who are seen again."""
    vanishes = ~pl.col("is_seen") & ~pl.col("is_dated") & pl.col("is_open")
    gone = panel.rows.filter(
        "is_choice", vanishes | ~pl.col("is_in"), pl.col("year") < pl.col("last_whole_year")
    )
    share = int((gone["year"] < gone["last_seen"]).sum()) / max(gone.height, 1)
    is_rare = share <= MAX_SHARE_RETURNING
    said = f"Of the agents who seem to leave, {share:.0%} come back."
    if not is_rare:
        said += _REMEDY
    elif panel.has_roster:
        said += " Licenses show who has left."
    return Trial(
        "exits_that_return", passed_if(is_rare), said, share, MAX_SHARE_RETURNING, gone.height
    )


def shuffled_names(panel: Panel, placebo: pl.DataFrame) -> Trial:
    """The yearly rate of exits for good among the `placebo`'s rows, beside the real one."""
    cells = panel.cells.filter("has_choices")
    real, by_chance = (
        rows.filter("continues", "is_open").join(cells, on=["market", "year"], how="semi")
        for rows in (panel.rows, placebo)
    )
    rate, score = (
        int((~rows["is_in"] & (rows["year"] > rows["last_seen"])).sum()) / max(rows.height, 1)
        for rows in (real, by_chance)
    )
    is_real = score <= MAX_SHARE_BY_CHANCE * rate
    said = (
        f"With agents' names shuffled, so that nobody quits, {score:.0%} a year "
        f"{'' if is_real else 'still '}seem to leave for good. With the real names {rate:.0%} do."
    )
    return Trial(
        "shuffled_names",
        passed_if(is_real),
        said if is_real else said + _REMEDY,
        score,
        rate,
        by_chance.height,
    )


def stay_rates_by_deals(model: Dynamics) -> Trial:
    """Fails if a group's predicted stay rate misses by more than the limit and than chance."""
    groups = stays_by_deals(model)
    groups = groups.filter(pl.col("n") >= pl.col("n").max().clip(upper_bound=MIN_GROUP))
    n, observed, predicted = (groups[name].to_numpy() for name in ("n", "observed", "predicted"))
    gaps = np.abs(observed - predicted)
    errors = np.sqrt(predicted * (1 - predicted) / n)
    is_off = gaps > np.maximum(MAX_GROUP_GAP, CHANCE_ERRORS * errors)
    worst = int(np.argmax(gaps + is_off))
    said = (
        f"The model's worst miss is for agents who had {groups[worst, 'deals']} deal(s) last year: "
        f"it expects {predicted[worst]:.0%} of them to stay, and {observed[worst]:.0%} do."
    )
    return Trial(
        "stay_rates_by_deals",
        passed_if(not is_off.any()),
        said + _MISFIT if is_off.any() else said,
        float(gaps[worst]),
        MAX_GROUP_GAP,
        int(n.sum()),
    )


def later_years(model: Dynamics) -> Trial:
    """The Brier score of each market's last choices, by a fit on the years before them."""
    panel, done = model.economy.panel, pl.col("has_choices").cum_sum().over("market")
    total = done.max().over("market")
    earlier = total - (total // 2).clip(upper_bound=HELD_OUT_YEARS)
    hidden = panel.cells.select(done - pl.col("has_choices") >= earlier).to_series().to_numpy()
    cell, stays = panel.rows["cell"].to_numpy(), panel.rows["is_in"].to_numpy().astype(float)
    is_open = (panel.rows["is_choice"] & panel.rows["is_open"]).to_numpy()
    shown, held = (np.flatnonzero(is_open & each) for each in (~hidden[cell], hidden[cell]))
    try:
        if len(held) < 2:
            raise Skip
        again = refit(model, (~hidden[cell]).astype(int), model.economy.layout, hidden=hidden)
    except (NotSettled, Skip):
        said = "There are too few years to test the model on its last ones. Load earlier years."
        return Trial("later_years", "failed", said)
    place = panel.cells["place"].to_numpy()[cell]
    deals = np.log1p(panel.rows["last_deals"].fill_null(0).to_numpy())
    slopes, effects = fit_logit(
        stays, np.ones(len(stays)), {"deals": deals}, shown, place, len(panel.markets)
    )
    plain = expit(effects[place] + slopes.get("deals", (0.0, 0.0))[0] * deals)
    ours, theirs = ((each - stays)[held] ** 2 for each in (chances(again), plain))
    excess = ours - theirs
    by_chance = CHANCE_ERRORS * excess.std() / np.sqrt(len(held))
    is_close = excess.mean() <= max(MAX_BRIER_EXCESS, by_chance)
    said = (
        "Fitted on the earlier years, the model predicts who stays in the last ones "
        f"{'about as well as' if is_close else 'worse than'} a plain rule on deals and market: "
        f"mean squared errors of {ours.mean():.3f} and {theirs.mean():.3f}."
    )
    return Trial(
        "later_years",
        passed_if(is_close),
        said if is_close else said + _MISFIT,
        float(ours.mean()),
        float(theirs.mean()),
        len(held),
    )


def effect_figure(
    panel: Panel, settings: AgentsSettings, trials: list[Trial], tables: Mapping[str, pl.DataFrame]
) -> Figure:
    """The effect of the largest cut, and the rows that are withheld if a test fails."""
    is_dollars = pl.any_horizontal(
        pl.col("parameter").str.starts_with(each) for each in DOLLAR_FIGURES
    )
    rows = [Rows("counterfactuals"), Rows("agent_counterfactuals"), Rows("parameters", is_dollars)]
    figure = Figure("commission_agent_effect", trials, None, rows)
    if not settings.commission_cuts:
        return figure
    cut, years = max(settings.commission_cuts), sorted(panel.cells.filter("has_choices")["year"])
    measure, as_of = f"Agents after a {100 * cut:g}% commission cut", date(years[-1], 1, 1)
    if "counterfactuals" not in tables:
        return replace(figure, headline=Headline(measure, "change", as_of, None, None, None, ""))
    row = tables["counterfactuals"].filter(
        scenario="commission_cut", scenario_value=cut, outcome="active_agents"
    )
    change, low, high = (
        row[0, name] / row[0, "baseline"] - 1 for name in ("estimate", "ci_low", "ci_high")
    )
    reading = (
        f"Had commissions been {100 * cut:g}% lower from {years[0]} on, the same sales would have "
        f"been handled by {abs(change):.0%} {'more' if change > 0 else 'fewer'} agents, on average "
        f"through {years[-1]}."
    )
    return replace(figure, headline=Headline(measure, "change", as_of, change, low, high, reading))
