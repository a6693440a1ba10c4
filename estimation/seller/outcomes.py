"""What each draw implies: reservation prices, the pace of offers, and their acceptance."""

import numpy as np
import polars as pl
from scipy.special import expit, ndtr

from mansard.estimation.contract.result import Array, Parameter, summary_columns
from mansard.estimation.numerics.regression import least_squares
from mansard.estimation.seller.marginal import acceptance
from mansard.estimation.seller.model import mean_reservation_ratio, payoff, reservation_ratio
from mansard.estimation.seller.problem import Point, Problem

N_BANDS = 5


def full_price_sales(point: Point, commission: float) -> Array:
    """Each listing's chance that an offer is a full-price one, and is accepted."""
    accepts = ndtr((payoff(point.full_price, commission) + point.g) / point.choice_sd)
    return point.full_price_rate * accepts


def sale_to_list(point: Point, commission: float) -> tuple[Array, Array]:
    """Each listing's chance that an offer is accepted, and the mean of those accepted over list."""
    _, mean, sd, g, choice_sd, full_price_rate, full_price = point
    full, smooth = full_price_sales(point, commission), 1 - full_price_rate
    chance = smooth * acceptance(mean, sd, g, choice_sd, commission) + full
    # Weighting a normal density by exp(r) moves its mean up by its variance.
    tilted = smooth * acceptance(mean + sd**2, sd, g, choice_sd, commission)
    ratio = (np.exp(mean + sd**2 / 2) * tilted + np.exp(full_price) * full) / chance
    return chance, np.where(chance > 1e-5, ratio, reservation_ratio(-g, commission))


def implied(problem: Problem, vector: Array, period_days: int) -> dict[str, Array]:
    """For each listing. The weekly rate is that of a steady stream with the same sales a period."""
    point, commission = problem.point(vector), problem.commission
    chance, sale = sale_to_list(point, commission)
    smooth = np.exp(point.mean + point.sd**2 / 2)
    offer = smooth + point.full_price_rate * (1 - smooth)
    sales_a_week = -np.log1p(-(1 - point.no_offer_rate) * chance) * 7 / period_days
    return {
        "reservation_to_list": mean_reservation_ratio(-point.g, point.choice_sd, commission),
        "acceptance_rate": chance,
        "offer_to_list": offer,
        "selection_premium": sale / offer - 1,
        "weekly_offer_rate": sales_a_week / chance,
    }


def rates(
    problem: Problem, vectors: Array, period_days: int
) -> tuple[list[Parameter], pl.DataFrame]:
    """Means over listings: for the market, and for each band of list prices."""
    log_list = problem.spells.log_list
    band = np.argsort(np.argsort(log_list, kind="stable")) * N_BANDS // len(log_list)
    sizes, draws = np.bincount(band), []
    for vector in vectors:
        each = implied(problem, vector, period_days)
        draws.append([np.bincount(band, values) / sizes for values in each.values()])
    by_band = np.array(draws).swapaxes(0, 1)
    rows = [Parameter.of_draws("offer_arrival_rate", expit(-vectors[:, 0]))] + [
        Parameter.of_draws(name, values @ sizes / sizes.sum())
        for name, values in zip(each, by_band, strict=True)
    ]
    columns = {
        "price_band": np.arange(N_BANDS) + 1,
        "mean_list_price": np.bincount(band, np.exp(log_list)) / sizes,
    }
    columns |= summary_columns("reservation_to_list", by_band[0])
    return rows, pl.DataFrame(
        columns | summary_columns("acceptance_rate", by_band[1], "acceptance_")
    )


def ols(problem: Problem) -> list[Parameter]:
    """The hedonic regression of log sale prices on demand's terms, which selection biases."""
    spells, design = problem.spells, problem.demand
    owner, r = spells.owner[spells.sign > 0], spells.r[spells.sign > 0]
    fitted = least_squares(r + spells.log_list[owner], problem.x[owner])
    to_terms = design.to_terms[:, fitted.kept]
    errors = np.linalg.norm(fitted.influence @ to_terms.T, axis=0)
    return [
        Parameter.normal(f"ols.{term}", estimate, error)
        for term, estimate, error in zip(
            design.terms, to_terms @ fitted.coefficients, errors, strict=True
        )
    ]
