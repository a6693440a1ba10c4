"""What counts as a home, and as one sale. The files in homes/ are invented."""

from datetime import date, timedelta
from pathlib import Path
from statistics import median

import polars as pl
import pytest

from tests.support import listings

CASES = Path(__file__).with_name("homes")


def sales(bench):
    return bench.private("FROM all_sales ORDER BY load_id, row_number", "all_sales")


def used(bench):
    return [row for row in sales(bench) if row["reason"] is None]


def count_and_median(rows):
    return len(rows), median(row["sale_price"] for row in rows)


def test_the_load_the_statistics_and_the_sales_agree_on_what_is_a_home(bench):
    no_homes = ["Office", "Office", "Retail", "Parking", "Boat Slip", "Timeshare", "Vacant"]
    homes = ["Single Family on Leased Land", "Condo: Land Lease", "Zzz", "Mixed Use"]
    garages = [(4, 900), (0, 2_400), (0, 180)]
    types = [*no_homes, *homes, "Rental", *["Garage/Parking Space"] * len(garages)]
    rows = listings(30, property_type="House", bedrooms=3, living_area=1_500)
    for row, each in zip(rows, types, strict=False):
        row["property_type"] = each
    for row, (bedrooms, area) in zip(rows[len(types) - len(garages) :], garages, strict=False):
        row |= {"bedrooms": bedrooms, "living_area": area}
    bench.configure("""
        [sources.mls]
        kind = "listings"
        files = "*.csv"
        codes.property_type = { "Mixed Use" = "residential" }""")
    export = bench.file(rows)
    for options in (["--dry-run"], []):
        out = " ".join(bench.ingest("listings", export, *options).out.split())
        assert "8 flagged as not_a_home" in out
        assert "Commonest: 'Office'" in out
        assert "Commonest: 'Rental'" in out
    bench.run("repeat_sales")
    checks = "SELECT unexpected_count FROM quality.checks WHERE name = 'not_a_home'"
    assert bench.column(checks) == [8]
    assert bench.column("SELECT count(*) FROM state.listings") == [21]
    counts = bench.sql("SELECT reason, property_class, count(*) FROM state.sales GROUP BY ALL")
    assert {tuple(row.values()) for row in counts} == {
        ("not_a_home", "commercial", 7),
        ("not_a_home", "land", 1),
        (None, "single_family", 16),
        (None, "condo", 1),
        (None, "other", 2),
        (None, None, 2),
    }


def test_a_listed_apartment_is_a_condo(bench):
    bench.ingest("listings", CASES / "flat_as_multi_family.csv")
    classes = sorted(row["property_class"] for row in used(bench))
    assert classes == ["condo"] * 20 + ["single_family"] * 20


@pytest.mark.parametrize("has_documents", [True, False])
def test_no_other_row_of_a_deed_replaces_its_house(bench, has_documents):
    case = pl.read_csv(CASES / "outbuilding_row.csv").with_columns(YearBuilt=1990)
    houses, others = (case.filter(pl.col("Property Type") == each) for each in ("House", "Parking"))
    types = pl.Series(["Parking", "Shed", "Vacant Land", "House", "Detached Garage"] * 8)
    others = others.with_columns(types.alias("Property Type"), YearBuilt=2023)
    # The last rows of a file win a tie, so some come before their houses and some after.
    rows = pl.concat([others[:20], houses, others[20:]])
    out = bench.ingest("deeds", rows if has_documents else rows.drop("Document Number")).out
    assert ("40 row(s) repeat a deed" in out, "flagged as" in out) == (
        has_documents,
        not has_documents,
    )
    found = used(bench)
    assert count_and_median(found) == (80, 289_500)
    assert sorted(row["living_area"] for row in found) == sorted(houses["Living Area"])


def test_a_later_file_revises_a_house_but_not_by_its_parking(bench):
    bench.ingest("deeds", CASES / "outbuilding_row.csv")
    assert count_and_median(used(bench)) == (80, 289_500)
    bench.ingest(
        "deeds",
        "Document Number,Parcel,Sale Date,Sale Price,Property Type,Living Area\n"
        "M0,H4247,2023-01-04,196000,Parking,120\n"
        "M1,H0911,2023-01-07,252000,House,1400\n"
        "M2,H2333,2023-01-13,295000,Office,1900\n",
    )
    found = {row["parcel_id"]: (row["reason"], row["living_area"]) for row in sales(bench)}
    assert [found[each] for each in ("H4247", "H0911", "H2333")] == [
        (None, 1_206),
        (None, 1_400),
        ("commercial", 1_900),
    ]


def test_a_row_for_the_land_or_a_new_shed_does_not_undo_earlier_sales(bench):
    bench.ingest(
        "deeds",
        "Parcel,Sale Date,Sale Price,Property Type,Year Built\n"
        "H1,2020-01-06,250000,House,1990\n"
        "H1,2023-01-06,300000,House,1990\n"
        "H1,2023-01-06,300000,Land,\n"
        "H1,2023-01-06,300000,Shed,2022\n",
    )
    assert [row["reason"] for row in sales(bench)] == [None, None, "vacant_land", "commercial"]


def test_a_deed_of_two_parcels_is_known_under_a_prefix(bench):
    assert "30 flagged as multi_parcel" in bench.ingest("deeds", CASES / "document_prefix.csv").out
    assert count_and_median(used(bench)) == (100, 302_500)


ONE_DEED = [
    ("2400001", "DOC #2400001"),
    ("2400002A", "2400002B"),
    ("2400003", "0002400003"),
    ("2400004-1", "2400004-2"),
    ("2023-000415", "2023000415"),
    ("2023-000416", "2023/416"),
    ("2023-417", "417"),
    ("24-00008", "2400008"),
    ("2023000419", "2023000419/002"),
]
TWO_DEEDS = [
    ("2400011", "2400012"),
    ("D2400013", "D2400014"),
    ("2023-1", "2023-2"),
    ("2013..2432", "2013..2433"),
    ("12345:12", "12345:14"),
    ("{day}-1", "{day}-2"),
    ("NONE", "N/A"),
    ("0:0", "000"),
]


def test_numbers_are_alike_only_if_they_differ_in_spelling(bench):
    rows = []
    for i, pair in enumerate(ONE_DEED + TWO_DEEDS):
        day = date(2023, 1, 2) + timedelta(days=i)
        for number in pair:
            cited = number.format(day=f"{day:%Y%m%d}")
            rows.append(
                {"APN": f"H{len(rows)}", "Sale Date": day, "Sale Price": 3e5, "Doc No": cited}
            )
    # Two series of numbers may meet on one day.
    rows += [rows[0] | {"APN": "H99", "Sale Price": 4e5, "Doc No": "T2400001"}]
    bench.ingest("deeds", rows)
    are_shared = [row["reason"] == "multi_parcel" for row in sales(bench)]
    assert are_shared == [True] * 2 * len(ONE_DEED) + [False] * (2 * len(TWO_DEEDS) + 1)


def test_a_later_file_of_garages_replaces_no_house_of_unknown_size(bench):
    deed = {"parcel_id": "5-1", "sale_date": "2023-01-05", "sale_price": 300_000, "deed_id": "77"}
    for words in ("Single Family", "Garage"):
        bench.ingest("deeds", [deed | {"property_type": words}])
    found = bench.private("SELECT property_type FROM current_deeds", "current_deeds")
    assert found == [{"property_type": "Single Family"}]
