"""What the sales themselves say of the cost of overpricing, and the test of a model's curve.

Nobody sees by how much a home was overpriced. Its list price over a hedonic value mistakes
unseen quality for overpricing, and so finds too small a cost. Its list price over its own sale
price blames overpricing for every cut that a long wait brought about, and so finds too large a one.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl

from mansard.estimation.common.covariates import characteristics, group_numbers
from mansard.estimation.contract.evidence import Figure, Rows, Trial, passed_if
from mansard.estimation.contract.result import Z95, Array, Counterfactual
from mansard.estimation.numerics.regression import demean, independent_columns

STEP = 0.05
MAX_DISCOUNT = 0.2
# The quantiles at which list prices over hedonic values are clipped.
_TAILS = 0.01, 0.99
MIN_DEGREES_OF_FREEDOM = 20
# Standard errors by which discounts must rise with days to set a limit: the one-sided 1% point.
CLEAR = 2.326
# A curve is far outside the range at this many times its nearer end.
FAR = 2.0
# Where the sales set no limit, no curve is believed that multiplies the days by more than this.
MAX_MULTIPLE = 10.0


class Slope(NamedTuple):
    """Log days for each log point of list price."""

    estimate: float
    error: float


@dataclass(frozen=True)
class Bounds:
    """`upper` is None where slower sales have no larger discounts, and so set no limit."""

    days: float
    lower: Slope | None
    upper: Slope | None
    n_sales: int

    def extra_days(self, slope: Slope, step: float = STEP) -> Array:
        """The estimate, and the ends of its 95% interval."""
        slopes = slope.estimate + Z95 * slope.error * np.array([0, -1, 1])
        return self.days * np.expm1(np.minimum(slopes * np.log1p(step), 50))

    @property
    def low(self) -> float:
        """The fewest extra days at +5%, allowing for chance."""
        slopes = [each for each in (self.lower, self.upper) if each]
        return max(min(self.extra_days(each)[1] for each in slopes), 0.0) if self.lower else 0.0

    @property
    def high(self) -> float | None:
        """The most extra days at +5%, allowing for chance. None if the sales set no limit."""
        slopes = [each for each in (self.lower, self.upper) if each]
        return max(self.extra_days(each)[2] for each in slopes) if self.upper else None

    def rows(self, steps: Sequence[float]) -> list[Counterfactual]:
        """Both regressions as curves, where they make a range."""
        if not (self.lower and self.upper):
            return []
        rows = []
        for scenario, slope in (("at_least", self.lower), ("at_most", self.upper)):
            for step in sorted(set(steps)):
                extra, name = self.extra_days(slope, step), f"overpricing_{scenario}"
                rows += [
                    Counterfactual(name, step, "days_on_market", self.days, *(self.days + extra)),
                    Counterfactual(name, step, "extra_days", 0.0, *extra),
                ]
        return rows


class Regressions:
    """Log days on either measure of overpricing, among like homes of one place and period."""

    def __init__(self, sales: pl.DataFrame, periods: Array, covariates: Sequence[str]) -> None:
        """`sales` has list_price and days_on_market, and `periods` a label for each."""
        dummies = [periods == period for period in np.unique(periods)[1:]]
        terms = characteristics(sales, [name for name in covariates if name != "postal_code"])
        x = np.array([*dummies, *terms.values()], dtype=float).reshape(-1, sales.height).T
        places = sales.get_column("postal_code", default=pl.Series([0] * sales.height))
        self._places = group_numbers(places)
        scale, x = np.einsum("ij,ij->j", x, x), demean(x, self._places)
        x = x[:, independent_columns(x, scale)]
        self._x = x / np.linalg.norm(x, axis=0)
        self._inverse = np.linalg.inv(self._x.T @ self._x)
        self._freedom = sales.height - x.shape[1] - len(np.unique(self._places)) - 1
        self._log_list = np.log(sales["list_price"].to_numpy())
        self._log_days = self._net(np.log(np.maximum(sales["days_on_market"].to_numpy(), 1)))

    def bounds(self, sale_prices: pl.Series, days: float) -> Bounds:
        """For a home that expects `days` on the market."""
        # Among like homes, list price over hedonic value is the list price's own residual.
        unexplained = self._net(self._log_list)
        lower = self._slope(np.clip(unexplained, *np.quantile(unexplained, _TAILS)))
        upper = self._slope(
            np.clip(self._log_list - np.log(sale_prices.to_numpy()), 0, MAX_DISCOUNT)
        )
        is_clear = upper is not None and upper.estimate > CLEAR * upper.error
        return Bounds(days, lower, upper if is_clear else None, len(sale_prices))

    def _net(self, values: Array) -> Array:
        values = demean(values, self._places)
        return values - self._x @ (self._inverse @ (values @ self._x))

    def _slope(self, overpricing: Array) -> Slope | None:
        z = self._net(overpricing)
        if self._freedom < MIN_DEGREES_OF_FREEDOM or z.std() < 1e-4:
            return None
        slope = z @ self._log_days / (z @ z)
        residuals = self._log_days - slope * z
        # The robust error is too small where a few sales hold all the variation.
        variance = max(np.mean((z * residuals) ** 2), z.var() * residuals.var())
        return Slope(float(slope), float(np.sqrt(variance / self._freedom) / z.var()))


def curve_figure(
    scenario: str, extra_days: float, bounds: Bounds, earlier: Sequence[Trial] = ()
) -> Figure:
    """A model's curve, which is withheld if its extra days at +5% are far outside the bounds."""
    said = f"The model says that overpricing by 5% costs {extra_days:,.0f} days"
    if (high := bounds.high) is not None:
        is_near = bounds.low / FAR <= extra_days <= FAR * high
        verdict, limit = passed_if(is_near), high
        text = f"{said}, and the sales allow {bounds.low:,.0f} to {high:,.0f}. " + (
            "That is within a factor of two."
            if is_near
            else "That is too far off to use. Only list prices set at random would settle it."
        )
    else:
        limit = (MAX_MULTIPLE - 1) * bounds.days
        verdict = "assumed" if extra_days <= limit else "failed"
        text = f"{said}. The sales set no upper limit, since the slower ones show no clearly " + (
            "larger discounts."
            if extra_days <= limit
            else "larger discounts, but a tenfold wait is not credible. More sales might set one."
        )
    trial = Trial("within_bounds", verdict, text, extra_days, limit, bounds.n_sales)
    rows = Rows("counterfactuals", pl.col("scenario") == scenario)
    return Figure(f"{scenario}_curve", [*earlier, trial], rows=[rows])
