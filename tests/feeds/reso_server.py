"""A RESO Web API on loopback: OData filters on the timestamp, $skip, next links and OAuth2."""

import json
import re
import threading
from datetime import datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit


class Reso(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.records, self.requests = {}, []
        self.token, self.page_size, self.links_to = "t0k3n-s3cr3t", 10, self.url
        self.before_page = lambda number: None
        """May change the server, or return a status to answer with."""
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def put(self, key, modified, **fields):
        self.records[key] = {
            **self.records.get(key, {}),
            "ListingKey": key,
            "ModificationTimestamp": modified,
            **fields,
        }


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        form = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        if form == {"grant_type": "client_credentials", "client_id": "me", "client_secret": "hush"}:
            self.answer(200, {"access_token": self.server.token})
        else:
            self.answer(401, {"error": "invalid_client"})

    def do_GET(self):
        server, options = self.server, dict(parse_qsl(urlsplit(self.path).query))
        server.requests.append(options)
        if status := server.before_page(len(server.requests)):
            return self.answer(status, {"error": "busy"})
        if self.headers["Authorization"] != f"Bearer {server.token}":
            return self.answer(403, {"error": f"{self.headers['Authorization']} is unknown"})

        def modified(record):
            return datetime.fromisoformat(record["ModificationTimestamp"])

        since = datetime.fromisoformat(re.search(r"Timestamp gt (\S+)", options["$filter"])[1])
        found = sorted((r for r in server.records.values() if modified(r) > since), key=modified)
        start = int(options.get("$skip", 0))
        end = start + server.page_size
        page = {"value": found[start:end]}
        if server.links_to and end < len(found):
            page["@odata.nextLink"] = f"{server.links_to}/Property?" + urlencode(
                options | {"$skip": end}
            )
        return self.answer(200, page)

    def answer(self, status, content):
        self.send_response(status)
        self.send_header("Retry-After", "0")
        self.end_headers()
        self.wfile.write(json.dumps(content).encode())

    def log_message(self, *arguments):
        pass
