"""Settings under `state`."""

from typing import Literal

from pydantic import Field

from mansard.estimation.contract.settings import Section, formerly


class StateSettings(Section):
    """Choices in the state variables."""

    relist_gap_days: int = Field(
        default=30, ge=-1, description="An unsold home relisted this soon is one spell; -1: never."
    )
    skill_cap: int = Field(default=20, ge=1, description="Most transactions that count as skill.")
    agent_market: Literal["career", "year"] = Field(
        default="career", description="An agent's market has most deals of the career, or year."
    )
    agent_exits: Literal["lasting", "supplement"] = Field(
        default="lasting",
        json_schema_extra=formerly("supplement"),
        description="lasting: an exit is an absence that lasts; supplement: any year unseen.",
    )
    placeholder_agents: tuple[str, ...] = Field(
        default=(), description="Ids that are no agent, beside 'non-member' and the like."
    )
    credit_line_share: float = Field(
        default=0.5,
        ge=0,
        le=1,
        json_schema_extra=formerly(1.0),
        description="Share of a credit line's limit that is taken to be drawn.",
    )
