"""Many files at once, a project's own expectations, and Data Docs."""

import json
import os
import re
import subprocess
import zipfile

import pytest

from tests.support import as_csv, listings


def test_a_zip_of_exports_loads_as_its_files_with_one_summary(bench):
    months = {f"{year}.csv": listings(12, f"Y{year}", year) for year in (2021, 2022, 2023)}
    for rows in months.values():
        rows[0]["close_price"] = 900
    path = bench.root / "inbox/listings/exports.zip"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("Field guide.pdf", "%PDF")
        for name, rows in months.items():
            archive.writestr(f"mls/{name}", as_csv(rows))
    out = bench.ingest("listings", path).out
    assert "3 files: 3 loaded. 36 rows read = 36 loaded (3 of them flagged)" in out
    assert re.findall(r"(\d+) flagged as price_too_low", out) == ["3"]
    assert "already loaded as load 2" in bench.ingest("listings", months["2022.csv"]).out
    bench.run("heat")
    assert bench.column("SELECT count(*) FROM quality.loads") == [3]


def expect(bench, *expectations):
    (bench.root / "expectations").mkdir(exist_ok=True)
    suite = {"name": "ours", "expectations": expectations}
    (bench.root / "expectations/listings.json").write_text(json.dumps(suite))


def test_a_projects_suite_refuses_or_warns_and_data_docs_show_it(bench):
    cheap = {
        "type": "expect_column_values_to_be_between",
        "kwargs": {"column": "list_price", "max_value": 305_000},
    }
    others = [
        {
            "type": "expect_column_values_to_be_between",
            "kwargs": {"column": "close_date", "min_value": "2023-01-01"},
        },
        {
            "type": "expect_column_values_to_match_regex",
            "kwargs": {"column": "listing_id", "regex": r"^L\d{4}$"},
        },
        {
            "type": "unexpected_rows_expectation",
            "kwargs": {"unexpected_rows_query": "SELECT * FROM {batch} WHERE days_on_market > 40"},
            "description": "Homes sell <b>within</b> $40 days",
            "severity": "warning",
        },
    ]
    export = bench.file(listings(10), "<img src=x>.csv")
    expect(bench, cheap, *others)
    ran = bench("ingest", "listings", export)
    assert (ran.code, "4 row(s) fail it, as with 306000" in ran.err) == (1, True), ran.err
    assert bench.private("FROM core.listings") == []

    expect(bench, cheap | {"severity": "warning"}, *others)
    assert "within</b> $40 days. Found: 1." in bench.ingest("listings", export).out
    passed = "SELECT passed FROM quality.checks WHERE load_id = 2 AND name ^@ 'own' ORDER BY name"
    assert bench.column(passed) == [False, True, True, False]

    bench.ok("data-docs")
    index = bench.root / "data_docs/index.html"
    pages = [index.parent / link for link in re.findall('href="(.*?)"', index.read_text())]
    assert len(pages) == 2
    assert re.findall("<td>(loaded|refused)</td>", index.read_text()) == ["loaded", "refused"]
    assert all("own_1" in page.read_text() for page in pages)
    for page in (index, *pages):
        text = page.read_text()
        assert "default-src 'none'" in text
        assert not re.search(r"<script|<img|<link|<b>within|(src|href)=.https?:|url\(.?http", text)


@pytest.mark.parametrize(
    ("expectation", "words"),
    [
        ({"kwargs": {}}, "is not a suite"),
        ({"type": "expect_miracles"}, "expectation 1 (expect_miracles) is not valid"),
        (
            {"type": "expect_column_values_to_be_unique", "kwargs": {"column": "MLS #"}},
            "Use one of the fields: listing_id",
        ),
    ],
)
def test_a_faulty_suite_is_named_and_nothing_is_logged(bench, expectation, words):
    expect(bench, expectation)
    ran = bench("ingest", "listings", bench.file(listings(3)))
    assert (ran.code, "expectations/listings.json" in ran.err, words in ran.err) == (1, True, True)
    assert not list(bench.root.glob("*.duckdb"))


def test_files_loaded_together_are_merged_in_order_each_with_its_checks(bench):
    rows = listings(3)
    changed = [[{**rows[0], "close_price": price}] for price in (280_000, 900, 285_000)]
    files = [bench.file(each) for each in (rows, "", changed[0], rows, *changed[1:])]
    ran = bench("ingest", "listings", *files)
    assert (ran.code, "6 files: 4 loaded, 1 refused, 1 already known" in ran.out) == (1, True)
    prices = "SELECT close_price FROM core.listings WHERE listing_id = 'L1000' ORDER BY load_id"
    assert [row["close_price"] for row in bench.private(prices)] == [291_000, 280_000, 900, 285_000]
    cheap = "SELECT unexpected_count FROM quality.checks WHERE name = 'price_too_low'"
    assert bench.column(f"{cheap} ORDER BY load_id") == [0, 0, 1, 0]


def test_a_dry_run_finds_what_a_load_does_without_great_expectations(bench):
    rows = listings(20)
    rows[1]["list_price"], rows[2]["close_price"], rows[3]["days_on_market"] = "call", 900, "?"
    export = bench.file(rows)
    profiled = {**os.environ, "PYTHONPROFILEIMPORTTIME": "1"}
    preview, imports = bench.spawn(
        "ingest", "listings", export, "--dry-run", env=profiled, stderr=subprocess.PIPE
    ).communicate()
    assert ("duckdb" in imports, "great_expectations" in imports) == (True, False)
    notes = bench.ingest("listings", export).out.splitlines()[1:]
    assert len(notes) == 4
    assert "As of 2023-" in notes[-1]
    assert set(notes) <= set(preview.splitlines())


def test_a_feeds_bare_notice_of_deletion_passes_a_sources_keep(bench):
    bench.configure('[sources.mls]\nkind = "listings"\nfiles = "*.csv"\nkeep = { Kind = ["Res"] }')
    rows = listings(3, status="Closed", Kind="Res")
    bench.ingest("listings", rows)
    bench.ingest("listings", [rows[0], {"listing_id": "L1001", "status": "Delete"}])
    flags = bench.private(
        "SELECT flag FROM current_listings ORDER BY listing_id", "current_listings"
    )
    assert [row["flag"] for row in flags] == [None, "not_on_market", None]
