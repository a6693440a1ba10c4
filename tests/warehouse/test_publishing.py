"""A publication starts from a copy of the last one, whose state variables must never be stale."""

import shutil

import duckdb

from mansard.warehouse.project import Project
from mansard.warehouse.publication.building import publish
from tests.support import Workbench, listings

SALES = """SELECT sum(closed_sales)::INT FROM state.market_stats
    WHERE segment_type = 'all' AND frequency = 'year'"""


def test_the_state_variables_follow_the_runs_and_the_licence(bench):
    bench.ingest("listings", listings(40))
    bench.run("heat")
    bench.ingest("listings", listings(30, "M", 2021))
    assert bench.column(SALES) == [40]
    assert bench.column("SELECT count(*) FROM quality.loads") == [2]

    bench.run("heat")
    assert bench.column(SALES) == [70]
    for is_published, n_listings in (("false", 0), ("true", 70)):
        bench.configure(f"publish.record_level = {is_published}")
        bench.run("heat")
        assert bench.column("SELECT count(*) FROM state.listings") == [n_listings]


def test_a_published_file_that_someone_changed_is_not_built_on(bench):
    bench.ingest("listings", listings(40))
    bench.run("heat")
    (path := bench.root / "reporting.duckdb").chmod(0o644)
    with duckdb.connect(path) as connection:
        connection.execute("UPDATE state.market_stats SET closed_sales = 0")
    bench.ok("pin", 1)
    assert bench.column(SALES) == [40]


def test_the_file_does_not_grow_with_each_publication(bench):
    bench.ingest("listings", listings(120))
    bench.run("heat")
    sizes = []
    for _ in range(8):
        publish(Project.open(bench.root))
        sizes.append((bench.root / "reporting.duckdb").stat().st_size)
    assert max(sizes[4:]) <= max(sizes[:4])


def test_a_restored_warehouse_publishes_its_own_state_variables(bench, tmp_path):
    other = Workbench(tmp_path / "other" / "project")
    for each, n in ((bench, 40), (other, 25)):
        each.ingest("listings", listings(n))
        each.run("heat")
    shutil.copy(other.root / "warehouse.duckdb", bench.root)
    bench.run("heat")
    assert bench.column(SALES) == [25]
