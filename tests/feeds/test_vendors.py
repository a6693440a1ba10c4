"""The vendors' departures from the standard, and servers that cut results short."""

import math
from contextlib import ExitStack
from datetime import datetime, timedelta

import httpx
import pytest
from filelock import FileLock
from hypothesis import given
from hypothesis import strategies as st

from mansard.schemas.errors import MansardError
from mansard.schemas.settings.sources import SourceSettings
from mansard.warehouse.intake.feeds import notes, queries
from mansard.warehouse.intake.feeds.reso import BEGINNING, Walk
from mansard.warehouse.intake.feeds.session import Session
from mansard.warehouse.intake.feeds.vendors import VENDORS
from mansard.warehouse.project import Project
from tests.feeds.pulls import current, held, offered, pulled
from tests.feeds.reso_server import Bridge, MlsGrid, Reso, Spark, Trestle
from tests.support import listings

SERVERS = {"spark": Spark, "trestle": Trestle, "bridge": Bridge, "mlsgrid": MlsGrid}
LARGEST_PAGES = {"spark": 1_000, "trestle": 1_000, "bridge": 2_000, "mlsgrid": 5_000}
BY_NUMBER = 'map = { listing_id = "ListingId" }'


def at(seconds):
    return f"{datetime(2024, 1, 1) + timedelta(seconds=seconds):%Y-%m-%dT%H:%M:%S.%f}Z"


@pytest.fixture
def serve(monkeypatch):
    with ExitStack() as stack:
        for name, value in {"ID": "me", "SECRET": "hush", "MLS_TOKEN": "t0k3n-s3cr3t"}.items():
            monkeypatch.setenv(name, value)
        yield lambda kind: stack.enter_context(kind())


def subscribe(bench, server, *more, before=""):
    lines = [
        f'reso_url = "{server.url}/Property"\ntoken_url = "{server.url}/token"',
        'client_id_env = "ID"\nclient_secret_env = "SECRET"',
        "request_seconds = 0\nbackoff_seconds = 0",
        "filter = \"OriginatingSystemName eq 'actris'\"" * isinstance(server, MlsGrid),
    ]
    bench.only(settings="\n".join([before, "[sources.mls]", *lines, *more]))


@pytest.mark.parametrize(
    ("vendor", "n"),
    [(vendor, size * 6 // 5) for vendor, size in LARGEST_PAGES.items()]
    + [pytest.param(vendor, 50_000, marks=pytest.mark.slow) for vendor in SERVERS],
)
def test_a_feed_comes_whole_in_few_requests_through_a_break_and_late_records(
    bench, serve, vendor, n
):
    server, fewest, shares = serve(SERVERS[vendor]), math.ceil(n / LARGEST_PAGES[vendor]), []
    home = {"CountyOrParish": "Essex", "ListingContractDate": "2023-12-01", "LockBoxCode": "4711"}
    for i in range(n):
        server.arrive(f"K{i:05d}", at(i // 3 * 600), ListPrice=300_000 + i, **home)
    subscribe(bench, server, f'vendor = "{vendor}"')
    server.before_page = lambda number: number > fewest // 2 and 503
    with pytest.raises(MansardError, match="not answering"):
        pulled(bench, lambda share, _: shares.append(share))
    del server.requests[fewest // 2 :]

    # Records that arrive late, and one that changes while the pull goes on.
    end = n // 3 * 600
    server.arrive("L1", at(end + 60), modified=at(0), ListPrice=5e5, **home)
    server.before_page = lambda number: (
        number == fewest and server.arrive("K00001", at(end + 90), ListPrice=4e5) and None
    )
    pulled(bench, lambda share, _: shares.append(share))
    n_requests = len(server.requests) + server.n_descriptions
    print(f"{vendor}: {n:,} records in {n_requests} requests; the fewest possible is {fewest}")
    # Two descriptions, a page for the overlaps, and one to see that no more is left.
    assert n_requests <= fewest + 4
    server.before_page = lambda number: None
    arrived = end + (600 if vendor == "bridge" else -1_800)
    server.arrive("L2", at(arrived), modified=at(end - 30_000), ListPrice=6e5, **home)
    assert [each.rows_loaded for each in pulled(bench)] == [1]
    assert held(bench) == offered(server)
    assert not any("LockBoxCode" in each["$select"] for each in server.requests)
    assert 0 < shares[0] < 1


def walked(server, vendor="", **settings):
    """The keys that a walk gives, and its last watermark."""
    settings |= {"token_env": "MLS_TOKEN", "request_seconds": 0}
    source = SourceSettings(reso_url=f"{server.url}/Property", vendor=vendor, **settings)
    with httpx.Client(verify=False, trust_env=False) as client:
        walk = Walk(Session("mls", source, client), VENDORS[vendor], [source.filter], BEGINNING, {})
        pages = list(walk.pages(list(queries.forms(source, VENDORS[vendor], ()))))
    keys = [record["ListingKey"] for page in pages for record in page.records]
    return sorted(keys), pages[-1].watermark


@pytest.mark.parametrize("seconds", [3_600, 0])
def test_without_a_vendor_a_pull_gets_past_11_000_records_stamped_together(serve, seconds):
    server = serve(Bridge)
    for i in range(11_100):
        server.arrive(f"K{i * 7 % 11_100}", at(i * seconds / 11_000 if i < 11_000 else i))
    assert walked(server)[0] == sorted(server.records)
    assert len(server.requests) <= (60 if seconds else 170)


@given(
    groups=st.lists(
        st.tuples(st.sampled_from([0.4, 1, 2, 900]), st.integers(1, 25)), min_size=1, max_size=4
    ),
    kind=st.sampled_from([Reso, Spark]),
    vendor=st.sampled_from(["", "spark"]),
    size=st.sampled_from([4, 12]),
    wall=st.sampled_from([12, 14, math.inf]),
    is_silent=st.booleans(),
    has_links=st.booleans(),
)
def test_no_limit_on_paging_loses_a_record(
    serve, groups, kind, vendor, size, wall, is_silent, has_links
):
    with kind() as server:
        server.wall, server.is_wall_silent, seconds = wall, is_silent, 0
        server.links_to = server.url if has_links else None
        for gap, n_tied in groups:
            seconds += gap
            for _ in range(n_tied):
                server.put(f"K{len(server.records) * 37 % 101}", at(seconds))
        assert walked(server, vendor, page_size=size)[0] == sorted(server.records)


def test_a_wall_that_cannot_be_passed_is_an_error(serve):
    server = serve(MlsGrid)
    server.wall = 20
    for i in range(30):
        server.put(f"K{i}", at(0))
    with pytest.raises(MansardError, match="Split the feed"):
        walked(server, "mlsgrid", page_size=10, filter="OriginatingSystemName eq 'actris'")


@pytest.mark.parametrize(
    ("kind", "vendor", "traits", "watermark"),
    [
        (Reso, "", {"keeps_order": False}, BEGINNING),
        (Bridge, "bridge", {"keeps_order": False, "link_header": "Link"}, datetime(2024, 1, 1, 1)),
        (Bridge, "bridge", {"has_replication": False}, datetime(2024, 1, 1, 1)),
    ],
)
def test_servers_without_an_order_or_a_route(serve, kind, vendor, traits, watermark):
    server = serve(kind)
    vars(server).update(traits)
    for i in range(61):
        server.arrive(f"K{i * 37 % 61:02d}", at(60 * i))
    assert walked(server, vendor, page_size=20) == (sorted(server.records), watermark)


def test_without_a_vendor_large_pages_are_asked_for_by_time_so_that_none_shifts(serve):
    server = serve(Spark)
    for i in range(450):
        server.put(f"K{i:03d}", at(60 * i))
    server.before_page = lambda n: n == 2 and server.remove("K000")
    assert walked(server, page_size=200)[0] == ["K000", *sorted(server.records)]


def test_a_first_page_that_is_in_order_by_chance_hides_no_record(serve):
    server = serve(Spark)
    server.keeps_order = False
    for i in range(450):
        server.put(f"K{i:03d}", at(60 * (i if i < 200 else i * 37 % 450) + 60))
    keys, watermark = walked(server, page_size=200)
    assert (set(keys), watermark) == (set(server.records), BEGINNING)


def test_bridge_is_recognised_and_remembered(bench, serve):
    server = serve(Bridge)
    server.arrive("K1", at(90_000), ListPrice=3e5)
    subscribe(bench, server)
    pulled(bench)
    server.has_metadata = False
    server.arrive("K2", at(90_060), modified=at(0), ListPrice=4e5)
    pulled(bench)
    assert held(bench) == offered(server)
    assert server.requests[-1]["$filter"] == "BridgeModificationTimestamp gt 2024-01-02T00:00:00Z"


def test_mls_grids_sales_count_once_beside_exports_and_earlier_pulls(bench, serve):
    server, rows = serve(MlsGrid), listings(60, "A", county="Essex", list_agent_id="77")
    names = {
        "ListingId": "listing_id",
        "ListAgentMlsId": "list_agent_id",
        "ListPrice": "list_price",
    }
    names |= {"ClosePrice": "close_price", "CloseDate": "close_date", "CountyOrParish": "county"}
    for i, row in enumerate(rows):
        server.put(f"9{i}", at(i), **{theirs: str(row[ours]) for theirs, ours in names.items()})
    server.put("0", at(0), ListingId="gone", MlgCanView=False)
    by_number = {row["listing_id"]: row["list_price"] for row in rows}

    # Without its description the server passes for standard, as it did in the first release.
    server.has_metadata = False
    subscribe(bench, server, BY_NUMBER)
    pulled(bench)
    bench.ingest("listings", rows[:40])
    assert {"A1000", "ACTA1000"} <= set(held(bench))
    server.has_metadata = True
    pulled(bench)
    assert held(bench) == by_number
    assert {row["list_agent_id"] for row in current(bench).values()} == {"77"}

    subscribe(bench, server, 'vendor = "mlsgrid"')
    pulled(bench)
    assert set(held(bench)) == set(server.records) - {"ACT0"}
    subscribe(bench, server, BY_NUMBER)
    pulled(bench)
    assert held(bench) == by_number


@pytest.mark.parametrize("letters", ["", "ACT"])
def test_a_listing_that_left_mls_grid_with_its_prefix_counts_once(bench, serve, letters):
    """`letters` start the MLS's own numbers."""
    server = serve(MlsGrid)
    home = {"CountyOrParish": "Essex", "ListPrice": 3e5, "ListingContractDate": "2023-03-01"}
    home |= {"PropertyType": "Residential", "PropertySubType": "Townhouse", "BathroomsFull": 1}
    home |= {"BathroomsHalf": 1, "ListAgentMlsId": "77", "Pool": "yes"}
    sold = {"StandardStatus": "Closed", "ClosePrice": 2.9e5, "CloseDate": "2023-06-01"}
    for i, news in enumerate([sold, sold, {"StandardStatus": "Active"}, sold]):
        server.put(f"9{i}", at(i), ListingId=f"{letters}10{i}", **home | news)

    server.has_metadata = False
    subscribe(bench, server, BY_NUMBER, before='extra_columns = ["Pool"]')
    pulled(bench)
    server.has_metadata = True
    if letters:
        pulled(bench)
    before = current(bench)
    for i in range(3):
        server.remove(f"ACT9{i}")
    if letters:
        subscribe(bench, server, BY_NUMBER, 'market = "Essex"', before='extra_columns = ["Pool"]')
        pulled(bench)
        assert set(current(bench)) == set(before) == {"ACT100", "ACT101", "ACT102", "ACT103"}
        return

    # Without addresses, only their numbers can match these to the feed's.
    export = {"county": "Essex", "list_price": 3e5, "close_price": 2.9e5}
    export |= {"list_date": "2023-03-01", "close_date": "2023-06-01"}
    bench.ingest("listings", [export | {"listing_id": number} for number in ("101", "102")])
    pulled(bench)
    after = current(bench)
    assert {number: row["status"] for number, row in after.items()} == dict.fromkeys(
        ["100", "101", "102", "103"], "closed"
    )
    changed = {name for name, value in after["100"].items() if value != before["ACT100"][name]}
    assert changed - {"record_key", "load_id", "row_number", "identity"} == {
        "listing_id",
        "list_agent_id",
    }
    assert sum(each.rows_loaded for each in pulled(bench)) == 0


def test_a_feed_is_pulled_by_one_process_at_a_time(bench, serve):
    subscribe(bench, server := serve(Reso))
    with FileLock(notes.lock(Project.open(bench.root), "mls")):
        assert (pulled(bench), server.requests) == ([], [])
