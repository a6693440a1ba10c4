"""Stored relations are built once, and are never stale."""

import os
import random
import shutil
import subprocess
from datetime import date, timedelta

import pytest

from mansard.estimation.catalog import MODELS
from mansard.flows import registry
from mansard.warehouse.project import Project
from mansard.warehouse.relations.snapshot import Snapshot
from mansard.warehouse.relations.store import STATE_TABLES, with_store
from mansard.warehouse.writer import writer
from tests.support import MANSARD, ROOT, Workbench, listings

INPUTS = [name for model in MODELS.values() for name in registry.inputs(model).values()]


def whole_feed(year, town):
    """Some listings fail and are relisted ten days later, and each sale has two agents."""
    rows = listings(60, f"{town}{year}-", year, city=town, status="closed", property_type="House")
    for i, row in enumerate(rows):
        row |= {"list_agent_id": f"A{i % 4}", "buyer_agent_id": f"A{i % 7}", "living_area": 1_500}
        row["close_price"] -= 60_000 * (i % 13 == 0)
    failed = [
        row
        | {"listing_id": f"X{row['listing_id']}", "status": "expired", "days_on_market": 40}
        | {"list_date": row["list_date"] - timedelta(50), "close_price": "", "close_date": ""}
        | {"off_market_date": row["list_date"] - timedelta(10)}
        for row in rows[::6]
    ]
    return rows + failed


def deeds(year, town="Elm"):
    return [
        {
            "parcel_id": f"01-{100 + i}",
            "sale_date": date(year, 1, 5) + timedelta(8 * i),
            "sale_price": 200_000 + 10_000 * (year - 2020) + 1_013 * i,
            "mortgage_amount": 150_000,
            "deed_type": "Quitclaim Deed" if i % 9 == 0 else "Warranty Deed",
            "city": town,
        }
        for i in range(40)
    ]


def in_store(bench, work):
    project = Project.open(bench.root)
    with writer(project, "test") as connection:
        return with_store(connection, project, work)


def rebuilt(bench):
    """Bring all that the models read up to date, and name the relations that had to be built."""

    def build(store):
        for name in [*INPUTS, "known_markets"]:
            store.relation(name)
        return set(store.rebuilt)

    return in_store(bench, build)


def contents(source):
    names = [name for name, relation in source.graph.items() if relation.stored == "yes"]
    frames = {name: source.frame(name) for name in names + INPUTS}
    return {
        name: sorted(frame.select(sorted(frame.columns)).rows(), key=repr)
        for name, frame in frames.items()
    }


def from_nothing(bench):
    project = Project.open(bench.root)
    with writer(project, "test") as connection:
        return contents(Snapshot(connection, project.settings))


FIRST = whole_feed(2022, "Oak")
LOADS = [
    ("listings", FIRST, ()),
    ("listings", FIRST, ("--market", "Ash")),
    ("listings", whole_feed(2023, "Oak"), ()),
    ("listings", [row | {"list_price": row["list_price"] + 5_000} for row in FIRST[::3]], ()),
    ("listings", [{k: v for k, v in row.items() if k != "living_area"} for row in FIRST[:20]], ()),
    ("deeds", deeds(2020), ()),
    ("deeds", deeds(2022) + deeds(2022, "Oak"), ()),
    ("rates", [{"date": date(2019, 12, 5), "rate": 4.0}], ()),
    (
        "mortgages",
        [
            {
                "parcel_id": "01-101",
                "origination_date": date(2021, 3, 1),
                "amount": 4e4,
                "loan_type": "credit line",
            }
        ],
        (),
    ),
    ("offers", [{"listing_id": FIRST[5]["listing_id"], "offer_date": FIRST[5]["list_date"]}], ()),
    ("agents", [{"agent_id": "A1", "license_year": 2001}], ()),
]
SETTINGS = [
    "quality.min_sale_to_list = 0.9",
    "quality.min_price = 210000",
    'quality.market_deed_types = ["Quitclaim Deed"]',
    'quality.ignored_screens = ["recorded_twice", "lapsed_listing"]',
    'markets.groups = { Metro = ["Oak", "Elm"] }',
    "state.relist_gap_days = 5",
    "state.skill_cap = 3",
    'state.agent_exits = "supplement"',
    'state.placeholder_agents = ["A2"]',
    "state.credit_line_share = 0.9",
]


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in range(1, 9))]
)
def test_any_sequence_of_loads_and_settings_leaves_the_state_of_a_build_from_nothing(
    bench, tmp_path, seed
):
    """Steps come a few at a time, in a random order. A setting that comes again is taken back."""
    rng, chosen, done = random.Random(seed), set(), []
    steps = [*LOADS, *SETTINGS, *rng.sample(SETTINGS, 3)]
    rng.shuffle(steps)
    while steps:
        for _ in range(min(rng.randint(1, 3), len(steps))):
            if isinstance(step := steps.pop(), str):
                chosen ^= {step}
                bench.configure("\n".join(sorted(chosen)))
            else:
                done.append((step[0], bench.file(step[1]), *step[2]))
                bench.ingest(*done[-1])
        assert in_store(bench, contents) == from_nothing(bench)

    fresh = Workbench(tmp_path / "fresh")
    fresh.configure("\n".join(sorted(chosen)))
    for load in done:
        fresh.ingest(*load)
    for each in (bench, fresh):
        each.run("heat")
    for table in STATE_TABLES.values():
        query = f"FROM {table.fullname} ORDER BY ALL"
        assert bench.sql(query) == fresh.sql(query)


def test_only_what_a_load_or_setting_shapes_is_built_again(bench):
    bench.ingest("listings", FIRST)
    assert {"unflagged_listings", "observed_spells", *STATE_TABLES} <= rebuilt(bench)
    assert rebuilt(bench) == set()

    bench.ingest("deeds", deeds(2020))
    bench.private(
        "UPDATE quality.loads SET loaded_at = loaded_at + INTERVAL 3 DAY WHERE kind = 'deeds'"
    )
    again = rebuilt(bench)
    assert {"deed_sales", "sales", "market_stats"} <= again
    assert not again & {"unflagged_listings", "duplicate_listings", "relistings", "listings"}

    bench.ingest("rates", [{"date": date(2019, 12, 5), "rate": 4.0}])
    assert rebuilt(bench) & set(STATE_TABLES) == {"loan_balance", "warnings"}
    bench.configure("state.skill_cap = 3\nmodels.heat.window_months = 12")
    assert rebuilt(bench) == {"agent_year"}


def test_a_sale_dated_ahead_counts_once_a_later_export_has_passed_its_day(bench):
    bench.ingest("listings", FIRST)
    bench.private("UPDATE quality.loads SET loaded_at = TIMESTAMP '2022-11-01'")
    future = "SELECT count(*) FROM quality.flagged WHERE rule = 'future_date'"
    bench.run("heat")
    assert bench.column(future) > [0]
    bench.ingest("listings", listings(5, "Later", 2024))
    bench.run("heat")
    assert bench.column(future) == [0]


def zeroed(content):
    """With 4 kB lost from each block after the headers."""
    damaged = bytearray(content)
    for start in range(2**18 + 20_000, len(content) - 4_096, 2**18):
        damaged[start : start + 4_096] = bytes(4_096)
    return damaged


def test_the_file_of_stored_relations_can_be_lost_or_damaged(bench):
    bench.ingest("listings", FIRST)
    path = Project.open(bench.root).stored_relations
    (former_cache := path.with_name("template-0.duckdb")).touch()
    bench.run("heat")
    assert not former_cache.exists()
    whole = path.read_bytes()
    for content in (None, b"", b"not a database" * 1_000, whole[: len(whole) // 2], zeroed(whole)):
        path.unlink() if content is None else path.write_bytes(content)
        assert "1 unchanged" in bench.run("heat").out
    path.write_bytes(zeroed(whole))
    bench.ingest("listings", whole_feed(2023, "Oak"))
    assert "1 succeeded" in bench.run("heat").out


def test_an_edit_of_the_code_renews_what_it_shapes_and_nothing_else(bench, tmp_path):
    code = tmp_path / "code"
    shutil.copytree(
        ROOT / "mansard", code / "mansard", ignore=shutil.ignore_patterns("__pycache__")
    )
    bench.only("heat", "prices", "repeat_sales", "selling_time")
    bench.ingest("listings", FIRST)
    bench.run()

    def models_rerun_after(file, old, new):
        path = code / "mansard" / file
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new, 1))
        [last] = bench.column("SELECT max(run_id) FROM results.runs")
        line, env = (
            [*MANSARD, "-C", bench.root, "run", "--direct"],
            {**os.environ, "PYTHONPATH": str(code)},
        )
        subprocess.run(line, cwd=code, env=env, check=True, capture_output=True)
        return bench.column(f"SELECT model FROM results.runs WHERE run_id > {last} ORDER BY run_id")

    assert models_rerun_after("estimation/heat/tally.py", "\n", "\n# Edited.\n") == ["heat"]
    edit = "sql/inputs/prices/prices_sales.sql", "SELECT", "SELECT "
    assert models_rerun_after(*edit) == ["prices", "repeat_sales"]

    classes = "SELECT DISTINCT property_class FROM state.listings"
    assert bench.column(classes) == ["single_family"]
    edit = "text.removesuffix", '"condo".removesuffix'
    models_rerun_after("schemas/inputs/vocabularies.py", *edit)
    assert bench.column(classes) == ["condo"]
    models_rerun_after("schemas/validation/flags.py", "status = 'leased'", "status = 'expired'")
    assert bench.column("SELECT count(*) FROM quality.flagged WHERE rule = 'lease'") == [10]
