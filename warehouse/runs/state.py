"""Keeping the stored state variables in step with the data."""

from mansard.schemas.tables import agents, quality, state, statistics
from mansard.warehouse import progress
from mansard.warehouse.database import Connection, scalar, transaction
from mansard.warehouse.runs.snapshot import INPUT_SETTINGS, Snapshot

DERIVED = (
    state.market_month,
    state.market_year,
    agents.agent_year,
    agents.agent_market_year,
    state.loan_balance,
    state.sales,
    statistics.listings,
    statistics.market_stats,
    state.warnings,
    quality.flagged,
)


def identity(connection: Connection) -> str:
    """Tells the stored state variables from any others, of this warehouse or another."""
    first_load = scalar(connection, "SELECT min(loaded_at) FROM quality.loads")
    return f"{first_load} {scalar(connection, 'SELECT fingerprint FROM core.builds')}"


def refresh(snapshot: Snapshot, code_version: str) -> bool:
    """Rebuild the derived tables, unless data, settings and code are as they were. Says which."""
    connection = snapshot.connection
    settings = snapshot.settings.model_dump_json(include=INPUT_SETTINGS)
    when = "SELECT loaded_at FROM quality.loads WHERE load_id = ?"
    last_load = f"{snapshot.last_load_id} {scalar(connection, when, [snapshot.last_load_id])}"
    fingerprint = f"{last_load} {code_version} {settings}"
    if scalar(connection, "SELECT fingerprint FROM core.builds") == fingerprint:
        return False
    with progress.bar("state variables") as report:
        for done, table in enumerate(DERIVED):
            report(done / len(DERIVED) / 2, table.name)
            snapshot.relation(table.name)
        # Rows that come in order go straight into the file, and not through its log.
        connection.execute("RESET preserve_insertion_order")
        with transaction(connection):
            for done, table in enumerate(DERIVED):
                report(0.5 + done / len(DERIVED) / 2, table.name)
                connection.execute(f"DELETE FROM {table.fullname}")
                snapshot.copy(table.name, into=table.fullname)
            connection.execute("DELETE FROM core.builds")
            connection.execute("INSERT INTO core.builds VALUES (?)", [fingerprint])
    return True
