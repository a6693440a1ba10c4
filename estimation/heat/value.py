"""The value equation: the pooled regression of log list and log sale prices (eqs. 18, 19, 25)."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from mansard.estimation.common.covariates import characteristics, group_numbers
from mansard.estimation.contract.result import Array, Parameter
from mansard.estimation.heat import model
from mansard.estimation.heat.moments import COLUMNS, Moments
from mansard.estimation.heat.settings import HeatSettings
from mansard.estimation.numerics.regression import demean, gradient, least_squares

MIN_DEGREES_OF_FREEDOM = 10


@dataclass(frozen=True)
class ValueEquation:
    """The fitted equation. `dropped` names the terms that others already span."""

    parameters: list[Parameter]
    fitted_log_list: Array
    quality_sd: float
    r_squared: float
    dropped: list[str]


def fit_value(
    sales: pl.DataFrame, moments: Moments, settings: HeatSettings
) -> ValueEquation | None:
    """Fit both price equations with common slopes; None where the sales are too few for that.

    Stacking two equations that share their regressors is the same as regressing the average
    of the two log prices, and that fit's robust errors are the stack's, clustered by sale.
    Postal-code and month effects are absorbed and average zero over the sales.
    """
    n = sales.height
    log_list = np.log(sales["list_price"].to_numpy())
    terms = characteristics(sales, settings.covariates)
    months = sales["month"].to_numpy()
    dummies = [(months == month).astype(float) for month in np.unique(months)[1:]]
    x = np.array([*dummies, *terms.values()]).reshape(-1, n).T
    places = group_numbers(sales.get_column("postal_code", default=pl.Series([0] * n)))
    pooled = least_squares(log_list - sales["gap"].to_numpy() / 2, x, absorb=places)
    if pooled.degrees_of_freedom < MIN_DEGREES_OF_FREEDOM:
        return None

    reported = [i for i, column in enumerate(pooled.kept) if column >= len(dummies)]
    names = [list(terms)[pooled.kept[i] - len(dummies)] for i in reported]
    slopes, slope_influence = pooled.coefficients[reported], pooled.influence[:, reported]
    traits = x[:, [pooled.kept[i] for i in reported]]
    rows = [
        Parameter.normal(f"value.{name}", slope, error)
        for name, slope, error in zip(
            names, slopes, np.linalg.norm(slope_influence, axis=0), strict=True
        )
    ]

    if model.is_admissible(moments.means, settings):
        net = log_list - traits @ slopes
        markup_slope = gradient(lambda means: model.log_markup(means, settings), moments.means)
        markup_influence = (sales.select(COLUMNS).to_numpy() - moments.means) @ markup_slope
        influence = (net - net.mean() - markup_influence) / n
        influence -= slope_influence @ traits.mean(axis=0)
        intercept = net.mean() - model.log_markup(moments.means, settings)
        error = float(np.linalg.norm(influence))
        rows.insert(0, Parameter.normal("value.intercept", intercept, error))

    # Eq. 13: the list price's residual is the unobserved quality alone.
    quality = demean(log_list - x[:, pooled.kept] @ pooled.coefficients, places)
    squares = quality**2 * n / pooled.degrees_of_freedom
    quality_sd = float(np.sqrt(squares.mean()))
    variance_error = squares.std() / np.sqrt(pooled.degrees_of_freedom)
    sd_error = variance_error / (2 * quality_sd) if quality_sd else 0.0
    return ValueEquation(
        parameters=[Parameter.normal("quality_sd", quality_sd, sd_error), *rows],
        fitted_log_list=log_list - quality,
        quality_sd=quality_sd,
        r_squared=float(1 - quality.var() / log_list.var()) if np.ptp(log_list) else 0.0,
        dropped=[name for name in terms if name not in names],
    )
