"""Errors on homes that the fit did not see, beside those of the plain methods."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from mansard.estimation.common.periods import MONTHS
from mansard.estimation.contract.result import Array, Context
from mansard.estimation.prices.data import SHORT_HOLD_MONTHS, Market
from mansard.estimation.prices.design import timed
from mansard.estimation.prices.local import Local, Reduced
from mansard.estimation.prices.model import Fit
from mansard.estimation.prices.span import Positions
from mansard.estimation.repeat_sales import model as classic

N_FOLDS = 5
_ENOUGH_RESALES = 20


@dataclass(frozen=True)
class HeldOut:
    """Log price less its prediction, for each of `sales`: resales, or else single sales.

    `unexplained` is the trend's error less the other terms of the model, such as a lender's
    discount. It is NaN for a home that changed between its sales.
    """

    sales: Positions
    are_resales: bool
    trend: Array
    classic: Array
    no_change: Array
    unexplained: Array


def held_out(fit: Fit, context: Context) -> list[HeldOut]:
    """Refit without each fifth of the homes in turn, at the full fit's weights and variances."""
    folds = [_folds(each.market, context) for each in fit.locals]
    refits: list[list[Array]] = [[] for _ in fit.locals]
    for fold in range(N_FOLDS):
        reduced = []
        for local, own in zip(fit.locals, folds, strict=True):
            weights = local.weights * (own[local.market.fitted] != fold)
            equations = local.design.normal_equations(weights, local.design.response)
            reduced.append(Reduced.of(*equations, local.prior_root))
        paths = fit.sharing.paths([each.observed for each in reduced])
        for found, each, path in zip(refits, reduced, paths, strict=True):
            found.append(each.coefficients(path))
    return [_errors(*each) for each in zip(fit.locals, folds, refits, strict=True)]


def _folds(market: Market, context: Context) -> Positions:
    """Homes that resold are dealt out evenly, and then the others."""
    order = context.rng(f"folds of {market.name}").permutation(market.homes[-1] + 1)
    order = order[np.argsort(~np.isin(order, market.homes[market.resales]), kind="stable")]
    return np.asarray(np.argsort(order)[market.homes] % N_FOLDS)


def _errors(local: Local, folds: Positions, refits: list[Array]) -> HeldOut:
    market, design = local.market, local.design
    n_pairs, prices = len(market.pairs), market.log_prices
    predicted = np.array([design.predicted(each) for each in refits])
    residuals = design.response - predicted[folds[market.fitted], np.arange(len(design.response))]

    def index(sales: Positions, like: Positions) -> Array:
        rows = timed(market, local.timeline, sales, design.classes[like], len(design.class_names))
        levels = rows @ np.array(refits).T[: rows.shape[1]]
        return np.asarray(levels[np.arange(len(sales)), folds[sales]])

    if len(market.resales) >= min(_ENOUGH_RESALES, len(market.singles)):
        sales = market.resales
        gains = prices[sales] - prices[sales - 1]
        theirs, unexplained = np.zeros(len(sales)), np.full(len(sales), np.nan)
        for fold in range(N_FOLDS):
            levels = _case_shiller(market, folds != fold)
            theirs += (levels[sales] - levels[sales - 1]) * (folds[sales] == fold)
        unexplained[np.isin(sales, market.pairs)] = residuals[:n_pairs]
        ours = index(sales, sales) - index(sales - 1, sales)
        return HeldOut(sales, True, gains - ours, gains - theirs, gains, unexplained)

    # The plain methods get the same valuation of each home, and differ only in their index.
    sales, errors = market.singles, residuals[n_pairs:]
    undated = errors + index(sales, sales)
    found = HeldOut(sales, False, errors, undated.copy(), undated.copy(), errors)
    for fold in np.unique(folds[sales]):
        own = folds[sales] == fold
        medians = _median_prices(market, folds != fold)[sales]
        ours = (undated - errors)[own]
        found.no_change[own] -= ours.mean()
        found.classic[own] -= medians[own] - medians[own].mean() + ours.mean()
    return found


def _case_shiller(market: Market, seen: np.ndarray) -> Array:
    """The log level at each sale, as `repeat_sales` gives it by quarter, or by year if need be."""
    periods = market.months // max(3, MONTHS[market.frequency])
    sold = np.flatnonzero(
        seen & (market.held >= SHORT_HOLD_MONTHS) & (periods > np.roll(periods, 1))
    )
    if not len(sold):
        return np.zeros(len(periods))
    pairs = {
        "parcel": market.homes[sold],
        "bought": periods[sold - 1],
        "sold": periods[sold],
        "log_return": market.log_prices[sold] - market.log_prices[sold - 1],
    }
    design = classic.Design.of(pl.DataFrame(pairs))
    fit = classic.regress(design, np.ones(design.n_pairs))
    if design.degrees_of_freedom > 0:
        fit = classic.case_shiller(design, fit, classic.pair_variance(design, fit.residuals))
    return np.asarray(np.interp(periods, design.periods, np.r_[0.0, fit.log_levels]))


def _median_prices(market: Market, seen: np.ndarray) -> Array:
    """The median log price in each sale's period."""
    periods = market.months // MONTHS[market.frequency]
    if not seen.any():
        return np.zeros(len(periods))
    frame = pl.DataFrame({"period": periods[seen], "price": market.log_prices[seen]})
    medians = frame.group_by("period").median().sort("period")
    return np.asarray(np.interp(periods, medians["period"], medians["price"]))
