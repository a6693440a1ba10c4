"""The model's entry point."""

from mansard.estimation.contract.result import Context, Data, Result, Skip
from mansard.estimation.heat.aggregate import fit_aggregates
from mansard.estimation.heat.individual import fit_sales
from mansard.estimation.heat.settings import HeatSettings


def fit(data: Data, settings: HeatSettings, context: Context) -> Result:
    """Estimate from `sales` and their `months` or, where they cannot serve, from `aggregates`."""
    sales, aggregates = data.get("sales"), data.get("aggregates")
    reason = (
        "No closed listings and no aggregates. heat needs list_price, close_price, "
        "days_on_market (or list_date and contract_date) and close_date (or off_market_date)."
    )
    if sales is not None and sales.height:
        try:
            return fit_sales(sales, data.get("months"), settings)
        except Skip as skip:
            reason = str(skip)
    if aggregates is None or aggregates.is_empty():
        raise Skip(reason)
    return fit_aggregates(aggregates, settings)
