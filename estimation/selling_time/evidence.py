"""The figure `sale_chances` and its tests.

The back-test fits the model and a Kaplan-Meier baseline to what was known on past days, and
compares their forecasts of which listings would sell.
"""

from collections.abc import Iterator

import numpy as np
import polars as pl

from mansard.estimation.contract.evidence import Figure, Rows, Trial
from mansard.estimation.contract.result import Array
from mansard.estimation.selling_time.data import OPEN, SOLD, WITHDRAWN, Integers, Listings
from mansard.estimation.selling_time.follow_up import FollowUp
from mansard.estimation.selling_time.model import History, Model, chances, fitted, history
from mansard.estimation.selling_time.pieces import MAX_AGE

HORIZON = 30
N_DATES, DAYS_APART = 6, 60
MIN_HISTORY_DAYS = 90
MIN_DATES, MIN_CASES = 3, 100
# Standard errors by which the model must trail the baseline to fail.
MAX_SHORTFALL = 2.5
AGE_BANDS = (15, 30, 60)
CASES = pl.Schema(
    dict.fromkeys(("market", "day", "age"), pl.Int64)
    | dict.fromkeys(("sold", "model", "baseline"), pl.Float64)
)
# A market with this many sales and next to no withdrawals is taken to have a feed that hides them.
MIN_SALES_WITHOUT_WITHDRAWAL = 30
MIN_WITHDRAWALS_A_SALE = 0.02
_UNSEEN_WITHDRAWALS = Trial(
    "withdrawals",
    "assumed",
    "The data hold no withdrawn or expired listings, so the chances are those of homes that sell "
    "in the end. The intervals' lower ends allow for half never selling. An export with all "
    "statuses would settle it.",
)


def figures(tested: pl.DataFrame, names: pl.Series, is_blind: np.ndarray) -> list[Figure]:
    """One for each market, from the back-test's `cases` and from `hides_withdrawals`."""
    by_market, pooled = tested.partition_by("market", as_dict=True), _back_test(tested)
    found = []
    for number, name in enumerate(names):
        trials = [_back_test(by_market.get((number,), tested.clear()), pooled)]
        if is_blind[number]:
            trials.append(_UNSEEN_WITHDRAWALS)
        found.append(Figure("sale_chances", trials, rows=[Rows("sale_chances")], market=name))
    return found


def hides_withdrawals(model: Model, seen: History, followed: FollowUp) -> np.ndarray:
    """By market: it has active listings, and no withdrawals though it should have had some."""
    market, n = model.listings.market[seen.rows], len(followed.today)
    n_sold, n_withdrawn = (np.bincount(market, seen.event == each, n) for each in (SOLD, WITHDRAWN))
    has_next_to_none = n_withdrawn < MIN_WITHDRAWALS_A_SALE * n_sold
    is_bare = has_next_to_none & (n_sold >= MIN_SALES_WITHOUT_WITHDRAWAL)
    return followed.has_active & (is_bare | (model.withdrawal is None))


def dates(followed: FollowUp) -> list[int]:
    """Back-test dates, from the latest with known outcomes. A short history packs them closer."""
    leading = followed.has_active if followed.has_active.any() else ~followed.has_active
    latest = int(followed.last[leading].max()) - HORIZON
    earliest = int((followed.first + followed.delay).min()) + MIN_HISTORY_DAYS
    apart = int(np.clip((latest - earliest) // (N_DATES - 1), HORIZON, DAYS_APART))
    return list(range(latest, earliest - 1, -apart))[:N_DATES]


def cases(
    listings: Listings, followed: FollowUp, days: list[int], window_days: int, min_sales: int
) -> Iterator[pl.DataFrame]:
    """For each day, the listings then on the market, both forecasts, and whether they sold."""
    first, until = followed.days(listings)
    for day in days:
        is_listed = (listings.start <= day) & (listings.end > day)
        rows = np.flatnonzero(is_listed & (first <= day) & (day + HORIZON <= until))
        seen = history(listings, followed, day, window_days)
        if len(rows) and seen.n_sales >= min_sales:
            market, age = listings.market[rows], day - listings.start[rows]
            sold = (listings.event[rows] == SOLD) & (listings.end[rows] <= day + HORIZON)
            model = chances(fitted(listings, seen, day), rows, age, HORIZON)["probability"]
            baseline = kaplan_meier(listings, seen, market, age)
            columns = market, np.full(len(rows), day), age, sold.astype(float), model, baseline
            yield pl.DataFrame(dict(zip(CASES, columns, strict=True)))


def kaplan_meier(listings: Listings, seen: History, market: Integers, age: Integers) -> Array:
    """The share of the market's listings of an age that sold within the horizon.

    Withdrawals compete with sales, which makes it Aalen and Johansen's estimator.
    """
    width = MAX_AGE + 1
    offset = listings.market[seen.rows] * width

    def by_age(ages: Integers, weights: np.ndarray | None = None) -> np.ndarray:
        return np.bincount(offset + ages, weights, len(seen.last) * width).reshape(-1, width)

    at_risk = np.cumsum(by_age(seen.enter) - by_age(seen.leave + 1), axis=1).clip(1)
    sales = by_age(seen.leave, seen.event == SOLD) / at_risk
    stays = 1 - by_age(seen.leave, seen.event != OPEN) / at_risk
    chance, age = np.zeros(len(age)), np.minimum(age, MAX_AGE - 1 - HORIZON)
    for ahead in range(HORIZON, 0, -1):
        chance = sales[market, age + ahead] + stays[market, age + ahead] * chance
    return chance


def _back_test(own: pl.DataFrame, pooled: Trial | None = None) -> Trial:
    """A market with too few cases fails if all markets together, `pooled`, do."""
    if own.height < MIN_CASES or own["day"].n_unique() < MIN_DATES:
        if pooled and pooled.verdict == "failed":
            return pooled
        reason = (
            f"Too few past listings to test the chances here: that takes {MIN_CASES}, on "
            f"{MIN_DATES} dates a month apart."
        )
        return Trial("back_test", "assumed", reason, n=own.height)
    sold, day = own["sold"].to_numpy(), np.unique(own["day"], return_inverse=True)[1]
    model, baseline = ((own[name].to_numpy() - sold) ** 2 for name in ("model", "baseline"))
    gap, n_dates = model - baseline, day.max() + 1
    # Listings on one date share its shocks, so cluster by date if that gives the larger error.
    by_date = np.bincount(day, gap - gap.mean())
    error = np.sqrt(max(gap.var() * len(gap), by_date @ by_date * n_dates / (n_dates - 1)))
    compared = (
        f"On {n_dates} past dates, the model forecast which listings would sell within {HORIZON} "
        "days. The scores are mean squared errors (Brier), its own and that of going by days on "
        "market alone (Kaplan-Meier)."
    )
    scores = float(model.mean()), float(baseline.mean()), own.height
    if gap.sum() > MAX_SHORTFALL * error:
        reason = (
            "Days on market alone predicted past sales better than the model did, so its chances "
            "are withheld. If this market is unlike the others, a project of its own would settle "
            "it."
        )
        return Trial("back_test", "failed", f"{reason} {compared}", *scores)
    return Trial("back_test", "passed", compared, *scores)


def calibration(tested: pl.DataFrame) -> pl.DataFrame:
    """By market and band of age, the share that sold beside the share forecast."""
    names = [f"sold_in_{HORIZON}_days_from_day_{first}" for first in (0, *AGE_BANDS)]
    band = np.searchsorted(AGE_BANDS, tested["age"].to_numpy(), side="right")
    return (
        tested.with_columns(statistic=pl.Series(names).gather(band))
        .group_by("market", "statistic")
        .agg(observed=pl.mean("sold"), predicted=pl.mean("model").round(10))
        .sort("market", "statistic")
    )
