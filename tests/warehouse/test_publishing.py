"""A publication starts from a kept copy of the state variables, which must never be stale."""

import shutil

from tests.support import Workbench, listings

SALES = """SELECT sum(closed_sales)::INT FROM state.market_stats
    WHERE segment_type = 'all' AND frequency = 'year'"""


def kept(bench):
    [path] = (bench.root / ".mansard").glob("template-*")
    return path.name, path.stat().st_mtime_ns


def test_the_copy_is_kept_until_the_state_variables_or_the_licence_change(bench):
    bench.ingest("listings", listings(40))
    bench.run("heat")
    first = kept(bench)
    bench.ingest("listings", listings(30, "M", 2021))
    assert (kept(bench), bench.column(SALES)) == (first, [40])
    assert bench.column("SELECT count(*) FROM quality.loads") == [2]

    bench.run("heat")
    assert bench.column(SALES) == [70]
    bench.configure("publish.record_level = false")
    bench.run("heat")
    assert bench.column("SELECT count(*) FROM state.listings") == [0]
    assert kept(bench) != first


def test_a_restored_warehouse_publishes_its_own_state_variables(bench, tmp_path):
    other = Workbench(tmp_path / "other" / "project")
    for each, n in ((bench, 40), (other, 25)):
        each.ingest("listings", listings(n))
        each.run("heat")
    shutil.copy(other.root / "warehouse.duckdb", bench.root)
    bench.run("heat")
    assert bench.column(SALES) == [25]
