"""The result of a query on another database."""

import json
import logging
import time
from decimal import Decimal
from itertools import count
from pathlib import Path

import sqlalchemy as sa

from mansard.schemas.errors import MansardError, SettingsError, TransientError
from mansard.schemas.settings.sources import SourceSettings
from mansard.warehouse.progress import Report
from mansard.warehouse.remote import Remote
from mansard.warehouse.secrets import secret

log = logging.getLogger(__name__)

MAX_RETRIES = 2
_BATCH_ROWS = 10_000


def write_result(name: str, source: SourceSettings, target: Path, report: Report) -> int:
    """Write the rows as JSON Lines, and count them. A dropped connection starts it again."""
    name = f"sources.{name}"
    remote = Remote(source.sql_url or secret(source.sql_url_env, f"{name}.sql_url_env"), name)
    engine = remote.engine()
    for attempt in count():
        connection = None
        try:
            with engine.connect() as connection:
                n_rows = _write(connection, name, source.query, target, report)
            break
        except sa.exc.SQLAlchemyError as error:
            if connection and not getattr(error, "connection_invalidated", False):
                raise MansardError(f"{name}.query failed: {remote.said(error)}") from None
            what = "the connection was dropped" if connection else "cannot connect"
            fault = f"{name}: {what} ({remote.said(error)})"
        # A server that dropped the connection in order to restart refuses new ones for a while.
        if attempt == MAX_RETRIES or not (attempt or connection):
            raise TransientError(f"{fault}.")
        wait = source.backoff_seconds * 2**attempt
        log.warning("%s; trying again in %.0f s.", fault, wait)
        time.sleep(wait)
    return n_rows


def _write(connection: sa.Connection, name: str, query: str, target: Path, report: Report) -> int:
    """The transaction is left to be rolled back."""
    # Without parameters, % and : in the query are the user's own.
    streaming = connection.execution_options(no_parameters=True, yield_per=_BATCH_ROWS)
    result = streaming.exec_driver_sql(query)
    names, n_rows = list(result.keys()), 0
    if len(set(names)) < len(names):
        raise SettingsError(f"{name}.query gives two columns one name. Use AS.")
    with target.open("w", encoding="utf-8") as file:
        for rows in result.partitions(_BATCH_ROWS):
            for row in rows:
                file.write(json.dumps(dict(zip(names, row, strict=True)), default=_plain) + "\n")
            n_rows += len(rows)
            report(0, f"{n_rows:,} rows")
    return n_rows


def _plain(value: object) -> object:
    """Every digit of a decimal is kept, since it may be an id."""
    if isinstance(value, Decimal):
        digits = f"{value:f}"
        return digits.rstrip("0").rstrip(".") if "." in digits else digits
    return str(value)
