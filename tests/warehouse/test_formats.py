"""A warehouse's format version."""

import duckdb
import pytest

from mansard.schemas.migrations import FORMAT_VERSION
from tests.support import ROOT, listings

SHAPE = """
SELECT concat_ws(' ', table_schema || '.' || table_name, column_name, data_type) AS line
FROM information_schema.columns WHERE table_catalog = 'warehouse'
ORDER BY table_schema, table_name, ordinal_position"""


def test_the_declared_tables_are_those_of_the_format(bench):
    """A change to a released format needs a migration, a new version and a new file here."""
    frozen = ROOT / f"tests/warehouse/format_{FORMAT_VERSION}.txt"
    assert [row["line"] for row in bench.private(SHAPE)] == frozen.read_text().splitlines()
    assert bench.private("FROM alembic_version") == [{"version_num": str(FORMAT_VERSION)}]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (f"UPDATE alembic_version SET version_num = '{FORMAT_VERSION + 1}'", "newer"),
        ("DROP TABLE alembic_version", "not a warehouse"),
    ],
)
def test_a_newer_or_foreign_warehouse_is_refused_untouched(bench, change, words):
    bench.ingest("listings", listings(3))
    with duckdb.connect(path := bench.root / "warehouse.duckdb") as connection:
        connection.execute(change)
    before = path.read_bytes()
    for arguments in (
        ["run", "--direct"],
        ["ingest", "listings", bench.file(listings(4))],
        ["pin", 1],
    ):
        ran = bench(*arguments)
        assert (ran.code, words in ran.err) == (1, True)
    assert path.read_bytes() == before
