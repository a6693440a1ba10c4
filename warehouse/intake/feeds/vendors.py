"""How the vendors of RESO feeds depart from the standard, by their documentation."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from urllib.parse import urlsplit

from mansard.schemas.settings.sources import SourceSettings

KEY, MODIFIED = "ListingKey", "ModificationTimestamp"
REPLICATION = "/replication"
PREFIX_LENGTH = 3


@dataclass(frozen=True)
class Vendor:
    """The defaults are the standard's."""

    page_size: int = 1_000
    stamp: str = MODIFIED
    """The field that says when a record last changed on this server."""
    keeps_order: bool = True
    """Whether it is known to obey $orderby."""
    replication_page_size: int = 0
    """For a vendor with a route /replication, which has cursors and no limit."""
    scope: str = ""
    is_prefixed: bool = False
    """Whether ids start with three letters for the MLS, which its own exports lack."""
    first_filter: str = ""
    """What a first pull adds to the filter."""
    domain: str = ""
    mark: str = ""
    """A field that only this vendor has."""

    def prefix(self, key: str) -> str:
        """What the vendor has put before the ids of the record `key`, if anything."""
        found = self.is_prefixed and re.match(f"[A-Z]{{{PREFIX_LENGTH}}}", key)
        return found[0] if found else ""

    def local(self, value: object, key: str) -> object:
        """An id of the record `key`, as the MLS itself writes it."""
        return (value.removeprefix(self.prefix(key)) or value) if isinstance(value, str) else value


VENDORS = {
    "": Vendor(keeps_order=False),
    "spark": Vendor(),
    "trestle": Vendor(scope="api"),
    "bridge": Vendor(
        page_size=200,
        stamp="BridgeModificationTimestamp",
        replication_page_size=2_000,
        domain="bridgedataoutput.com",
        mark="BridgeModificationTimestamp",
    ),
    "mlsgrid": Vendor(
        page_size=5_000,
        is_prefixed=True,
        first_filter="MlgCanView eq true",
        domain="mlsgrid.com",
        mark="MlgCanView",
    ),
}


def recognise(source: SourceSettings, fields: Collection[str], last_scope: str | None) -> str:
    """The vendor of a source that names none, where taking it for standard would corrupt data.

    The scope of its last load counts too, so that a day without metadata changes nothing.
    """
    host = urlsplit(source.reso_url).hostname or ""
    for name, vendor in VENDORS.items():
        if vendor.mark and (
            vendor.mark in fields
            or f".{host}".endswith(f".{vendor.domain}")
            or (vendor.replication_page_size and source.reso_url.rstrip("/").endswith(REPLICATION))
            or source.model_copy(update={"vendor": name}).scope_id == last_scope
        ):
            return name
    return ""
