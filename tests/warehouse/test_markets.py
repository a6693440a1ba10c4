"""Which market a record counts in."""

import json
from collections import Counter
from datetime import date

import pytest

from mansard import sql
from mansard.schemas.settings.project import Settings
from mansard.warehouse.database import connect, records
from mansard.warehouse.relations.builder import Builder, Variable
from mansard.warehouse.relations.graph import Relation, graph
from tests.support import listings, real_data

GRAPH = graph(Settings().quality)
FIELDS = ("market", "state", "postal_code", "city", "n")
TYPES = dict.fromkeys(FIELDS, "VARCHAR") | {"n": "BIGINT"}


def placed(*places, basis="county", as_loaded=(), groups=None, established=()):
    """The records in each market, given (market, state, ZIP, city, count) of each place."""
    rows = json.dumps([dict(zip(FIELDS, each, strict=True)) for each in places])
    given = f"""SELECT *, '{basis}' AS basis, false AS is_given,
        list_contains({list(established)}::VARCHAR[], market) AS is_established
        FROM (SELECT unnest(from_json('{rows}', '{json.dumps([TYPES])}'), recursive := true))"""
    relations = type(GRAPH)(GRAPH)
    relations["places_in_listings"] = Relation("places_in_listings", given)
    relations["places_in_deeds"] = Relation("places_in_deeds", f"{given} WHERE false")
    pairs = [{"member": k, "market_group": v} for k, v in (groups or {}).items()]
    variables = {
        "markets_as_loaded": Variable(list(as_loaded), "VARCHAR[]"),
        "market_groups": Variable(pairs, "STRUCT(member VARCHAR, market_group VARCHAR)[]"),
    }
    counts = Counter()
    for each in places:
        counts[each[0]] += each[-1]
    with connect() as connection:
        connection.execute(sql.macros())
        moved = Builder(connection, relations, variables).relation("moved_markets")
        for move in records(connection, f"FROM {moved}"):
            counts[move["loaded_market"]] -= move["n_records"]
            counts[move["market"]] += move["n_records"]
    return dict(+counts)


MN, WI = ("Polk", "MN", "56716", "Crookston", 300), ("Polk", "WI", "54001", "Amery", 200)
ALAMEDA = ("Alameda", "CA", "94611", "Oakland", 1_000)
BARE = ("Alameda", None, None, None, 1_000)
CASES = {
    "two states": ([MN, WI], {"Polk, MN": 300, "Polk, WI": 200}),
    "two states, no ZIP": (
        [("Polk", "MN", None, None, 30), ("Polk", "WI", None, None, 8),
         ("Polk", None, None, None, 2)],
        {"Polk, MN": 30, "Polk, WI": 8, "unknown": 2},
    ),
    "slips of state": (
        [MN, ("Polk", "NM", "56716", None, 3), ("Polk", "WI", "56723", None, 2),
         ("Polk", "MI", None, None, 4), ("Polk", None, "14610", None, 2)],
        {"Polk": 311},
    ),
    "slips among two states": (
        [MN, WI, ("Polk", "MN", "54001", None, 3), ("Polk", None, "54810", None, 1),
         ("POLK", None, None, "Crookston", 1), ("Plok", "WI", "54001", None, 1),
         ("unknown", None, "56716", None, 2)],
        {"Polk, MN": 303, "Polk, WI": 205},
    ),
    "a few rows of a namesake": ([MN, (*WI[:4], 2)], {"Polk": 300, "Polk, WI": 2}),
    "older rows by their ZIP": (
        [("Polk", None, "56716", None, 300), WI], {"Polk, MN": 300, "Polk, WI": 200}
    ),
    "no row has a state": (
        [("Polk", None, "56716", None, 300), ("Polk", None, "54001", None, 200)], {"Polk": 500}
    ),
    "a state in the name": (
        [("Orange, VA", None, "22960", None, 90), ("Orange", "CA", "92866", None, 80),
         ("Stafford, VA", None, "22554", None, 90), ("Stafford", "VA", "22556", None, 9)],
        {"Orange, VA": 90, "Orange": 80, "Stafford, VA": 99},
    ),
    "a state in the name, and nothing else": (
        [("Orange, VA", None, None, None, 90), ("Orange", None, None, None, 80)],
        {"Orange, VA": 90, "Orange": 80},
    ),
    "blanks": (
        [ALAMEDA, ("unknown", None, "94611", None, 9), ("Other", None, "94699", "OAKLAND", 2),
         ("unknown", "MD", None, "Oakland", 1), ("unknown", None, None, None, 4)],
        {"Alameda": 1_011, "unknown": 5},
    ),
    "a blank in a ZIP of two counties": (
        [("Ash", None, "10001", "Elm", 60), ("Oak", None, "10001", "Elm", 40),
         ("unknown", None, "10001", "Elm", 3)],
        {"Ash": 60, "Oak": 40, "unknown": 3},
    ),
    "a few rows do not place many": (
        [("Ash", None, "10001", None, 2), ("unknown", None, "10001", None, 500)],
        {"Ash": 2, "unknown": 500},
    ),
    "forms and slips": (
        [ALAMEDA, ("ALAMEDA", None, "94550", "Oakland", 2_000),
         ("Alameda Co.", None, "94610", None, 5),
         ("County of Alameda", "CA", None, None, 5), ("Alamdea", None, "94611", None, 3),
         ("Alemeda County", None, None, "Oakland", 1)],
        {"Alameda": 3_014},
    ),
    "forms and slips, with nothing to confirm them": (
        [BARE, *((name, None, None, None, 2) for name in ("alameda", "Alameda County", "Alamdea"))],
        {"Alameda": 1_006},
    ),
    "like names elsewhere": (
        [("Walker", "TX", "77340", "Huntsville", 900), ("Waller", "TX", "77445", "Hempstead", 3),
         ("Clark", None, None, None, 900), ("Clarke", None, None, None, 3)],
        {"Walker": 900, "Waller": 3, "Clark": 900, "Clarke": 3},
    ),
    "cities outside their counties": (
        [("Fairfax", "VA", "22030", "Fairfax", 5_000),
         ("Fairfax City", "VA", "22030", "Fairfax", 3),
         ("Richmond City", "VA", None, None, 900), ("Richmond County", "VA", None, None, 3),
         ("Baltimore", None, "21212", None, 3), ("Baltimore County", None, "21212", None, 900)],
        {"Fairfax": 5_000, "Fairfax City": 3, "Richmond City": 900, "Richmond County": 3,
         "Baltimore": 3, "Baltimore County": 900},
    ),
    "a wrong county": (
        [ALAMEDA, ("Marin", "CA", "94611", "Oakland", 2), ("Marin", "CA", "94901", "Ross", 1)],
        {"Alameda": 1_002, "Marin": 1},
    ),
    "a neighbour's edge": (
        [ALAMEDA, ("Marin", "CA", "94611", "Oakland", 2), ("Marin", "CA", "94901", "Ross", 50)],
        {"Alameda": 1_000, "Marin": 52},
    ),
    "a small neighbour's edge": (
        [(*ALAMEDA[:4], 20_000), ("Marin", "CA", "94611", "Oakland", 8),
         ("Marin", "CA", "94901", "Ross", 30)],
        {"Alameda": 20_000, "Marin": 38},
    ),
    "slips of state, with only a city to tell": (
        [("Polk", "MN", None, "Crookston", 900), ("Polk", "AL", None, "Crookston", 25)],
        {"Polk": 925},
    ),
    "the owners' states": (
        [("Lee", "FL", "33901", None, 400), ("Lee", "NY", "10021", None, 60),
         ("Lee", "OH", "44101", None, 30), ("Lee", "MI", "48201", None, 1)],
        {"Lee": 491},
    ),
    "one name of many in four states": (
        [ALAMEDA, ("Lee", "FL", "33901", None, 400), ("Lee", "AL", "36830", None, 60),
         ("Lee", "GA", "31763", None, 30), ("Lee", "IA", "52632", None, 30)],
        {"Alameda": 1_000, "Lee, FL": 400, "Lee, AL": 60, "Lee, GA": 30, "Lee, IA": 30},
    ),
}  # fmt: skip


@pytest.mark.parametrize("case", CASES)
def test_records_are_placed(case):
    places, expected = CASES[case]
    assert placed(*places) == expected


def test_cities_are_split_by_state_and_the_users_own_areas_are_not():
    cities = [("Superior", "WI", None, None, 50), ("Superior", "CO", None, None, 50)]
    assert placed(*cities, basis="city") == {"Superior, WI": 50, "Superior, CO": 50}
    assert placed(*cities, basis="other") == {"Superior": 100}


def test_a_name_that_the_project_had_stays():
    capitals = ("ALAMEDA", *ALAMEDA[1:4], 50)
    assert placed(ALAMEDA, capitals, established=["ALAMEDA"]) == {"ALAMEDA": 1_050}
    blanks = ("unknown", *ALAMEDA[1:4], 20)
    had = ["Alameda", "ALAMEDA", "unknown"]
    assert placed(ALAMEDA, capitals, blanks, established=had) == {"Alameda": 1_020, "ALAMEDA": 50}


def test_the_user_overrules_each_guess():
    slips = [("Plok", "MN", "56716", None, 1), ("unknown", None, "56716", None, 1)]
    assert placed(MN, WI, *slips, as_loaded=["*"]) == {"Polk": 500, "Plok": 1, "unknown": 1}
    assert placed(MN, *slips, as_loaded=["unknown"]) == {"Polk": 301, "unknown": 1}
    assert placed(MN, WI, *slips, groups={"polk": "Both"}) == {"Both": 502}
    assert placed(MN, WI, groups={"polk, wi": "East"}) == {"Polk, MN": 300, "East": 200}


def markets(bench, kind="listings"):
    query = f"SELECT market, count(*) AS n FROM current_{kind} GROUP BY ALL"
    return {row["market"]: row["n"] for row in bench.private(query, f"current_{kind}")}


@pytest.mark.parametrize("is_one_file", [pytest.param(True, marks=pytest.mark.slow), False])
def test_namesakes_with_the_same_numbers_are_two_markets(bench, is_one_file):
    west, east = (listings(20, County="Polk", State=state) for state in ("Minnesota", "wi"))
    for rows in [west + east] if is_one_file else [west, east]:
        bench.ingest("listings", rows)
    update = bench.ingest(
        "listings", [east[0] | {"close_price": 280_000}, west[0] | {"State": "MN"}]
    )
    assert "1 unchanged" in update.out
    assert markets(bench) == {"Polk, MN": 20, "Polk, WI": 20}
    changed = "SELECT market FROM current_listings WHERE close_price = 280000"
    assert bench.private(changed, "current_listings") == [{"market": "Polk, WI"}]


@pytest.mark.slow
def test_deeds_and_listings_name_their_markets_alike_and_the_user_is_told(bench):
    deeds = [
        {"parcel_id": f"7-{i}", "sale_date": date(2023, 3, 1 + i), "sale_price": price + i}
        | {"County": "Polk", "State": state}
        for state, price in (("MN", 200_000), ("WI", 300_000))
        for i in range(12)
    ]
    bench.ingest("listings", listings(20, County="Polk", State="MN"))
    assert markets(bench) == {"Polk": 20}
    bench.ingest("deeds", deeds[12:])
    bench.ingest("deeds", deeds[:12])
    bench.run("heat", options=["--market", "Polk"])
    assert bench.column("SELECT DISTINCT market FROM state.listings") == ["Polk, MN"]
    assert markets(bench, "deeds") == {"Polk, MN": 12, "Polk, WI": 12}
    [told] = bench.column("SELECT warning FROM state.warnings WHERE warning LIKE '32 record%'")
    assert "markets.as_loaded" in told


def test_a_market_that_the_user_gives_is_never_split(bench):
    rows = listings(20, "A", County="Polk", State="MN") + listings(
        20, "B", County="Polk", State="WI"
    )
    bench.ingest("listings", rows, "--market", "Polk")
    assert markets(bench) == {"Polk": 40}


def test_a_record_whose_county_or_state_is_mended_counts_once(bench):
    rows = listings(20, County="Polk", State="MN", Zip="56716", status="Active")
    rows = [row | {"close_price": "", "close_date": "", "address": ""} for row in rows]
    slips = [{"County": ""}, {"County": "POLK COUNTY"}, {"State": "WI"}]
    bench.ingest(
        "listings", [row | slip for row, slip in zip(rows, slips, strict=False)] + rows[3:]
    )
    bench.ingest("listings", [row | {"list_price": 250_000} for row in rows])
    assert markets(bench) == {"Polk": 20}


def test_a_deed_counts_once_when_its_owners_state_changes(bench):
    deeds = [
        {"parcel_id": f"7-{i}", "sale_date": date(2023, 3, 1 + i), "sale_price": 200_000 + i}
        for i in range(12)
    ]
    for state in ("FL", "NY"):
        bench.ingest("deeds", [row | {"County": "Lee", "State": state} for row in deeds])
    assert markets(bench, "deeds") == {"Lee": 12}


def test_like_names_with_other_zip_codes_keep_their_listings(bench):
    bench.ingest("listings", listings(12, Zip="22960"), "--market", "Orange, VA")
    bench.ingest("listings", listings(12, year=2022, Zip="92866", County="Orange"))
    assert markets(bench) == {"Orange, VA": 12, "Orange": 12}


def test_a_small_load_without_any_county_makes_no_market_of_its_city(bench):
    bench.ingest("listings", listings(20, County="Polk", City="Amery"))
    bench.ingest("listings", listings(1, "N", County="", City="Amery"))
    assert markets(bench) == {"Polk": 21}


@pytest.mark.slow
def test_the_many_small_counties_of_a_real_export_stay(bench):
    bench.ingest("listings", real_data("crmls/sold_2026_02.csv"))
    assert {
        row["loaded_market"] for row in bench.private("FROM moved_markets", "moved_markets")
    } <= {"Other"}
    assert len(markets(bench)) > 30
