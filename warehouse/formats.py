"""Making a warehouse, and bringing an older one up to date."""

from pathlib import Path

import duckdb

from mansard.schemas import migrations
from mansard.schemas.errors import WarehouseError
from mansard.schemas.migrations import FORMAT_VERSION
from mansard.warehouse.database import OFFLINE, attach, connect, scalar


def make_current(path: Path, scratch: Path) -> None:
    """Create or migrate the file. One that is newer than this code is refused untouched."""
    if not path.exists():
        _create(path, scratch)
    elif check(path) < FORMAT_VERSION:
        _migrate(path, stamp_only=False)


def check(path: Path) -> int:
    """The file's format version, if this code can use it."""
    with connect() as connection:
        try:
            attach(connection, path, "warehouse", read_only=True)
            version = str(scalar(connection, "FROM warehouse.main.alembic_version"))
        except (duckdb.CatalogException, duckdb.IOException) as error:
            if "lock" in str(error).lower():
                raise
            raise WarehouseError(
                f"{path} is not a warehouse that this Mansard can read, and was not changed. "
                f"Upgrade Mansard, or restore a backup. ({str(error).splitlines()[0]})"
            ) from None
    if not version.isdigit() or int(version) > FORMAT_VERSION:
        raise WarehouseError(
            f"{path} has format {version}, which is newer than this Mansard's format "
            f"{FORMAT_VERSION}. It was not changed. Upgrade Mansard to use it."
        )
    return int(version)


def _create(path: Path, scratch: Path) -> None:
    from mansard.schemas import ddl
    from mansard.schemas.tables import metadata

    draft = scratch / path.name
    with connect() as connection:
        attach(connection, draft, "draft")
        statements = [each for table in metadata.tables.values() for each in ddl.create(table)]
        connection.execute(";".join(["USE draft", "BEGIN", *statements, "COMMIT"]))
    _migrate(draft, stamp_only=True)
    draft.chmod(0o600)
    # A log that outlived a deleted warehouse would be replayed into the new one.
    path.with_name(path.name + ".wal").unlink(missing_ok=True)
    draft.replace(path)


def _migrate(path: Path, *, stamp_only: bool) -> None:
    """Run Alembic in one transaction, so that a failed upgrade leaves the old format whole."""
    import sqlalchemy as sa
    from alembic import command
    from alembic.config import Config

    config = Config()
    location = str(Path(migrations.__file__).parent)
    config.set_main_option("script_location", location.replace("%", "%%"))
    engine = sa.create_engine(
        sa.URL.create("duckdb", database=str(path)),
        poolclass=sa.NullPool,
        connect_args={"config": dict(OFFLINE)},
    )
    with engine.begin() as connection:
        config.attributes["connection"] = connection
        (command.stamp if stamp_only else command.upgrade)(config, "head")
