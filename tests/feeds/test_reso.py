"""Pulling from a RESO Web API."""

import pytest

from mansard.schemas.errors import MansardError
from tests.feeds.pulls import attempt, held, offered, pulled
from tests.feeds.reso_server import Reso

BEARER = 'token_env = "MLS_TOKEN"'


@pytest.fixture
def mls(bench, monkeypatch):
    """35 listings, of which the last 15 were modified at one instant."""
    with Reso() as server:
        for i in range(35):
            server.put(
                f"K{i:04d}",
                f"2024-01-{min(i, 20) + 1:02d}T12:00:00.500-05:00",
                StandardStatus="ActiveUnderContract" if i % 2 else "Active",
                ListPrice=300_000 + i,
                CountyOrParish="Essex",
                ListingContractDate="2023-12-01",
                LockBoxCode="door-4711",
            )
        monkeypatch.setenv("MLS_TOKEN", server.token)
        subscribe(bench, server)
        yield server


def subscribe(bench, server, credentials=BEARER):
    source = f'reso_url = "{server.url}/Property"\nrequest_seconds = 0\nbackoff_seconds = 0'
    bench.only(settings=f"[sources.mls]\n{source}\n{credentials}")


@pytest.mark.parametrize("has_links", [True, False])
def test_all_pages_then_only_changes_and_no_tie_is_lost(bench, mls, has_links):
    mls.links_to = mls.url if has_links else None
    pulled(bench)
    assert held(bench) == offered(mls)
    mls.put("K0003", "2024-02-01T00:00:00Z", ListPrice=280_000, CountyOrParish="Suffolk")
    mls.put("A-late", mls.records["K0034"]["ModificationTimestamp"], ListPrice=500_000)
    [second] = pulled(bench)
    assert held(bench) == offered(mls)
    assert (second.rows_read, second.rows_loaded) == (17, 2)


@pytest.mark.parametrize("ending", ["a break", "a limit"])
def test_a_record_that_changes_during_a_pull_hides_no_other(bench, mls, ending):
    """It moves K0010 to a page that has been read, and its own return is in another query."""

    def before_page(n):
        if n == 2:
            mls.put("K0002", "2024-03-01T00:00:00Z", ListPrice=1e6)
        return ending == "a break" and n > 2 and 500

    mls.before_page = before_page
    if ending == "a break":
        with pytest.raises(MansardError, match="not answering"):
            pulled(bench)
        mls.before_page = lambda n: None
    else:
        mls.wall = 20
    pulled(bench)
    assert "K0010" not in held(bench)
    pulled(bench)
    assert held(bench) == offered(mls)


def test_deletions(bench, mls):
    pulled(bench)
    for key, notice in {
        "K0001": {"MlgCanView": False},
        "K0002": {"StandardStatus": "Delete"},
    }.items():
        mls.remove(key)
        mls.put(key, "2024-02-01T00:00:00Z", **notice)
    bench.run()
    assert set(mls.records) - set(held(bench)) == {"K0001", "K0002"}
    assert bench.column("SELECT DISTINCT market FROM state.market_month") == ["Essex"]


def test_a_busy_server_is_waited_for(bench, mls):
    mls.before_page = {1: 429, 2: 408, 4: 503}.get
    log, fault = attempt(bench)
    assert ("status 429; trying again" in log, fault) == (True, "")
    assert held(bench) == offered(mls)


def test_a_broken_pull_resumes(bench, mls):
    mls.before_page = lambda n: n > 2 and 500
    assert "not answering" in bench("run", "--direct").err
    assert len(held(bench)) == 20
    assert "not answering" in bench("status").out
    mls.before_page, mls.requests = lambda n: None, []
    assert attempt(bench)[1] == ""
    assert "2024-01-20T16:00:00Z" in mls.requests[0]["$filter"]
    assert held(bench) == offered(mls)


def test_client_credentials_and_a_token_that_expires(bench, mls, monkeypatch):
    monkeypatch.setenv("ID", "me")
    monkeypatch.setenv("SECRET", "hush")
    client = 'client_id_env = "ID"\nclient_secret_env = "SECRET"'
    subscribe(bench, mls, f'token_url = "{mls.url}/token"\n{client}')
    mls.before_page = lambda n: n == 2 and setattr(mls, "token", "renewed")
    pulled(bench)
    assert held(bench) == offered(mls)


def test_the_token_reaches_no_log_file_or_other_host(bench, mls):
    secret = mls.token
    with Reso() as other:
        mls.links_to = other.url
        diverted = " ".join(attempt(bench))
    assert (other.requests, "next link leads to" in diverted) == ([], True)
    mls.token = "another"
    echoed = bench("run", "--direct")
    assert "403" in echoed.err
    files = b"".join(path.read_bytes() for path in bench.root.rglob("*") if path.is_file())
    assert secret not in diverted + echoed.out + echoed.err
    assert secret.encode() not in files
    assert b"door-4711" not in files


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (f'reso_url = "http://mls.example/Property"\n{BEARER}', "https://"),
        ('reso_url = "https://mls.example/Property"', "needs token_env"),
        ('reso_url = "https://mls.example/Property"\ntoken_env = "abc.s3cr3t"', "token_env"),
        ('vendor = "bridge"', "vendor goes with reso_url"),
        ('file = "*.csv"', "Did you mean sources.mls.files?"),
    ],
)
def test_wrong_settings(bench, source, words):
    bench.configure(f"[sources.mls]\n{source}")
    said = bench("run", "--direct").err
    assert (words in said, "s3cr3t" in said) == (True, False), said
