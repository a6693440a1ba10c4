"""The first format."""

revision = "1"
down_revision = None


def upgrade() -> None:
    """No warehouse is older than this one."""
