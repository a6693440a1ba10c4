"""Every table of the warehouse. The DDL and the table reference come from here."""

from mansard.schemas.tables import agents, core, quality, results, state, statistics
from mansard.schemas.tables.base import metadata

PUBLISHED_SCHEMAS = ("results", "state", "quality")
SCHEMAS = ("core", *PUBLISHED_SCHEMAS)

__all__ = [
    "PUBLISHED_SCHEMAS",
    "SCHEMAS",
    "agents",
    "core",
    "metadata",
    "quality",
    "results",
    "state",
    "statistics",
]
