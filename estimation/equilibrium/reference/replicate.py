"""The paper's Tables 1, 2, 7 and 8 at its estimates, and Monte Carlo studies of the estimator."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from mansard.estimation.common.spells import recent
from mansard.estimation.contract.replication import Comparison
from mansard.estimation.contract.result import Array, Context, Parameter
from mansard.estimation.equilibrium import buyers, starts
from mansard.estimation.equilibrium.counterfactuals import days_when_overpriced
from mansard.estimation.equilibrium.data import prepare
from mansard.estimation.equilibrium.estimate import estimate
from mansard.estimation.equilibrium.iteration import fixed_point
from mansard.estimation.equilibrium.likelihood import N_STRUCTURAL, pack
from mansard.estimation.equilibrium.model import TYPES, Primitives, seller_types
from mansard.estimation.equilibrium.outcomes import market_means
from mansard.estimation.equilibrium.parameters import parameters
from mansard.estimation.equilibrium.reference import simulate
from mansard.estimation.equilibrium.sellers import DEMAND
from mansard.estimation.equilibrium.settings import EquilibriumSettings
from mansard.estimation.equilibrium.solver import Equilibrium, solve

Demand = Callable[[Array, Array], Array]
"""1 - phi, of list prices and homes' values."""

TABLE_1: dict[str, Demand] = {
    "exponential 0.08": lambda p, s: np.exp(-0.08 * (p - s)),
    "exponential 0.05": lambda p, s: np.exp(-0.05 * (p - s)),
    "exponential 0.40": lambda p, s: np.exp(-0.40 * (p - s)),
    "linear 0.80": lambda p, s: np.where(p < 2 * s, 1 - 0.80 * (p - s) / s, 0.0),
    "linear 0.95": lambda p, s: np.where(p < 2 * s, 1 - 0.95 * (p - s) / s, 0.0),
    "normal 0.20": lambda p, s: ndtr((0.2 - (p - s) / s) / 0.2),
    "normal 0.40": lambda p, s: ndtr((0.2 - (p - s) / s) / 0.4),
}
# The table, the change, and the printed mean list price, sale price and days.
PRINTED = (
    (2, "match_sd", 120.0, 243.1, 235.9, 90.0),
    (2, "buyer_premium", 1.04, 204.1, 200.7, 66.9),
    (2, "visit_cost", 0.2, 307.7, 280.4, 109.5),
    (7, "information_share", 0.5, 200.1, 195.9, 68.2),
    (7, "information_share", 1.0, 197.5, 193.1, 71.8),
    (8, "commission", 0.0, 199.7, 195.9, 66.1),
    (8, "commission", 0.02, 201.8, 198.1, 66.6),
    (8, "commission", 0.04, 203.8, 200.1, 67.1),
    (8, "commission", 0.08, 207.6, 203.9, 64.0),
    (8, "commission", 0.1, 209.2, 205.1, 58.6),
)
BASELINE = (205.8, 202.1, 64.9)
# An effect agrees if it is within this share of the printed one.
SHARE = 0.1
# These effects are in proportion to the homes' mean value, which the paper does not print.
_BY_MEAN_VALUE = ("commission", "buyer_premium")
IMPLIED_VALUE = 94.0
_IMPLIED = "that mean value is 94, where the printed list price needs 128.5"
_CAUSES = {
    "visit_cost": "the stated model gives the sign only, even as the cost tends to zero",
    "commission": "the printed rises are smaller than the printed falls",
    "information_share": "the sign depends on beliefs that the paper leaves open",
}
_DAYS = "no reading of the model gives it; the paper's footnote 37 has 165"
_SCALE = "at the printed estimates, only an unusually keen seller expects 58 days"


def best_response(market: Primitives, demand: Demand) -> tuple[Array, Array]:
    """Each seller's markup and discount against a given demand, by search over list prices."""
    patience, value, _ = seller_types(market)
    value = np.maximum(value, 20.0)[:, None]
    prices = value + np.arange(0.05, 350, 0.05)
    odds = np.exp(patience)[:, None] * market.take_it_or_leave_it * demand(prices, value)
    reservations = (value / (1 - market.commission) + odds * prices) / (1 + odds)
    best = np.arange(len(value)), reservations.argmax(axis=1)
    return prices[best] - market.buyer_premium * value[:, 0], (prices - reservations)[best]


def buyers_response(market: Primitives, markups: Array, discounts: Array, guess: Array) -> Array:
    """Buyers' values of search among these listings."""
    listings = (
        buyers.tail_rule(market.information_share),
        markups,
        discounts,
        seller_types(market)[2],
    )
    logs, _ = fixed_point(
        lambda logs: buyers.value_step(market, buyers.table(np.exp(logs)), *listings)[0],
        np.log(guess),
    )
    return np.exp(logs)


def from_demand(market: Primitives, demand: Demand) -> Equilibrium:
    """The equilibrium that is reached from one of Table 1's starts."""
    guess = np.full(len(TYPES.points), market.match_sd)
    return solve(market, buyers_response(market, *best_response(market, demand), guess))


def recover(
    rng: np.random.Generator,
    *,
    is_exact: bool = False,
    n: int = 2_876,
    term_days: int | None = None,
) -> list[tuple[Parameter, float]]:
    """Estimates from a distant start on one simulated sample, each beside its true value."""
    # Homes are dearer than the paper's, of which one in a hundred would have a negative price.
    truth = solve(Primitives(value_mean=350.0))
    listings = simulate.simulate(
        truth,
        n,
        rng,
        is_flow=not is_exact,
        discount_noise_sd=0.0 if is_exact else 0.3,
        term_days=term_days,
    )
    settings = EquilibriumSettings(trim=0, likelihood="exact" if is_exact else "robust")
    window = recent(listings, 36, 50, "equilibrium")
    # The visit cost is the true one in dollars, whatever the sample's median price.
    settings = settings.model_copy(
        update={"visit_cost": 505_900 / prepare(window, settings).dollars}
    )
    prepared = prepare(window, settings)
    start = starts.start(replace(starts.build(prepared.sample, settings), is_exact=False), settings)
    start[:N_STRUCTURAL] = pack(np.array([0.7, 6.5, 0.5, 0.5, 1.02, 45, 0.03, 130, 70, 0.8, 0.02]))
    start[N_STRUCTURAL:] = 0.0
    fitted = estimate(prepared.sample, settings, start=start)
    market, slopes = truth.market, simulate.slopes(truth, 20)
    true = {name: getattr(market, name) for name in market._fields[:3]} | {
        "buyer_premium": market.buyer_premium,
        "match_sd": 1_000 * market.match_sd,
        "quality_sd": 1_000 * simulate.QUALITY_SD,
        "value.intercept": 1_000 * market.value_mean,
    }
    true |= {f"value.x{j:02d}": 1_000 * slope for j, slope in enumerate(slopes)}
    rows = parameters(fitted, prepared, settings) if fitted.is_sound else []
    return [(row, true[row.parameter]) for row in rows if row.parameter in true]


def coverage(n_samples: int, context: Context) -> dict[str, float]:
    """The share of samples whose interval holds the truth. One without an interval is a miss."""
    hits: dict[str, float] = {}
    for number in range(n_samples):
        for row, true in recover(context.rng("coverage", number)):
            is_slope = row.parameter.startswith("value.x")
            name, weight = ("value slopes", 1 / 20) if is_slope else (row.parameter, 1)
            hits[name] = hits.get(name, 0.0) + weight * row.covers(true) / n_samples
    return hits


def _effect(market: Primitives, name: str, value: float, is_inferred: bool = True) -> Array:
    """The changes in the stock's mean list price, sale price and days."""
    before, after = (
        np.array(market_means(solve(each, None, is_inferred), False))
        for each in (market, market._replace(**{name: value}))
    )
    return (after - before)[:3]


def _responses(market: Primitives) -> list[Comparison]:
    """Tables 2, 7 and 8 as changes from the baseline, since the level of prices is calibrated."""
    rows = []
    for table, name, value, *levels in PRINTED:
        item, cause = f"Table {table}, {name} {value:g}: change in", _CAUSES.get(name, "")
        printed, ours = np.round(np.array(levels) - BASELINE, 1), _effect(market, name, value)
        for j, outcome in enumerate(("list price", "sale price")):
            row = Comparison.near(f"{item} {outcome}", printed[j], ours[j], SHARE, cause)
            if name in _BY_MEAN_VALUE:
                row = replace(row, basis="calibrated")
            elif name == "visit_cost" and not row.agrees:
                row = replace(row, agrees=bool(printed[j] * ours[j] > 0), basis="direction")
            rows.append(row)
        if name == "commission" and value < market.commission:
            implied = _effect(market._replace(value_mean=IMPLIED_VALUE), name, value)[1]
            label = f"{item} sale price, at the mean value that Tables 3 and 5 imply"
            rows.append(Comparison.near(label, printed[1], implied, SHARE, _IMPLIED))
        if value in (0.1, 1.0):
            rows.append(Comparison.near(f"{item} days", printed[2], ours[2], SHARE, _DAYS))
        if value == 1.0:
            known = _effect(market, name, value, is_inferred=False)[0]
            row = Comparison.near(
                f"{item} list price, reservation price known", printed[0], known, SHARE
            )
            if not row.agrees:
                row = replace(row, agrees=bool(printed[0] * known > 0), basis="direction")
            rows.append(row)
    return rows


def replicate(full: bool, context: Context) -> list[Comparison]:
    """The full version adds the coverage of intervals."""
    market = Primitives()
    baseline = solve(market)
    means = market_means(baseline, False)
    apart = max(
        np.abs(
            from_demand(market, demand).at(DEMAND, baseline.grid)
            - baseline.at(DEMAND, baseline.grid)
        ).max()
        for demand in TABLE_1.values()
    )
    more = days_when_overpriced(baseline, 200.0, 58.0, np.array([0.01, 0.05])) - 58
    rows = [
        Comparison(
            "Table 1, largest gap in phi between starts", 6.4e-4, apart, apart < 6.4e-4, "no larger"
        ),
        Comparison(
            "Table 2, list price",
            205.8,
            means.list_price,
            bool(abs(means.list_price - 205.8) < 0.1),
            "the homes' mean value is set to give it",
            "calibrated",
        ),
        Comparison.near(
            "Table 2, list less sale price",
            3.7,
            means.list_price - means.sale_price,
            SHARE,
            "discounts are larger at the printed estimates",
        ),
        Comparison.near("Table 2, days", 64.9, means.days_on_market, SHARE, _DAYS),
        Comparison.near("Figure 2, extra days at +1%", 7, more[0], SHARE, _SCALE),
        Comparison.near("Figure 2, extra days at +5%", 370, more[1], SHARE, _SCALE),
        *_responses(market),
    ]
    if full:
        rows += Comparison.coverage(coverage(100, context), 100)
    return rows
