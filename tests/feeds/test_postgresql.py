"""SQL sources on a real PostgreSQL server."""

from types import SimpleNamespace

import pytest

from mansard.warehouse.intake.feeds import database as sql_source
from tests.feeds.pulls import attempt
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
        log, fault = attempt(bench)
        assert PASSWORD not in log + fault
        return log, fault

    return pull


def test_long_numbers_keep_every_digit_through_a_dropped_connection(bench, database, pull):
    log, fault = pull(database.url.replace("postgresql:", "postgres:"), DROPS.format(1))
    assert (fault, log.count("trying again")) == ("", 1)
    assert bench.private("SELECT parcel_id, sale_price FROM core.deeds ORDER BY 1") == [
        {"parcel_id": str(123456789012345600 + n), "sale_price": 300000.5 + n} for n in (1, 2, 3)
    ]


def test_a_server_that_restarts_is_waited_for(database, pull, monkeypatch):
    waits = iter([database.server.stop, database.server.start])
    monkeypatch.setattr(sql_source, "time", SimpleNamespace(sleep=lambda _: next(waits)()))
    log, fault = pull(database.url.replace("postgresql:", "postgres+psycopg:"), DROPS.format(1))
    assert (fault, log.count("cannot connect")) == ("", 1)


def test_faults_are_told_apart(database, pull):
    log, fault = pull(database.url, DROPS.format(9))
    assert (log.count("connection was dropped"), "connection was dropped" in fault) == (2, True)
    for url, condition, words in [
        (database.url, "WHERE colour", "query failed"),
        (database.url.replace(PASSWORD, f"{PASSWORD}x"), "", "cannot connect"),
    ]:
        log, fault = pull(url, condition)
        assert (words in fault, "trying again" in log) == (True, False)
