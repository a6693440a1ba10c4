"""Settings under `models.repeat_sales`."""

from pydantic import Field

from mansard.estimation.contract.settings import Frequency, QuickSettings


class RepeatSalesSettings(QuickSettings):
    """Price indices from homes that sold more than once."""

    frequency: Frequency = Field(default="quarter", description="month, quarter or year.")
    min_hold_months: int = Field(
        default=6, ge=0, le=1200, description="Resales quicker than this make no pair."
    )
