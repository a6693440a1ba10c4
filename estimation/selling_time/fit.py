"""The selling_time model, in all markets together."""

from functools import partial

import numpy as np
import polars as pl

from mansard.estimation.contract.result import Context, Data, Parameter, Result, Skip, tidy
from mansard.estimation.selling_time import evidence
from mansard.estimation.selling_time.data import OPEN, as_arrays, dated
from mansard.estimation.selling_time.follow_up import follow_up
from mansard.estimation.selling_time.hazard import CALENDAR_TERMS, TERMS
from mansard.estimation.selling_time.model import (
    HORIZONS,
    Model,
    chances,
    fitted,
    history,
)
from mansard.estimation.selling_time.pieces import N_BANDS
from mansard.estimation.selling_time.price_cuts import Cuts, price_cuts
from mansard.estimation.selling_time.settings import SellingTimeSettings

# Where a feed hides withdrawals, intervals allow for this share of the active listings never
# selling. Those stay long, so they are a larger share of the active than of all listings.
MAX_UNSEEN_WITHDRAWALS = 0.5


def fit(data: Data, settings: SellingTimeSettings, context: Context) -> Result:
    """`data` has the frame of selling_time_listings.sql."""
    frame = dated(data["listings"])
    if not frame["outcome"].is_in(["sold", "pending"]).any():
        raise Skip(
            "No sales with the fields that selling_time needs: days_on_market (or list_date and "
            "contract_date) and close_date (or off_market_date)."
        )
    listings, names = as_arrays(frame), frame["market"].unique().sort()
    followed = follow_up(frame, listings)
    today, window_days = followed.today, round(settings.window_months * 30.44)
    seen = history(listings, followed, today.max(), window_days)
    if seen.n_sales < settings.min_sales:
        raise Skip(
            f"selling_time needs {settings.min_sales} sales on days for which the data show all "
            f"listings, and has {seen.n_sales:,}. Load a longer history, with active and pending "
            "listings."
        )
    model = fitted(listings, seen, today.max())
    cuts, is_blind = price_cuts(model, today), evidence.hides_withdrawals(model, seen, followed)

    days, tested = evidence.dates(followed), [pl.DataFrame(schema=evidence.CASES)]
    for each in evidence.cases(listings, followed, days, window_days, settings.min_sales):
        context.progress(len(tested) / (len(days) + 1), "back-testing")
        tested.append(each)
    cases = pl.concat(tested)
    fit_by_age = evidence.calibration(cases)
    tables = {
        "sale_chances": _sale_chances(frame, model, cuts, is_blind),
        "parameters": tidy(_parameters(model, cuts)),
        "model_fit": fit_by_age.with_columns(local_market=names.gather(fit_by_age["market"])).drop(
            "market"
        ),
    }
    n_active = int((data["listings"]["outcome"] == "active").sum())
    warnings = _warnings(n_active, tables["sale_chances"], names.filter(is_blind))
    return Result(
        len(seen.rows), tables, warnings, figures=evidence.figures(cases, names, is_blind)
    )


def _sale_chances(
    frame: pl.DataFrame, model: Model, cuts: Cuts, is_blind: np.ndarray
) -> pl.DataFrame:
    listings = model.listings
    rows = np.flatnonzero(listings.event == OPEN)
    rows = rows[frame[rows].select("market", "listing_id").is_unique().to_numpy()]
    active = frame[rows].select("listing_id", "list_price", "days_on_market", local_market="market")
    age, floor = listings.days[rows], 1 - MAX_UNSEEN_WITHDRAWALS * is_blind[listings.market[rows]]
    factor, tables = partial(cuts.factor, listings.is_cut[rows], age), []
    for days in HORIZONS:
        columns = chances(model, rows, age, days, factor)
        columns["ci_low"] = columns["ci_low"] * floor
        tables.append(active.with_columns(horizon_days=days, **columns))
    return pl.concat(tables)


def _parameters(model: Model, cuts: Cuts) -> list[Parameter]:
    """Effects on the log hazards. Those of the calendar have no errors: listings share its days."""
    rows, has_like_homes = [], model.prices[:, 1].any()
    for cause, hazard in (("sale", model.sale), ("withdrawal", model.withdrawal)):
        for j, term in enumerate(TERMS, N_BANDS):
            if hazard and (has_like_homes or not term.startswith("overpricing")):
                error = None if term in CALENDAR_TERMS else hazard.covariance[j, j] ** 0.5
                rows.append(Parameter.normal(f"{cause}.{term}", hazard.effect(term), error))
    if cuts.share is not None:
        rows.append(Parameter.normal("sale.price_cut", cuts.effect, cuts.variance**0.5))
    return rows


def _warnings(n_active: int, given: pl.DataFrame, blind: pl.Series) -> list[str]:
    warnings = []
    if not n_active:
        warnings.append("No listing is active, so there are no chances of a sale to give.")
    if n_left := n_active - given.height // len(HORIZONS):
        warnings.append(
            f"{n_left:,} active listing(s) get no chances, since they have neither list_date nor "
            "days_on_market, or share an id within their market."
        )
    if len(blind):
        where = ", ".join(blind) if len(blind) <= 3 else f"{len(blind):,} markets"
        warnings.append(
            f"The data hold next to no withdrawn or expired listings for {where}, so chances of a "
            "sale there are those of homes that sell in the end. Export all statuses."
        )
    return warnings
