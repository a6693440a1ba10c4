"""What a RESO server offers, and the ways of asking it for records."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from urllib.parse import quote
from xml.etree import ElementTree

import httpx

from mansard.schemas.settings.sources import SourceSettings
from mansard.warehouse.intake.feeds.session import Session
from mansard.warehouse.intake.feeds.vendors import KEY, REPLICATION, Vendor

# The lowest limit that a vendor sets on $top.
_MODEST_PAGE = 200


@dataclass(frozen=True)
class Form:
    """One way of asking. A cursor route takes no order or offset, and its links give everything."""

    route: str
    size: int
    select: tuple[str, ...]
    sends_top: bool = True
    is_cursor: bool = False

    def url(self, conditions: Sequence[str], order: str, skip: int = 0) -> httpx.URL:
        """The request for the records that meet all the conditions."""
        parts = [f"({c})" if re.search(r"(?i)\bor\b", c) else c for c in conditions if c]
        options = {
            "$filter": " and ".join(parts),
            "$orderby": "" if self.is_cursor else f"{order} asc",
            "$select": ",".join(self.select),
            "$top": self.size * self.sends_top,
            "$skip": skip,
        }
        return _url(self.route, options)


def forms(source: SourceSettings, vendor: Vendor, select: tuple[str, ...]) -> Iterator[Form]:
    """The ways of asking, from the quickest to the one that every server takes."""
    route = _route(source)
    chosen = source.page_size if "page_size" in source.model_fields_set else None
    ordinary = Form(route, chosen or vendor.page_size, select)
    for fields in dict.fromkeys([select, ()]):
        if vendor.replication_page_size:
            size = chosen or vendor.replication_page_size
            yield Form(route + REPLICATION, size, fields, is_cursor=True)
        for size in dict.fromkeys([ordinary.size, min(ordinary.size, _MODEST_PAGE)]):
            yield Form(route, size, fields)
    yield replace(ordinary, select=(), sends_top=False)


def offered_fields(session: Session) -> set[str]:
    """The resource's fields by the server's $metadata; none where that cannot be had."""
    root, _, resource = _route(session.source).rpartition("/")
    document = session.document(httpx.URL(f"{root}/$metadata"))
    # A server of many MLSs may describe only one at a time.
    system = re.search(r"OriginatingSystemName eq '[^']*'", session.source.filter)
    if system and not document:
        document = session.document(_url(f"{root}/$metadata", {"$filter": system[0]}))
    fields: set[str] = set()
    with suppress(ElementTree.ParseError):
        tree = ElementTree.fromstring(document)
        sets = {e.get("Name"): e.get("EntityType", "") for e in tree.iterfind(".//{*}EntitySet")}
        types = {each.get("Name"): each for each in tree.iterfind(".//{*}EntityType")}
        name = sets.get(resource, resource)
        while (entity := types.pop(name.rpartition(".")[2], None)) is not None:
            fields |= {each.get("Name", "") for each in entity.iterfind("{*}Property")}
            name = entity.get("BaseType", "")
    return fields if KEY in fields else set()


def _route(source: SourceSettings) -> str:
    return source.reso_url.rstrip("/").removesuffix(REPLICATION)


def _url(route: str, options: dict[str, object]) -> httpx.URL:
    """OData wants a literal dollar sign, and spaces as %20."""
    given = (f"{key}={quote(str(value), safe=',')}" for key, value in options.items() if value)
    return httpx.URL(f"{route}?{'&'.join(given)}")
