"""The relations of sql/ as a graph: its layers, and the keys that its files declare."""

import re

import pytest

from mansard import sql
from mansard.demo.project import create_demo
from mansard.schemas.settings.project import QualitySettings, Settings
from mansard.warehouse.database import scalar
from mansard.warehouse.project import Project
from mansard.warehouse.relations.graph import LAYERS, Graph, Relation, graph
from mansard.warehouse.relations.snapshot import Snapshot
from mansard.warehouse.relations.store import STATE_TABLES
from mansard.warehouse.writer import writer
from tests.support import ROOT, Workbench, code_blocks, real_data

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


def test_every_declared_key_holds_on_simulated_and_awkward_files(tmp_path):
    demo, awkward = Workbench(create_demo(tmp_path / "demo").root), Workbench(tmp_path / "awkward")
    for path in sorted(demo.root.glob("inbox/*/*.csv")):
        demo.ingest(path.parent.name, path)
    for kind in ("listings", "deeds"):
        for path in sorted((ROOT / "tests/warehouse" / kind).iterdir()):
            awkward(
                "ingest",
                kind,
                path,
                "--market",
                path.stem.removesuffix("_fewer_columns").removesuffix("_full").rstrip("_12"),
            )
    assert {each.file for each in GRAPH.values()} - filled_relations(demo) - filled_relations(
        awkward
    ) == set()


@pytest.mark.parametrize(
    "loads",
    [
        [("listings", "oakland"), ("listings", "crmls"), ("deeds", "nashville/sales.csv")],
        [("deeds", "los-angeles/deeds.csv"), ("mortgages", "los-angeles/mortgages.csv")],
    ],
    ids=["listings", "loans"],
)
def test_every_declared_key_holds_on_real_data(bench, loads):
    bench.configure(*code_blocks(ROOT / "docs/loans.md", "toml"))
    for kind, name in loads:
        bench.ingest(kind, real_data(name))
    assert "state/sales" in filled_relations(bench)
