"""The paper's Tables 1, 2, 7 and 8 at its estimates, and Monte Carlo studies of the estimator."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from mansard.estimation.equilibrium import simulate, starts
from mansard.estimation.equilibrium.counterfactuals import days_when_overpriced
from mansard.estimation.equilibrium.estimate import estimate
from mansard.estimation.equilibrium.likelihood import N_STRUCTURAL, pack
from mansard.estimation.equilibrium.model import TYPES, Primitives, seller_types
from mansard.estimation.equilibrium.outcomes import market_means
from mansard.estimation.equilibrium.parameters import parameters
from mansard.estimation.equilibrium.sample import prepare
from mansard.estimation.equilibrium.sellers import DEMAND
from mansard.estimation.equilibrium.settings import EquilibriumSettings
from mansard.estimation.equilibrium.solver import Equilibrium, fixed_point, solve, value_step
from mansard.estimation.replication import Comparison
from mansard.estimation.result import Array, Context, Parameter
from mansard.estimation.spells import recent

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
_CAUSES = {
    "visit_cost": "the stated model gives the sign only, even as the cost tends to zero",
    "commission": "the printed row breaks the trend of the others",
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
    stock = seller_types(market)[2]
    logs, _ = fixed_point(
        lambda logs: value_step(market, np.exp(logs), markups, discounts, stock), np.log(guess)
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
            None,
            "the homes' mean value is set to give it",
        ),
        Comparison.within(
            "Table 2, sale price",
            202.1,
            means.sale_price,
            1,
            "discounts are larger at the printed estimates",
        ),
        Comparison.within("Table 2, days", 64.9, means.days_on_market, 5, _DAYS),
        Comparison.within("Figure 2, extra days at +1%", 7, more[0], 1, _SCALE),
        Comparison.within("Figure 2, extra days at +5%", 370, more[1], 37, _SCALE),
    ]
    for table, name, value, list_price, sale_price, days in PRINTED:
        ours = market_means(solve(market._replace(**{name: value})), False)
        item, cause = f"Table {table}, {name} {value:g}:", _CAUSES.get(name, "")
        change = ours.sale_price - means.sale_price
        rows += [
            Comparison.within(f"{item} list price", list_price, ours.list_price, 1, cause),
            Comparison.within(
                f"{item} change in sale price",
                round(sale_price - 202.1, 1),
                change,
                1,
                cause,
            ),
        ]
        if table == 7 and value == 1:
            fixed = [
                market_means(solve(each, None, False), False)
                for each in (market, market._replace(information_share=1.0))
            ]
            fall = 100 * (fixed[1].list_price / fixed[0].list_price - 1)
            rows.append(
                Comparison.within(
                    f"{item} % change in list price, reservation price known", -4.0, fall, 1
                )
            )
        if value in (0.1, 1.0):
            rows.append(Comparison.within(f"{item} days", days, ours.days_on_market, 5, _DAYS))
    if full:
        rows += Comparison.coverage(coverage(100, context), 100)
    return rows
