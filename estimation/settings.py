"""What all settings share."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

Frequency = Literal["month", "quarter", "year"]


class Section(BaseModel):
    """A frozen group of settings that refuses names it does not know."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class ModelSettings(Section):
    """Settings that every model has."""

    enabled: bool = Field(
        default=True, exclude=True, description="Run this model unless --model says otherwise."
    )
