"""What the tests share: a project to work in, small exports, and the real data sets."""

import csv
import io
import itertools
import json
import os
import re
import socket
import subprocess
import sys
import time
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import polars as pl
import pytest

from mansard.cli import main
from mansard.estimation.catalog import MODELS
from mansard.warehouse.database import records
from mansard.warehouse.project import Project
from mansard.warehouse.relations.snapshot import Snapshot
from mansard.warehouse.writer import writer

ROOT = Path(__file__).parent.parent
MANSARD = [sys.executable, "-m", "mansard"]


def real_data(name):
    """A real data set, kept beside the checkout because it may not be redistributed."""
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"the real data set ../shared/data/{name} is absent")
    return path


def code_blocks(page, language):
    """The examples of a page of the manual."""
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text())


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def eventually(condition, seconds=180):
    """The first true value of `condition`. The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.3)
    return value


def with_faults(folder, **more):
    """An environment in which heat misbehaves in the ways of tests/faults/sitecustomize.py."""
    return {**os.environ, "PYTHONPATH": str(ROOT / "tests/faults"), "FAULTS": str(folder), **more}


@dataclass
class Ran:
    code: int
    out: str
    err: str


def command(*arguments):
    """The command line, in this process."""
    out, err, code = io.StringIO(), io.StringIO(), 0
    with redirect_stdout(out), redirect_stderr(err):
        try:
            main([str(each) for each in arguments])
        except SystemExit as stop:
            code = stop.code or 0
    return Ran(code, out.getvalue(), err.getvalue())


def as_csv(rows, **dialect):
    """Dicts as CSV text; the header is every key that any of them has."""
    text = io.StringIO()
    names = list(dict.fromkeys(key for row in rows for key in row))
    table = csv.DictWriter(text, names, lineterminator="\n", **dialect)
    table.writeheader()
    table.writerows(rows)
    return text.getvalue()


def listings(n=60, prefix="L", year=2023, **constants):
    """Closed listings through one year, of which two in five sell below list."""
    rows = []
    for i in range(n):
        listed, days = date(year, 1, 1) + timedelta(days=i * 280 // n), 5 + i * 7 % 45
        price = 300_000 + 1_000 * (i % 97)
        rows.append(
            {
                "listing_id": f"{prefix}{1000 + i}",
                "list_price": price,
                "close_price": price - 9_000 * (i % 5 < 2),
                "list_date": listed,
                "close_date": listed + timedelta(days=days + 30),
                "days_on_market": days,
                "address": f"{i + 1} Elm St",
                **constants,
            }
        )
    return rows


class Workbench:
    """A project, driven through the command line."""

    def __init__(self, root):
        self.root = Project.create(root).root
        self._numbers = itertools.count(1)

    def __call__(self, *arguments):
        return command("-C", self.root, *arguments)

    def ok(self, *arguments):
        ran = self(*arguments)
        assert ran.code == 0, ran.out + ran.err
        return ran

    def spawn(self, *arguments, **options):
        """The command in a process of its own."""
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, **options}
        line = [*MANSARD, "-C", self.root, *map(str, arguments)]
        return subprocess.Popen(line, text=True, **options)

    def configure(self, text):
        (self.root / "mansard.toml").write_text(text)

    def only(self, *models, settings=""):
        """Disable all other models, and add these settings."""
        others = [f"models.{name}.enabled = false" for name in MODELS if name not in models]
        self.configure("\n".join([*others, "inbox.settle_seconds = 0.3", settings]))

    def drop(self, name, rows):
        """Put a file in the inbox, as `listings/a.csv`."""
        (self.root / "inbox" / name).write_text(as_csv(rows))

    def file(self, content, name=None):
        """Write rows, a frame, text or bytes beside the project."""
        path = self.root.parent / (name or f"export{next(self._numbers)}.csv")
        if isinstance(content, pl.DataFrame):
            content = content.write_csv()
        elif isinstance(content, list):
            content = as_csv(content)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def ingest(self, kind, content, *options):
        path = content if isinstance(content, Path) else self.file(content)
        return self.ok("ingest", kind, path, *options)

    def run(self, *models, options=()):
        """Run these models without Prefect."""
        chosen = [word for model in models for word in ("--model", model)]
        return self.ok("run", "--direct", *chosen, *options)

    def sql(self, query):
        return json.loads(self.ok("sql", query, "--format", "json").out)

    def column(self, query):
        return [next(iter(row.values())) for row in self.sql(query)]

    def private(self, query, *relations):
        """Query the warehouse itself, and any relations of sql/ that are named."""
        project = Project.open(self.root)
        with writer(project, "test") as connection:
            snapshot = Snapshot(connection, project.settings)
            for name in relations:
                snapshot.relation(name)
            return records(connection, query)
