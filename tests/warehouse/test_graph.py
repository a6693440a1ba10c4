"""The relations of sql/ as a graph: its layers, and the keys that its files declare."""

import re
from datetime import date, timedelta

import pytest

from mansard import sql
from mansard.schemas.inputs.kinds import KINDS
from mansard.schemas.settings.project import QualitySettings, Settings
from mansard.warehouse.database import scalar
from mansard.warehouse.intake.deliveries import Delivery, Options
from mansard.warehouse.intake.loading import load_all
from mansard.warehouse.project import Project
from mansard.warehouse.relations.graph import LAYERS, Graph, Relation, graph
from mansard.warehouse.relations.snapshot import Snapshot
from mansard.warehouse.relations.store import STATE_TABLES
from mansard.warehouse.writer import writer
from tests.support import ROOT, code_blocks, listings, real_data

GRAPH = graph(QualitySettings())


def test_the_parser_tells_relations_from_ctes_comments_and_text():
    query = """-- FROM a
        WITH RECURSIVE b AS (FROM b), c AS (SELECT 'FROM d' UNION ALL FROM c), e AS (FROM c, f)
        SELECT extract(year FROM g), (FROM h), getvariable('x'), upper(i)
        FROM e, (WITH j AS (SELECT 1) FROM j), core.k, j"""
    relations = Graph({name: Relation(name, "SELECT 1") for name in "abcdefghjk"})
    relations["new"] = Relation("new", query)
    assert relations.reads("new") == ["b", "f", "h", "j"]
    assert relations["new"].uses.variables == {"x"}
    assert "upper" in relations["new"].uses.functions


def test_each_layer_reads_only_itself_and_those_before_it():
    layer = {name: LAYERS.index(each.file.partition("/")[0]) for name, each in GRAPH.items()}
    for name in GRAPH:
        assert all(layer[other] <= layer[name] for other in GRAPH.reads(name)), name


def test_every_file_makes_relations_of_its_own_that_something_needs():
    assert {each.file for each in GRAPH.values()} == {f for name in LAYERS for f in sql.names(name)}
    ends = [name for name, each in GRAPH.items() if each.file.startswith(("state/", "inputs/"))]
    assert set(GRAPH.upstream([*ends, "known_markets"])) == set(GRAPH)
    assert {name for name, each in GRAPH.items() if each.is_state_variable} == set(STATE_TABLES)
    assert all(GRAPH[name].stored == "yes" for name in STATE_TABLES)


def test_nothing_reaches_a_relation_past_its_fingerprint(bench):
    """Tables are read through the loads in force, and settings as variables of the query itself."""
    for name, relation in GRAPH.items():
        if relation.uses.tables - set(GRAPH):
            assert any(each.startswith("loads_of_") for each in [name, *GRAPH.reads(name)]), name
        assert not relation.uses.functions & {"now", "today", "random", "query_table"}, name
    assert not re.search("getvariable|FROM|current_date", sql.macros())
    with writer(Project.open(bench.root), "test") as connection:
        given = {*Snapshot(connection, Settings()).variables, "batch"}
    assert {each for relation in GRAPH.values() for each in relation.uses.variables} <= given


def test_the_statements_that_load_read_only_the_variables_that_are_set_for_them():
    texts = [(sql.ROOT / f"{file}.sql").read_text() for file in sql.names("load")]
    read = set(re.findall(r"getvariable\('(\w+)'", "".join(texts)))
    code = "".join(path.read_text() for path in (ROOT / "warehouse/intake").glob("*.py"))
    assert read == set(re.findall(r"SET VARIABLE (\w+)", code))


def test_every_constant_is_used():
    for file in sql.names(""):
        text = (sql.ROOT / f"{file}.sql").read_text()
        for word, value in sql.header(file):
            assert word in ("key", "stored", "kinds", "batches", "let"), file
            assert word != "let" or f"{{{value.split()[0]}}}" in text, file


def filled_relations(bench):
    """Checks every declared key, and returns the files of the relations that have rows."""
    project, filled = Project.open(bench.root), set()
    with writer(project, "test") as connection:
        snapshot = Snapshot(connection, project.settings)
        for name, relation in snapshot.graph.items():
            distinct = (
                f"count(DISTINCT row({', '.join(relation.key)}))" if relation.key else "count(*)"
            )
            n_rows, n_keys = scalar(
                connection, f"SELECT [count(*), {distinct}] FROM {snapshot.relation(name)}"
            )
            assert n_rows == n_keys, f"{name} repeats its key"
            if n_rows:
                filled.add(relation.file)
    return filled


def rare_files():
    """Rows for the relations that the awkward files leave empty, by kind."""
    sales = listings(600, "R", list_agent_id="A1", buyer_agent_id="A2", living_area=1_500)
    unsold = {"status": "expired", "close_price": "", "close_date": "", "days_on_market": 20}
    relisted = [
        row | unsold | {"listing_id": f"X{i}", "list_date": row["list_date"] - timedelta(30)}
        for i, row in enumerate(sales[:9])
    ]
    named = [
        row | {"list_agent_id": name, "buyer_agent_id": name[0]}
        for row, name in zip(
            listings(4, "N", 2022), ["Ann Lee", "Lee, Ann", "Bo Day", "Bo Day"], strict=True
        )
    ]
    deeds = [
        {
            "parcel_id": f"7-{i}",
            "sale_date": date(2019, 1, 1) + timedelta(9 * i),
            "sale_price": 3e5 + 1_000 * i,
            "mortgage_amount": 2e5,
            "deed_type": "Warranty Deed",
        }
        for i in range(60)
    ]
    odd = [
        *(
            deeds[0] | {"parcel_id": f"8-{i}", "sale_price": 1_234_567, "mortgage_amount": 0}
            for i in range(5)
        ),
        deeds[50] | {"sale_date": date(2019, 2, 1), "sale_price": 20_000},
        deeds[1] | {"sale_date": date(2020, 2, 1), "deed_type": "Sheriff's Deed"},
        deeds[4] | {"parcel_id": "9-1", "year_built": 2021},
        deeds[2] | {"sale_date": date.today() + timedelta(30)},
    ]
    return [
        ("listings", sales + relisted),
        ("listings", [row | {"list_price": 299_000} for row in sales[:5]]),
        ("listings", [{k: v for k, v in row.items() if k != "living_area"} for row in sales[5:9]]),
        ("listings", named),
        ("deeds", deeds + odd),
        # Homes under a number that stands for no one home.
        (
            "deeds",
            [
                row | {"parcel_id": "12-345", "address": f"{i + 1} Ash St"}
                for i, row in enumerate(deeds[30:38])
            ],
        ),
        ("mortgages", [{"parcel_id": "7-3", "origination_date": date(2020, 1, 9), "amount": 4e4}]),
        ("rates", [{"date": date(2018, 12, 6), "rate": 4.5}]),
        ("offers", [{"listing_id": sales[20]["listing_id"], "offer_date": sales[20]["list_date"]}]),
        ("agents", [{"agent_id": "A1", "license_year": 2001}]),
        (
            "aggregates",
            [
                {
                    "market": "Far",
                    "period": date(2020, 1, 1),
                    "share_below_list": 0.5,
                    "mean_days_on_market": 40,
                    "sale_to_list": 0.98,
                }
            ],
        ),
    ]


def test_every_declared_key_holds_on_awkward_files_that_fill_every_relation(bench):
    bench.configure('markets.groups = { Both = ["control", "flips"] }')
    files = [
        (kind, path, path.stem)
        for kind in ("listings", "deeds")
        for path in sorted((ROOT / "tests/warehouse" / kind).iterdir())
    ]
    files += [
        (kind, bench.file(rows), kind if kind in ("listings", "deeds") else None)
        for kind, rows in rare_files()
    ]
    counties = listings(20, "C", county="Ash") + listings(1, "D", county="Ahs")
    counties += [
        counties[0]
        | {"listing_id": name, "address": "9 Oak St", "zip": "55101", "apn": parcel}
        | {"status": "Expired", "list_date": f"2023-03-{day}", "close_price": "", "close_date": ""}
        for name, parcel, day in (("R1", "", 10), ("R2", "7-1", 20))
    ]
    files.append(("listings", bench.file(counties), None))
    files.append(("deeds", ROOT / "tests/warehouse/exports/last_sale_only.csv", "roll"))
    files.append(("deeds", ROOT / "tests/warehouse/exports/recording_lag.csv", "lag"))
    deliveries = [Delivery(KINDS[kind], (path,), Options(market)) for kind, path, market in files]
    load_all(Project.open(bench.root), deliveries, lambda load: None)
    empty = {each.file for each in GRAPH.values()} - filled_relations(bench)
    assert not empty, sorted(empty)


@pytest.mark.parametrize(
    "loads",
    [
        [("listings", "oakland"), ("deeds", "nashville/sales.csv")],
        [("deeds", "los-angeles/deeds.csv"), ("mortgages", "los-angeles/mortgages.csv")],
    ],
    ids=["listings", "loans"],
)
@pytest.mark.slow
def test_every_declared_key_holds_on_real_data(bench, loads):
    bench.configure(*code_blocks(ROOT / "docs/loans.md", "toml"))
    for kind, name in loads:
        bench.ingest(kind, real_data(name))
    assert "state/sales" in filled_relations(bench)
