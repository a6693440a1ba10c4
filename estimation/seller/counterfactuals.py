"""Prices and marketing times under weaker or stronger demand.

The polynomial describes sellers in today's market only. To let them adjust, we find the utility of
refusing at which the dynamic programme gives each one's threshold, and solve it again.
"""

import numpy as np

from mansard.estimation.common.spells import MAX_SCENARIO_DAYS
from mansard.estimation.contract.result import Array, Counterfactual, summarised
from mansard.estimation.seller import model
from mansard.estimation.seller.outcomes import sale_to_list
from mansard.estimation.seller.problem import Point, Problem
from mansard.estimation.seller.settings import SellerSettings

N_LISTINGS = 50
_OUTCOMES = ("sale_price", "days_on_market", "reservation_to_list")


def refusal_utility(point: Point, discount: float, commission: float) -> Array:
    """Each seller's utility of refusing, at which today's threshold is optimal."""
    waiting = model.discount_to_next_offer(discount, point.no_offer_rate)
    return -point.g - waiting * model.value_of_an_offer(-point.g, _offers(point), commission)[0]


def adjusted(point: Point, refusal: Array, discount: float, commission: float) -> Point:
    """The point, with the thresholds that are optimal in it."""
    waiting = model.discount_to_next_offer(discount, point.no_offer_rate)
    return point._replace(g=-model.optimal_threshold(refusal, waiting, _offers(point), commission))


def _offers(point: Point) -> model.Offers:
    r, weights = model.continuous_offers(point.mean, point.sd)
    ones, rate = np.ones((len(r), 1)), point.full_price_rate
    return np.hstack([r, point.full_price * ones]), np.hstack([(1 - rate) * weights, rate * ones])


def scenarios(problem: Problem, vectors: Array, settings: SellerSettings) -> list[Counterfactual]:
    """For listings that are spread evenly over the list prices, each followed to its sale."""
    log_list, commission = problem.spells.log_list, problem.commission
    spread = ((np.arange(N_LISTINGS) + 0.5) / N_LISTINGS * len(log_list)).astype(int)
    rows = np.argsort(log_list, kind="stable")[spread]
    discount = (1 + settings.annual_discount_rate) ** (-settings.period_days / 365)
    prices, mean_price = np.exp(log_list[rows]), np.exp(log_list).mean()

    def outcomes(point: Point) -> list[float]:
        chance, ratio = sale_to_list(point, commission)
        periods = 1 / np.median((1 - point.no_offer_rate) * chance)
        return [
            ratio @ prices / prices.sum() * mean_price,
            model.in_days(periods, settings.period_days),
            model.mean_reservation_ratio(-point.g, point.choice_sd, commission).mean(),
        ]

    baseline = []
    draws: dict[tuple[str, float], list[list[float]]] = {}
    for vector in vectors:
        point = problem.point(vector)
        point = point._replace(mean=point.mean[rows], g=point.g[rows])
        baseline.append(outcomes(point))
        refusal = refusal_utility(point, discount, commission)
        for (name, change), after in _changes(point, settings).items():
            draws.setdefault((f"{name}_fixed_reservation", change), []).append(outcomes(after))
            after = adjusted(after, refusal, discount, commission)
            draws.setdefault((name, change), []).append(outcomes(after))
    results = []
    for scenario, each in draws.items():
        if np.mean(each, axis=0)[1] <= MAX_SCENARIO_DAYS:
            for name, old, new in zip(
                _OUTCOMES, np.transpose(baseline), np.transpose(each), strict=True
            ):
                results.append(Counterfactual(*scenario, name, old.mean(), *summarised(new)))
                results.append(
                    Counterfactual(
                        *scenario,
                        f"{name}_change",
                        0.0,
                        *summarised(new / np.maximum(old, 1e-9) - 1),
                    )
                )
    return results


def _changes(point: Point, settings: SellerSettings) -> dict[tuple[str, float], Point]:
    """A period brings one offer at most, which caps a rise in their rate."""
    return {
        ("offer_rate", change): point._replace(
            no_offer_rate=max(1 - (1 - point.no_offer_rate) * (1 + change), 0.0)
        )
        for change in settings.offer_rate_changes
    } | {
        ("offer_level", change): point._replace(
            mean=point.mean + np.log1p(change), full_price=np.log1p(change)
        )
        for change in settings.offer_level_changes
    }
