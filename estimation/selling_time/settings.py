"""Settings under `models.selling_time`."""

from pydantic import Field

from mansard.estimation.contract.settings import QuickSettings


class SellingTimeSettings(QuickSettings):
    """Each active listing's chance of a sale."""

    window_months: int = Field(default=60, ge=1, description="Trailing months that are fitted.")
    min_sales: int = Field(
        default=50, ge=20, description="Fewest sales, in all markets together, that get a fit."
    )
