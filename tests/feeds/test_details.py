"""A feed's states, and the fields that describe a home."""

import pytest

from tests.feeds.pulls import current, pulled
from tests.feeds.reso_server import Reso
from tests.feeds.test_reso import BEARER, subscribe

DETAILS = {
    "Latitude": 47.774, "Longitude": -96.608, "SubdivisionName": "Elms", "NewConstructionYN": True,
    "GarageSpaces": 2, "PropertyCondition": ["Fixer"], "ArchitecturalStyle": ["Ranch"],
    "BuyerFinancing": ["Cash"], "Concessions": "Yes", "ConcessionsAmount": 1500.0,
}  # fmt: skip


@pytest.fixture
def mls(bench, monkeypatch):
    with Reso() as server:
        for i in range(12):
            listing = {"StandardStatus": "Active", "ListPrice": 3e5 + i, "CountyOrParish": "Polk"}
            server.put(f"K{i:02d}", f"2024-01-{i + 1:02d}T12:00:00Z", **listing)
        monkeypatch.setenv("MLS_TOKEN", server.token)
        subscribe(bench, server)
        yield server


def test_old_records_gain_details_only_when_the_user_asks_for_a_whole_pull(bench, mls):
    pulled(bench)
    for i, (key, record) in enumerate(list(mls.records.items())):
        state = "MN" if i % 2 else "Wisconsin"
        mls.put(key, record["ModificationTimestamp"], StateOrProvince=state, **DETAILS)
    assert [each.rows_read for each in pulled(bench)] == [1]

    subscribe(bench, mls, BEARER + '\nmap = { state = "StateOrProvince" }')
    pulled(bench)
    held = current(bench)
    assert [held[key]["market"] for key in sorted(held)] == ["Polk, WI", "Polk, MN"] * 6
    expected = {
        "state": "WI", "latitude": 47.774, "longitude": -96.608, "neighborhood": "Elms",
        "is_new_construction": True, "garage_spaces": 2, "condition": "Fixer", "style": "Ranch",
        "financing": "Cash", "is_with_concessions": True, "concessions": 1500,
    }  # fmt: skip
    assert {name: held["K00"][name] for name in expected} == expected
