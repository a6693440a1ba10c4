"""A fingerprint for each state variable, and the results that each run read. It only adds."""

from alembic import op

revision = "3"
down_revision = "2"


def upgrade() -> None:
    """The statements are kept as text, so that later changes to the tables do not alter them."""
    op.get_bind().exec_driver_sql("""
        ALTER TABLE core.builds ADD COLUMN "relation" VARCHAR;

        CREATE TABLE results.run_sources (
            "run_id" BIGINT,
            "model" VARCHAR,
            "market" VARCHAR,
            "source_run_id" BIGINT,
            "data_hash" VARCHAR,
            "settings" VARCHAR
        );""")
