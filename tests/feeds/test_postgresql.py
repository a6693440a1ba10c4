"""SQL sources on a real PostgreSQL server."""

from types import SimpleNamespace

import pytest

from mansard.warehouse.intake.feeds import database as sql_source
from tests.postgres import PASSWORD

DEEDS = """CREATE TABLE deeds AS SELECT
    (123456789012345600 + n)::numeric(20, 2) AS apn, date '2023-01-01' + n AS sale_date,
    (300000.5 + n)::numeric(12, 3) AS sale_price
FROM generate_series(1, 3) AS n;
CREATE SEQUENCE calls"""
# Ends its own connection, at the last row, the first so many times.
DROPS = (
    "WHERE CASE WHEN sale_price < 300003 THEN true WHEN nextval('calls') > {} THEN true "
    "ELSE pg_terminate_backend(pg_backend_pid()) AND pg_sleep(5) IS NULL END"
)


@pytest.fixture
def pull(bench, database, monkeypatch):
    database.sql(DEEDS, database.name)

    def pull(url, condition=""):
        monkeypatch.setenv("RECORDER", url)
        source = 'kind = "deeds"\nsql_url_env = "RECORDER"\nbackoff_seconds = 0'
        bench.only(settings=f'[sources.r]\n{source}\nquery = "SELECT * FROM deeds {condition}"')
        ran = bench("run", "--direct")
        assert PASSWORD not in ran.out + ran.err
        return ran

    return pull


def test_long_numbers_keep_every_digit_through_a_dropped_connection(bench, database, pull):
    ran = pull(database.url.replace("postgresql:", "postgres:"), DROPS.format(1))
    assert (ran.code, ran.err.count("trying again")) == (0, 1), ran.err
    assert bench.private("SELECT parcel_id, sale_price FROM core.deeds ORDER BY 1") == [
        {"parcel_id": str(123456789012345600 + n), "sale_price": 300000.5 + n} for n in (1, 2, 3)
    ]


def test_a_server_that_restarts_is_waited_for(database, pull, monkeypatch):
    waits = iter([database.server.stop, database.server.start])
    monkeypatch.setattr(sql_source, "time", SimpleNamespace(sleep=lambda _: next(waits)()))
    ran = pull(database.url.replace("postgresql:", "postgres+psycopg:"), DROPS.format(1))
    assert (ran.code, ran.err.count("cannot connect")) == (0, 1), ran.err


def test_faults_are_told_apart(database, pull):
    assert pull(database.url, DROPS.format(9)).err.count("connection was dropped") == 3
    wrong = pull(database.url, "WHERE colour").err
    assert ("query failed" in wrong, "trying again" in wrong) == (True, False)
    assert "cannot connect" in pull(database.url.replace(PASSWORD, f"{PASSWORD}x")).err
