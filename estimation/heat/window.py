"""The trailing window, and the results that need only its moments."""

from dataclasses import dataclass, field

import polars as pl

from mansard.estimation.contract.evidence import Figure
from mansard.estimation.contract.result import (
    Counterfactual,
    Diagnostic,
    FitStatistic,
    Parameter,
    Result,
    tidy,
)
from mansard.estimation.heat import model
from mansard.estimation.heat.counterfactuals import has_curve, overpricing_curve
from mansard.estimation.heat.goodness import moment_fit
from mansard.estimation.heat.index import IndexPoint
from mansard.estimation.heat.moments import Moments, parameters
from mansard.estimation.heat.settings import HeatSettings


@dataclass
class Findings:
    """What a fit has found so far."""

    parameters: list[Parameter]
    model_fit: list[FitStatistic]
    diagnostics: list[Diagnostic]
    counterfactuals: list[Counterfactual] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    figures: list[Figure] = field(default_factory=list)

    def result(self, n_observations: int, index: list[IndexPoint]) -> Result:
        """The findings and the index as tables."""
        periods = [point for point in index if point.frequency != "trailing_year"]
        outside = sum(not point.is_admissible for point in periods)
        warnings = list(self.warnings)
        if outside:
            warnings.append(
                f"{outside} of {len(periods)} index values lie outside the model's bounds "
                "(is_admissible is false): read them as rankings, not as probabilities."
            )
        tables = {
            "market_heat": pl.DataFrame([vars(point) for point in index], infer_schema_length=None),
            "parameters": tidy(self.parameters),
            "model_fit": tidy(self.model_fit),
            "diagnostics": tidy(self.diagnostics),
            "counterfactuals": tidy(self.counterfactuals),
        }
        return Result(n_observations, tables, warnings, figures=self.figures)


def describe_window(
    moments: Moments, first_month: int, last_month: int, settings: HeatSettings
) -> Findings:
    """Parameters, fit and overpricing curve from the moments of the months given."""
    admissible = model.is_admissible(moments.means, settings)
    findings = Findings(
        parameters(moments, settings),
        moment_fit(moments, settings),
        [
            Diagnostic("admissible", float(admissible), admissible),
            Diagnostic("window_first_month", _year_month(first_month)),
            Diagnostic("window_last_month", _year_month(last_month)),
        ],
    )
    if moments.n_sales is not None:
        findings.diagnostics.append(Diagnostic("window_sales", moments.n_sales))
    if not admissible:
        findings.warnings.append(
            "The latest window's estimates lie outside the model's bounds, so it has no "
            "overpricing curve and no value intercept."
        )
    elif not has_curve(moments, settings):
        findings.warnings.append(
            "Discounts from list are too small to measure demand, so there is no overpricing "
            "curve. Check that list and sale prices are rounded alike."
        )
    else:
        findings.counterfactuals = overpricing_curve(moments, settings)
    return findings


def _year_month(number: int) -> int:
    year, month = divmod(number, 12)
    return year * 100 + month + 1
