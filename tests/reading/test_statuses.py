"""Status codes that no word list knows, read from the dates and prices of their rows."""

from collections import Counter
from datetime import date, timedelta
from pathlib import Path

import pytest

from mansard.warehouse.intake.reading.values.words import parse_status
from tests.support import as_csv, listings, real_data

CASE = Path(__file__).parents[1] / "warehouse/listings/expected_closing.csv"
LAST_SALE = max(row["close_date"] for row in listings())
UNSOLD = {"close_price": "", "close_date": ""}


def export(code, change, n=8, sold="Sold"):
    """Sixty sales, and then rows with a code. Those are listed early in the year."""
    others = listings(60, "U", status=code)[:n]
    return as_csv(listings(status=sold) + [row | UNSOLD | change(row) for row in others])


def ahead(days):
    return LAST_SALE + timedelta(days)


@pytest.mark.parametrize("code", ["PBK", "Z9"])
@pytest.mark.parametrize("has_expected_price", [False, True])
def test_a_planned_closing_is_no_sale(read, code, has_expected_price):
    text = CASE.read_text().replace("PBK", code)
    found = read(text.replace(",,", ",350000,") if has_expected_price else text)
    december = [row["status"] for row in found.rows if row["close_date"] >= date(2024, 12, 1)]
    assert Counter(december) == {"closed": 4, "pending": 12}
    assert f"{code!r}) are read as pending" in found.notes


@pytest.mark.parametrize(
    ("code", "change", "status"),
    [
        ("7", lambda r: {"close_price": 3e5, "close_date": r["close_date"]}, "closed"),
        ("7", lambda r: {"close_price": 2_400, "close_date": r["close_date"]}, "leased"),
        ("7", lambda r: {"contract_date": r["close_date"]}, "pending"),
        ("7", lambda r: {"off_market_date": r["close_date"]}, "withdrawn"),
        ("7", lambda r: {"expiration_date": r["close_date"]}, "expired"),
        ("7", lambda r: {}, "withdrawn"),
        ("7", lambda r: {"days_on_market": (LAST_SALE - r["list_date"]).days}, "active"),
        ("EX", lambda r: {"off_market_date": r["close_date"]}, "expired"),
        ("CANR", lambda r: {"off_market_date": r["close_date"]}, "canceled"),
        ("WF", lambda r: {"contract_date": r["close_date"]}, "withdrawn"),
        ("SN", lambda r: {"close_date": r["close_date"]}, "closed"),
        ("PQ", lambda r: {"off_market_date": ahead(-9)}, "pending"),
        ("PS", lambda r: {"close_price": 3e5, "close_date": r["close_date"]}, "closed"),
        ("Conveyed", lambda r: {"close_price": 3e5, "close_date": r["close_date"]}, "closed"),
        ("Escrow", lambda r: {"contract_date": ahead(-9)}, "pending"),
        ("Waiting", lambda r: {"contract_date": ahead(-9)}, "pending"),
        ("AUCT", lambda r: {"days_on_market": (LAST_SALE - r["list_date"]).days}, "active"),
        ("UCB", lambda r: {"days_on_market": (LAST_SALE - r["list_date"]).days}, "pending"),
        ("SHOW", lambda r: {"days_on_market": (LAST_SALE - r["list_date"]).days}, "active"),
    ],
)
def test_a_code_means_what_its_rows_show(read, code, change, status):
    found = read(export(code, change))
    assert set(found["status"][60:]) == {status}
    assert f"8 row(s) with an unknown status ({code!r}) are read as {status}" in found.notes


def test_a_code_is_read_as_a_whole_and_not_row_by_row(read):
    def ended(row):
        return {"off_market_date": "" if row["listing_id"] == "U1000" else row["close_date"]}

    assert set(read(export("Q", ended))["status"][60:]) == {"withdrawn"}


def test_a_letter_after_a_code_for_pending_is_no_status():
    statuses = map(parse_status, ("UC-S", "P - W", "5-S", "S - Sold"))
    assert list(statuses) == ["pending", "pending", "closed", "closed"]


def test_the_notes_of_several_files_name_each_code_and_the_remedy_once(bench):
    def left(row):
        return {"off_market_date": row["close_date"], "living_area": "0", "close_price": "$0"}

    def agreed(row):
        return {"contract_date": row["close_date"]}

    exports = (export("WC", left), export("WT", left), export("Q", agreed))
    out = bench.ok("ingest", "listings", *map(bench.file, exports)).out
    first, second, remedy = (line for line in out.splitlines() if "status" in line)
    assert "16 row(s) with an unknown status ('WC', 'WT') are read as withdrawn" in first
    assert "('Q') are read as pending" in second
    assert "codes.status" in remedy
    assert "unreadable" not in out


def test_no_code_need_be_known(read):
    found = read(export("2", lambda r: {"close_price": 3e5, "close_date": ahead(20)}, sold="1"))
    assert found["status"] == ["closed"] * 60 + ["pending"] * 8


def test_a_few_rows_with_no_sign_of_an_end_stay_unknown(read):
    found = read(export("Q", lambda r: {}, n=2))
    assert (found["status"][60:], found.notes) == (["unknown"] * 2, "")


def test_a_sources_code_overrules_the_rows(read):
    text = export("Q", lambda r: {"off_market_date": r["close_date"]})
    found = read(text, codes={"status": {"Q": "expired"}})
    assert (set(found["status"][60:]), found.notes) == ({"expired"}, "")


def test_reading_a_code_changes_no_identity(read):
    """Rows without a number must still match those loaded while their code was unknown."""
    rows = [
        {"Status": "Q", "Address": "1 Elm St" * (i % 2), "List Price": 3e5 + i}
        | {"Expiration Date": date(2023, 1, 1 + i), "Contract Date": ""}
        for i in range(6)
    ]
    sales = [{"Status": "Sold", "List Price": 3e5, "Contract Date": "2023-09-01"}] * 5
    together = read(as_csv(rows + sales))
    assert together["status"][:6] == ["expired"] * 6
    assert together["off_market_date"][0] == date(2023, 1, 1)
    alone = read(as_csv(rows[:2] + sales))
    assert alone["status"][:2] == ["unknown"] * 2
    assert together["identity"][:2] == alone["identity"][:2]


def test_the_dry_run_shows_the_meaning_and_calls_nothing_unreadable(bench):
    out = bench.ok("ingest", "listings", CASE, "--dry-run").out
    assert '# "PBK" = "pending"' in out
    assert "unreadable" not in out


@pytest.mark.slow
def test_every_status_of_a_real_export(read):
    expected = {
        "closed": "SLD SLDR SLDS",
        "expired": "EXPR",
        "withdrawn": "WC WT",
        "pending": "PEND PSB PSLA PPR PNDR PNDBR",
        "active": "ACTV ACTR NEW BOMK",
        "leased": "RNTLS",
    }
    for path in sorted(real_data("oakland").glob("*.csv")):
        found = read(path, mapping={"sale_conditions": "Status", "status": "Status"})
        assert all(row["sale_conditions"] in expected[row["status"]].split() for row in found.rows)
