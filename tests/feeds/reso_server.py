"""A RESO Web API on loopback, by the standard and as each vendor's documentation describes it."""

import gzip
import json
import operator
import re
import threading
from bisect import bisect_right
from datetime import datetime
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import islice
from urllib.parse import parse_qsl, urlencode, urlsplit

MODIFIED = "ModificationTimestamp"
METADATA = """<edmx:Edmx xmlns:edmx="http://docs.oasis-open.org/odata/ns/edmx"><edmx:DataServices>
<Schema Namespace="RESO" xmlns="http://docs.oasis-open.org/odata/ns/edm">
<EntityType Name="Member"><Property Name="City"/></EntityType>
<EntityType Name="Keyed"><Property Name="ListingKey"/></EntityType>
<EntityType Name="Listing" BaseType="RESO.Keyed">{}</EntityType>
<EntityContainer><EntitySet Name="Property" EntityType="RESO.Listing"/></EntityContainer>
</Schema></edmx:DataServices></edmx:Edmx>"""
moment = cache(datetime.fromisoformat)


class BadRequest(Exception):
    pass


class Reso(ThreadingHTTPServer):
    """By the standard, `$top` is the total wanted, and the server chooses the size of a page."""

    stamp, scope, page_size = MODIFIED, None, 10
    wall, is_wall_silent, keeps_order, has_metadata = float("inf"), False, True, True

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.records, self.fields, self.requests, self._sorted = {}, set(), [], {}
        self.token, self.links_to, self.n_descriptions = "t0k3n-s3cr3t", self.url, 0
        self.before_page = lambda number: None
        """May change the server, or return a status to answer with."""
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def __exit__(self, *error):
        self.shutdown()
        self.server_close()

    def put(self, key, modified, **fields):
        record = {**self.records.get(key, {}), "ListingKey": key, MODIFIED: modified, **fields}
        self.records[key], self._sorted = record, {}
        self.fields |= record.keys()

    def remove(self, key):
        del self.records[key]
        self._sorted = {}

    def arrive(self, key, arrived, modified=None, **fields):
        """A record that the MLS modified some time before it reached this server."""
        self.put(key, arrived, **fields)

    def sizes(self, options):
        """The records in this page, and the `$top` of the next; 0 where there is to be none."""
        if "$top" not in options:
            return self.page_size, None
        size = min(int(options["$top"]), self.page_size)
        return size, int(options["$top"]) - size

    def page(self, path, options, headers):
        """The content and the headers of an answer."""
        if path != "/Property":
            raise BadRequest("no such route")
        start, (size, top) = int(options.get("$skip", 0)), self.sizes(options)
        if start >= self.wall and not self.is_wall_silent:
            raise BadRequest(f"paging ends at {self.wall} records")
        end = max(min(start + size, self.wall), start)
        order = options["$orderby"].removesuffix(" asc") if self.keeps_order else "ListingKey"
        found = list(islice(self.matching(options, order), start, end + 1))
        page = {"value": self.selected(found[: end - start], options)}
        is_hidden = self.is_wall_silent and end >= self.wall
        if self.links_to and len(found) > end - start and top != 0 and not is_hidden:
            following = options | {"$skip": end} | ({"$top": top} if top else {})
            page["@odata.nextLink"] = f"{self.links_to}/Property?{urlencode(following)}"
        return page, {}

    def matching(self, options, order):
        def value(name, text):
            return moment(text) if name.endswith(MODIFIED) else text

        if order not in self._sorted:
            self._sorted[order] = sorted(
                self.records.values(), key=lambda r: value(order, r[order])
            )
        found, tests = self._sorted[order], []
        for clause in options["$filter"].split(" and "):
            name, relation, text = re.fullmatch(r"(\w+) (gt|le|eq) '?(.*?)'?", clause).groups()
            limit = {"true": True}.get(text, value(name, text))
            if (name, relation) == (order, "gt"):
                found = found[bisect_right(found, limit, key=lambda r: value(order, r[order])) :]
            else:
                tests.append((name, getattr(operator, relation), limit))
        return (r for r in found if all(holds(value(n, r[n]), limit) for n, holds, limit in tests))

    def selected(self, records, options):
        names = set(options["$select"].split(",")) if "$select" in options else self.fields
        if names - self.fields:
            raise BadRequest(f"no such field: {names - self.fields}")
        return [{k: v for k, v in record.items() if k in names} for record in records]


class Spark(Reso):
    """Like the other vendors, it takes `$top` for the size of a page."""

    page_size, max_top = 10, 1_000

    def sizes(self, options):
        size = int(options.get("$top", self.page_size))
        if size > self.max_top:
            raise BadRequest(f"$top is at most {self.max_top}")
        return size, None


class Trestle(Spark):
    scope, wall = "api", 1_000_000


class Bridge(Spark):
    stamp, wall, max_top = "BridgeModificationTimestamp", 10_000, 200
    has_replication, link_header = True, "next"

    def arrive(self, key, arrived, modified=None, **fields):
        self.put(key, modified or arrived, **{self.stamp: arrived}, **fields)

    def page(self, path, options, headers):
        if not (self.has_replication and path == "/Property/replication"):
            return super().page(path, options, headers)
        size = int(options.get("$top", self.page_size))
        if size > 2_000 or {"$orderby", "$skip"} & options.keys():
            raise BadRequest("not on this route")
        order = [self.stamp] * self.keeps_order + ["ListingKey"]

        def place(record):
            return json.dumps([record[name] for name in order])

        rest = (r for r in self.matching(options, order[0]) if place(r) > options.get("after", ""))
        found, links = sorted(rest, key=place)[:size], {}
        if len(found) == size:
            link = f"{self.url}{path}?{urlencode(options | {'after': place(found[-1])})}"
            links = (
                {"next": link} if self.link_header == "next" else {"Link": f'<{link}>; rel="next"'}
            )
        return {"value": self.selected(found, options)}, links


class MlsGrid(Spark):
    page_size, max_top = 500, 5_000

    def put(self, key, modified, **fields):
        ids = {name: f"ACT{value}" for name, value in fields.items() if name.endswith("Id")}
        own = {"OriginatingSystemName": "actris", "MlgCanView": True}
        super().put(f"ACT{key}", modified, **own | fields | ids)

    def page(self, path, options, headers):
        if "gzip" not in headers["Accept-Encoding"]:
            raise BadRequest("gzip is required")
        if "OriginatingSystemName eq" not in options["$filter"] or "Key" in options["$filter"]:
            raise BadRequest("filter by OriginatingSystemName, and not by key")
        return super().page(path, options, headers)


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        form = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        client = {"grant_type": "client_credentials", "client_id": "me", "client_secret": "hush"}
        if form.pop("scope", None) == self.server.scope and form == client:
            self.answer(200, {"access_token": self.server.token})
        else:
            self.answer(401, {"error": "invalid_client"})

    def do_GET(self):
        server, url = self.server, urlsplit(self.path)
        options = dict(parse_qsl(url.query))
        if url.path == "/$metadata":
            server.n_descriptions += 1
        else:
            server.requests.append(options)
            if status := server.before_page(len(server.requests)):
                return self.answer(status, {"error": "busy"})
        if self.headers["Authorization"] != f"Bearer {server.token}":
            return self.answer(403, {"error": f"{self.headers['Authorization']} is unknown"})
        if url.path == "/$metadata" and server.has_metadata:
            fields = (f'<Property Name="{name}"/>' for name in server.fields - {"ListingKey"})
            return self.answer(200, METADATA.format("".join(fields)))
        try:
            return self.answer(200, *server.page(url.path, options, self.headers))
        except (BadRequest, KeyError) as error:
            return self.answer(400, {"error": str(error)})

    def answer(self, status, content, headers=None):
        self.send_response(status)
        for name, value in {
            "Retry-After": "0",
            "Content-Encoding": "gzip",
            **(headers or {}),
        }.items():
            self.send_header(name, value)
        self.end_headers()
        text = content if isinstance(content, str) else json.dumps(content)
        self.wfile.write(gzip.compress(text.encode(), 1))

    def log_message(self, *arguments):
        pass
