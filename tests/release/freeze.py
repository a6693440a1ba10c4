"""Store a release for test_promises.py. Run it with that release installed, from its checkout.

    python freeze.py FOLDER

It writes `format_N.tar.xz`, a small project of simulated data, and `format_N.json`, the surface.
"""

import json
import re
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import duckdb
import numpy as np
import polars as pl
import typer

from mansard.cli import app
from mansard.schemas.inputs.kinds import KINDS
from mansard.schemas.migrations import FORMAT_VERSION
from mansard.schemas.settings.project import Settings
from mansard.schemas.settings.sources import SourceSettings
from mansard.schemas.settings.text import entries, sections

COLUMNS = """
SELECT table_schema || '.' || table_name,
    list(column_name || ' ' || data_type ORDER BY ordinal_position)
FROM information_schema.columns GROUP BY ALL ORDER BY ALL"""
SOURCES = """
[sources.county]
kind = "deeds"
files = "deeds*.csv"
market = "Town"
map = { deed_id = "Paper" }
"""


def commands():
    """Each command's options."""
    return {
        name: sorted(flag for each in command.params for flag in each.opts if flag[0] == "-")
        for name, command in typer.main.get_command(app).commands.items()
    }


def settings():
    """Each setting's default, as TOML."""
    groups = [*sections(Settings()), ("sources.any", SourceSettings())]
    return {
        f"{name}.{key}".lstrip("."): value
        for name, section in groups
        for key, value, _ in entries(section)
        if key != "sources"
    }


def exports(n=240):
    """A simulated town in which every home sells twice."""
    rng = np.random.default_rng(0)
    home = np.arange(n) % (n // 2)
    day = np.datetime64("2020-01-01") + (np.arange(n) * 1_460 // n)
    asked = (300_000 * np.exp(np.arange(n) / n / 5 + rng.normal(0, 0.03, n) + home / n)).round(-2)
    paid = (asked * (1 - rng.uniform(0.01, 0.06, n) * (rng.random(n) < 0.6))).round()
    days, parcel = rng.geometric(0.03, n), [f"01-{each:03d}-A" for each in home]
    numbers = [f"L{i}" for i in range(n)]
    return {
        "listings": {
            "listing_id": numbers,
            "parcel_id": parcel,
            "city": "Town",
            "list_price": asked,
            "close_price": paid,
            "list_date": day - days - 30,
            "close_date": day,
            "days_on_market": days,
            "living_area": 1_200 + 10 * home,
            "list_agent_id": [f"A{each % 9}" for each in home],
        },
        "deeds": {
            "parcel_id": parcel,
            "sale_date": day,
            "sale_price": paid,
            "mortgage_amount": 0.8 * paid,
            "Paper": numbers,
        },
        "mortgages": {"parcel_id": parcel[:9], "origination_date": day[:9] + 200, "amount": 2e5},
        "rates": {"date": day[::4], "rate": 4.5},
        "offers": {"listing_id": numbers[:9], "offer_date": day[:9] - 31},
        "agents": {"agent_id": [f"A{i}" for i in range(9)], "license_year": 2010},
    }


def freeze(folder):
    with tempfile.TemporaryDirectory() as name:
        root = Path(name)

        def mansard(*arguments):
            subprocess.run([sys.executable, "-m", "mansard", "-C", root, *arguments], check=True)

        mansard("init")
        (root / "mansard.toml").write_text(SOURCES)
        for kind, columns in exports().items():
            pl.DataFrame(columns).write_csv(root / "inbox" / kind / f"{kind}.csv")
        mansard("run", "--direct", "--model", "heat", "--model", "repeat_sales")
        mansard("pin", "1")
        mansard("run", "--direct", "--model", "heat", "--set", "models.heat.window_months=24")
        with duckdb.connect(root / "reporting.duckdb", read_only=True) as connection:
            columns = dict(connection.sql(COLUMNS).fetchall())
        with tarfile.open(folder / f"format_{FORMAT_VERSION}.tar.xz", "w:xz") as archive:
            for each in ("mansard.toml", "warehouse.duckdb", "reporting.duckdb", "inbox"):
                archive.add(root / each, each)
    surface = {
        "commands": commands(),
        "settings": settings(),
        "fields": {name: [each.name for each in kind.fields] for name, kind in KINDS.items()},
        "columns": columns,
        "cookbook": re.findall(r"(?ms)^```sql\n(.*?)^```", Path("docs/cookbook.md").read_text()),
    }
    (folder / f"format_{FORMAT_VERSION}.json").write_text(json.dumps(surface, indent=1) + "\n")


if __name__ == "__main__":
    freeze(Path(sys.argv[1]))
