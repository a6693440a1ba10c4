"""Fingerprints, the results that each run read, coverage, and more fields. It only adds."""

from pathlib import Path

from alembic import op

revision = "3"
down_revision = "2"


def upgrade() -> None:
    """The statements are kept as text, so that later changes to the tables do not alter them."""
    op.get_bind().exec_driver_sql(Path(__file__).with_suffix(".sql").read_text(encoding="utf-8"))
