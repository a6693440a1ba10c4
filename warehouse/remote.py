"""Other people's databases, reached by a SQLAlchemy URL that appears in no message."""

import re

import sqlalchemy as sa

from mansard.schemas.errors import SettingsError
from mansard.warehouse.secrets import redact

POSTGRESQL = "postgresql+psycopg"
# libpq would wait for minutes on a host that has gone, or for ever. The URL may say otherwise.
_PATIENCE = {"connect_timeout": "10", "keepalives_idle": "30", "keepalives_interval": "10"}


class Remote:
    """A database's address. `setting` is what messages call it."""

    def __init__(self, text: str, setting: str) -> None:
        self._text, self._setting = text, setting
        try:
            url = sa.make_url(text)
        except (sa.exc.ArgumentError, ValueError):
            url = None
        # After a bare @, the rest of the password would be taken for the host, and be shown.
        if url is None or (url.password is not None and text.split(":", 2)[2].count("@") > 1):
            raise SettingsError(
                f"{setting}: the URL is not like postgresql://user:password@host/database. "
                "Write an @ in the password as %40."
            )
        # SQLAlchemy does not know the name postgres, which hosting services hand out.
        name = re.sub(r"^postgres\b", "postgresql", url.drivername)
        self.url = url.set(drivername=POSTGRESQL if name == "postgresql" else name)

    def engine(self, driver: str | None = None) -> sa.Engine:
        """An engine that keeps no connection open, with the URL's driver unless one is named."""
        url = self.url.set(drivername=driver)
        if url.drivername == POSTGRESQL:
            url = url.set(query={**_PATIENCE, **url.query})
        try:
            return sa.create_engine(url, poolclass=sa.NullPool)
        except (ImportError, sa.exc.NoSuchModuleError) as error:
            remedy = (
                "install Mansard with its extra `postgres`"
                if url.drivername == POSTGRESQL
                else f"check that the URL starts with {url.drivername}://, and install its driver"
            )
            raise SettingsError(f"{self._setting}: {remedy} ({self.said(error)}).") from None

    def said(self, error: BaseException) -> str:
        """The driver's message, without the password."""
        in_query = self.url.normalized_query.get("password", ())
        return redact(
            str(getattr(error, "orig", error)), [self._text, self.url.password, *in_query]
        )
