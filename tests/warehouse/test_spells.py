"""A spell's days and first price: by which columns, and what a relisting inherits."""

from datetime import date, timedelta
from pathlib import Path
from statistics import mean, median

import pytest

from mansard.schemas.inputs.kinds import LISTINGS
from mansard.warehouse.intake.deliveries import Delivery, Options
from mansard.warehouse.intake.loading import load
from mansard.warehouse.project import Project
from tests.support import Workbench

CASE = Path(__file__).with_name("listings") / "original_price_typo.csv"
TRUE_DAYS = range(5, 46)


def sales(market, columns):
    """Sales that took 5 to 45 days. `columns` gives more, from the days of offer and acceptance."""
    rows = []
    for i, days in enumerate(TRUE_DAYS):
        offered = date(2023, 1, 20) + timedelta(i * 17 % 41 * 7)
        accepted = offered + timedelta(days)
        sale = {"MLS #": f"{market}{i}", "County": market, "Close Date": accepted + timedelta(30)}
        sale |= {"List Price": 300_000 + 1_000 * i, "Close Price": 295_000 + 1_000 * i}
        rows.append(sale | columns(offered, accepted, days))
    return rows


def agreed(offered, accepted, wait=14):
    return {"List Date": offered - timedelta(wait), "Pending Date": accepted}


# For each market: its columns, a mapping, the median of days, and words of the load's note.
DAYS = {
    "dated": (lambda o, a, d: agreed(o, a) | {"On Market Date": o}, {}, 25, "listings begin on"),
    "counted": (lambda o, a, d: agreed(o, a) | {"DOM": d}, {}, 25, "Coming Soon"),
    "some": (lambda o, a, d: agreed(o, a, d % 3 // 2 * 20) | {"DOM": d}, {}, 25, "Coming Soon"),
    "named": (lambda o, a, d: agreed(o, a) | {"DOM": d}, {"list_date": "List Date"}, 39, ""),
    "zeros": (lambda o, a, d: agreed(o, a, 0) | {"DOM": 0}, {}, 25, ""),
    "false": (
        lambda o, a, d: agreed(o, a, 0) | {"On Market Date": a - timedelta(2)},
        {},
        25,
        "is not the day on which homes were offered",
    ),
    "offer": (lambda o, a, d: {"List Date": o, "DOM": d + 12, "DTO": d}, {}, 25, "accepted offer"),
    "own": (
        lambda o, a, d: {"List Date": o, "DOM": d + 12, "DTO": d},
        {"days_on_market": "DOM"},
        37,
        "",
    ),
    "unfilled": (lambda o, a, d: {"List Date": o, "DOM": d, "DTO": 0}, {}, 25, "often zero"),
    "unkept": (
        lambda o, a, d: {"List Date": o, "DOM": d, "DTO": d if d % 3 else 0},
        {},
        25,
        "often zero",
    ),
    "gaps": (lambda o, a, d: agreed(o, a, 0) | {"DOM": d if d % 3 else 0}, {}, 25, ""),
    "back": (
        lambda o, a, d: (
            agreed(o, a, 0) | {"DOM": d, "On Market Date": o + timedelta(d % 2 * d // 2)}
        ),
        {},
        25,
        "run from the list date",
    ),
}


def home(name, first, last=None, gap=10):
    """A listing that expired after 40 days, and a later one at its address that sold in 20."""
    relisted = date(2023, 3, 1) + timedelta(40 + gap)
    both = {"county": "relisted", "address": f"1 {name} St", "living_area": 1_500}
    both |= {"postal_code": "55101"}
    failed = {"listing_id": f"{name}-1", "status": "Expired", "list_date": date(2023, 3, 1)}
    failed |= {"off_market_date": date(2023, 4, 10)}
    failed |= {"original_list_price": 440_000, "list_price": 420_000}
    sold = {"listing_id": name, "status": "Sold", "list_date": relisted}
    sold |= {"contract_date": relisted + timedelta(20), "close_date": relisted + timedelta(50)}
    sold |= {"original_list_price": 400_000, "list_price": 395_000, "close_price": 390_000}
    return [both | failed | first, both | sold | (last or {})]


# For each home: its listings, and the first price and days of the spell that sold.
SPELLS = {
    "plain": (home("plain", {}), 440_000, 60),
    "overlap": (home("overlap", {}, gap=-15), 440_000, 45),
    "thousands": (home("thousands", {"original_list_price": 440}), 420_000, 60),
    "digit": (home("digit", {"original_list_price": 4_400_000}), 420_000, 60),
    "both": (home("both", {"original_list_price": 44_000, "list_price": 44_000}), 400_000, 60),
    "list": (home("list", {"original_list_price": "", "list_price": 4_200_000}), 400_000, 60),
    "larger": (home("larger", {"living_area": 2_400}), 400_000, 20),
    "unit": (
        home("unit", {"parcel_id": "77-100", "unit": "1"}, {"parcel_id": "77-100", "unit": "2"}),
        400_000,
        20,
    ),
    "unnumbered": (home("unnumbered", {}, {"parcel_id": "78-1"}), 440_000, 60),
    "respelled": (
        home(
            "respelled", {"parcel_id": "79-5", "unit": "4"}, {"parcel_id": "0790050", "unit": "4"}
        ),
        440_000,
        60,
    ),
    "flats": (home("flats", {"parcel_id": "80-1"}, {"parcel_id": "80-2"}), 400_000, 20),
    "placeholder": (home("placeholder", {}, {"original_list_price": 1}, gap=90), 395_000, 20),
}


@pytest.fixture(scope="module")
def loaded(tmp_path_factory):
    """Each load's notes, and the spells."""
    bench = Workbench(tmp_path_factory.mktemp("spells") / "project")
    files = {
        name: (bench.file(sales(name, columns)), Options(mapping=mapping))
        for name, (columns, mapping, _, _) in DAYS.items()
    }
    files["relisted"] = bench.file([r for rows, _, _ in SPELLS.values() for r in rows]), Options()
    files["typo"] = CASE, Options(market="typo")
    notes = {
        name: " ".join(load(Project.open(bench.root), Delivery(LISTINGS, (path,), options)).notes)
        for name, (path, options) in files.items()
    }
    query = "SELECT spells.*, left_on FROM spells JOIN market_activity USING (record_key)"
    return notes, bench.private(query, "spells", "market_activity")


@pytest.mark.parametrize("market", DAYS)
def test_days_run_from_the_offering_to_the_accepted_offer(loaded, market):
    notes, spells = loaded
    _, _, days, words = DAYS[market]
    assert median(each["days"] for each in spells if each["market"] == market) == days
    assert words in notes[market] if words else not notes[market]


def test_days_off_the_market_do_not_move_the_contract(loaded):
    markets = ("dated", "counted", "some", "offer", "relisted")
    sold = [each for each in loaded[1] if each["market"] in markets and each["sale_date"]]
    assert {(each["sale_date"] - each["left_on"]).days for each in sold} == {30}


@pytest.mark.parametrize("name", SPELLS)
def test_what_a_relisting_inherits(loaded, name):
    [spell] = [each for each in loaded[1] if each["listing_id"] == name]
    assert (spell["first_list_price"], spell["days"]) == SPELLS[name][1:]


def test_an_original_price_in_thousands_is_unknown(loaded):
    notes, spells = loaded
    sold = [each for each in spells if each["market"] == "typo" and each["sale_date"]]
    assert len(sold) == 120
    ratios = [each["sale_price"] / each["first_list_price"] for each in sold]
    assert mean(ratios) == pytest.approx(0.968, abs=5e-4)
    assert "1 value(s) of 'Original List Price' are too far" in notes["typo"]
