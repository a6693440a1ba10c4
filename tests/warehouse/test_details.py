"""The fields that describe a home and its sale, and ages in place of years."""

import random
from datetime import date

import pytest

from mansard.warehouse.intake.reading.values import details
from tests.release.test_promises import HERE, unpacked
from tests.support import as_csv, listings


def column(bench, name, kind="listings"):
    rows = bench.private(
        f"SELECT {name} AS x FROM current_{kind} ORDER BY row_number", f"current_{kind}"
    )
    return [row["x"] for row in rows]


@pytest.mark.parametrize(
    ("field", "meanings"),
    [
        ("state", {"mn": "MN", "Minnesota": "MN", "Minn.": "MN", "W. Va.": "WV", "Virginia": "VA",
                   "WI - Wisconsin": "WI", "Ontario": "ON", "Miss": None, "Active": None}),
        ("is_new_construction", {"Y": True, "true": True, "1.0": True, "To Be Built": True,
                                 "No": False, "Not New": False, "Resale": False, "?": None}),
        ("is_with_concessions", {"Yes": True, "$2,500": True, "$0.00": False, "No": False,
                                 "Call Listing Agent": None}),
        ("garage_spaces", {"2": 2, "1,5": 1.5, "2 Car Attached": 2, "Double": 2, "No": 0, "Y": None,
                           "1 attached, 2 detached": None, "2 Car Carport": None}),
        ("age", {"45": 45, "45 yrs": 45, "New": 0, "1,955": 1955, "6-10": None, "50+": None,
                 "-7984": None}),
    ],
)  # fmt: skip
def test_words_are_read(field, meanings):
    assert {text: details.PARSERS[field](text) for text in meanings} == meanings


def test_details_are_read_without_a_note_and_published(bench):
    given = [
        ("37.812", "-122.245", "$5,000", "2", "3"),
        ("37,81234567", "-122,24512345", "0", "440", "0"),
        ("37.5° N", "122.5 W", "No", "Y", "many"),
        ("0", "0", "Yes", "1 Car", ""),
        ("37.8", "", "", "", "1"),
        ("37 48 43", "-122.2", "1.500", "", ""),
    ]
    given += [("37.9", "-122.3", "Yes", "2", "2")] * 54
    names = ("latitude", "longitude", "is_with_concessions", "garage_spaces", "n_offers")
    rows = [
        row | dict(zip(names, each, strict=True))
        for row, each in zip(listings(60), given, strict=True)
    ]
    out = bench.ingest("listings", rows).out
    assert "unreadable" not in out and "quarantined as" not in out
    query = f"SELECT {', '.join(names)}, concessions FROM listings ORDER BY listing_id"
    held = [tuple(row.values()) for row in bench.private(query, "listings")]
    assert held[5][0] is None
    assert held[:5] == [
        (37.812, -122.245, True, 2, 3, 5_000),
        (37.81234567, -122.24512345, False, None, None, None),
        (37.5, -122.5, False, None, None, None),
        (None, None, True, 1, None, None),
        (None, None, None, None, 1, None),
    ]


def test_coordinates_do_not_sway_the_decimal_mark(bench):
    rows = [
        {"parcel_id": f"7-{i}", "sale_date": "2023-03-01", "sale_price": f"45{i}.000"}
        | {"bathrooms": "1,5", "latitude": f"45.12{i}4", "longitude": f"-73.56{i}"}
        for i in range(5)
    ]
    bench.ingest("deeds", as_csv(rows, delimiter=";"))
    assert column(bench, "(sale_price, longitude)", "deeds")[1] == (451_000, -73.561)


AGES = {
    "at the export": lambda built, sold: 2020 - built,
    "at the sale": lambda built, sold: sold - built,
    "once, and then at each sale": lambda built, sold: max(2016, sold) - built,
    "a year": lambda built, sold: built,
}


@pytest.mark.parametrize(
    ("counted", "n_homes"),
    [
        ("once, and then at each sale", 100),
        ("at the export", 300),
        *(pytest.param(each, 100, marks=pytest.mark.slow) for each in AGES if "once" not in each),
        pytest.param("at the sale", 300, marks=pytest.mark.slow),
    ],
)
def test_an_age_is_counted_back_from_the_year_that_the_data_show(bench, counted, n_homes):
    """Of 300 homes none sells twice, and only the new ones tell."""
    rng = random.Random(1)
    sold = sorted(rng.randint(2010, 2020) for _ in range(300))
    built = [sold[home] - rng.randint(0, 50) for home in range(n_homes)] * (300 // n_homes)
    rows = [
        {"parcel_id": f"7-{i % n_homes}", "sale_date": date(sold[i], 1 + i % 12, 1)}
        | {"sale_price": 300_000 + i, "Age": AGES[counted](built[i], sold[i])}
        for i in range(300)
    ]
    assert "--map age=" in bench.ingest("deeds", rows).out
    assert column(bench, "year_built", "deeds") == built


def test_a_year_wins_over_an_age_and_the_age_of_year_zero_is_unknown(bench):
    rows = listings(9, year_built=1950, age=74)
    rows[0] |= {"year_built": "", "age": 24}
    rows[1] |= {"year_built": 0, "age": 2024}
    rows[2] |= {"age": 3}
    bench.ingest("listings", rows)
    assert column(bench, "year_built")[:3] == [2000, None, 1950]


def test_details_do_not_change_which_row_is_which(bench):
    sale = {"parcel_id": "7-1", "sale_date": "2023-03-01", "sale_price": 300_000}
    rows = [sale | {"mortgage_rate": 3}, sale | {"mortgage_rate": 4}, sale | {"mortgage_rate": 4}]
    bench.ingest("deeds", rows)
    bench.ingest("deeds", [row | {"grade": 9 - i, "age": 9 - i} for i, row in enumerate(rows)])
    identities = "SELECT DISTINCT identity, mortgage_rate FROM core.deeds"
    assert len(bench.private(identities)) == 2


def test_a_sales_terms_do_not_outlast_it(bench):
    sold = listings(2, status="Closed", financing="Cash", n_offers=4, style="Ranch")
    bench.ingest("listings", [row | {"modified_at": "2023-06-01"} for row in sold])
    later = listings(2, status="Closed", modified_at="2023-07-01")
    later[1] |= {"status": "Active", "close_price": "", "close_date": ""}
    bench.ingest("listings", later)
    assert column(bench, "(financing, n_offers, style)") == [
        ("Cash", 4, "Ranch"),
        (None, None, "Ranch"),
    ]


def test_a_file_that_the_release_loaded_is_read_again_once_when_asked(tmp_path):
    old = unpacked(HERE / "format_2.tar.xz", tmp_path / "old")
    before, path = column(old, "market"), old.root / "inbox/listings/listings.csv"
    assert "replaces load" in old.ingest("listings", path).out
    assert "replaces load" not in old.ingest("listings", path).out
    assert column(old, "market") == before
