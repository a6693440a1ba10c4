"""One export, saved in many ways, gives the same rows or a message that names the cause."""

import csv
import gzip
import io
import json
import zipfile
from datetime import date

import openpyxl
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mansard.schemas.errors import FileRefused

TABLE = [
    ["MLS #", "City", "Zip", "List Price", "Close Price", "Close Date", "Acres", "List Agent"],
    ["700101", "Cañon City", "01720", "1500000", "1441500", "2007-02-16", "0.25", "José Peña"],
    ["700102", "Acton", "01720", "450000", "455000", "2023-09-15", "1.5", "Ann O'Neil"],
    ["700103", "Concord", "01742", "389900", "380000", "2023-05-04", "2.75", "Lee, Bo"],
]
HEADER, *BODY = TABLE


def text(rows=TABLE, **dialect):
    out = io.StringIO()
    csv.writer(out, **{"lineterminator": "\n", **dialect}).writerows(rows)
    return out.getvalue()


def changed(header, change):
    i = HEADER.index(header)
    return [HEADER, *([*row[:i], change(row[i]), *row[i + 1 :]] for row in BODY)]


def dated(form):
    return text(changed("Close Date", lambda day: form(date.fromisoformat(day))))


def zipped(**members):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return out.getvalue()


def typed(row):
    return [
        int(row[0]),
        row[1],
        *map(int, row[2:5]),
        date.fromisoformat(row[5]),
        float(row[6]),
        row[7],
    ]


def workbook(**sheets):
    book, out = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(out)
    return out.getvalue()


def parquet():
    out = io.BytesIO()
    pl.DataFrame([typed(row) for row in BODY], HEADER, orient="row").write_parquet(out)
    return out.getvalue()


CLEAN = text()
FORMS = {
    "tabs": text(delimiter="\t"),
    "pipes": text(delimiter="|"),
    "all quoted": text(quoting=csv.QUOTE_ALL),
    "gzip": gzip.compress(CLEAN.encode()),
    "zip": zipped(README="Notes", export=CLEAN),
    "xlsx": workbook(
        Notes=[["Prepared for you"]], Data=[["Report"], [], HEADER, *map(typed, BODY)]
    ),
    "parquet": parquet(),
    "json lines": "\n".join(json.dumps(dict(zip(HEADER, row, strict=True))) for row in BODY),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "cp1252": CLEAN.encode("cp1252"),
    "decimal commas": text(changed("Acres", lambda x: x.replace(".", ",")), delimiter=";"),
    "cr": text(lineterminator="\r"),
    "crlf": text(lineterminator="\r\n"),
    "cr cr lf": text(lineterminator="\r\r\n"),
    "titles": "Sold Listings Report\nPrinted 1/2/2024, page 1\n\n" + CLEAN,
    "footers": CLEAN + "\nTotal,,,2339900,2276500,,,\nInformation is not guaranteed.\n",
    "recased headers": text([[f" {name.upper().replace(' ', '_')} " for name in HEADER], *BODY]),
    "blank header": text([["", *HEADER], *([i, *row] for i, row in enumerate(BODY))]),
    "repeated header": text([[*row, row[3]] for row in TABLE]),
    "empty rows": text([HEADER, [], BODY[0], [""] * 8, *BODY[1:], []]),
    "trailing delimiter": text([HEADER, *([*row, ""] for row in BODY)]),
    "pasted exports": text(
        [*TABLE[:2], ["End of report"], *(r[::-1] for r in [HEADER, *BODY[1:]])]
    ),
    "stray quotes": "\n".join(
        "\t".join([*row, remark])
        for row, remark in zip(TABLE, ["Remarks", '"As is', '36" oven', 'a "gem"'], strict=True)
    ),
    "line break in a field": text([[*row, "one\ntwo"] for row in TABLE]),
    "wrapped header": text([[name.replace(" ", "\n") for name in HEADER], *BODY]),
    "dollars": text(changed("List Price", lambda x: f"${int(x):,} ")),
    "grouped id": text(changed("MLS #", lambda x: f"{int(x):,}")),
    "zips without zeros": text(changed("Zip", lambda x: x.lstrip("0"))),
    "zip+4": text(changed("Zip", lambda x: f"{x}-1234")),
    "typographic": CLEAN.replace("'", "\u2019").replace("n C", "n\u00a0C").replace("45", "\uff145"),
    "named months": dated(lambda day: f"{day:%d-%b-%Y}"),
    "long dates": dated(lambda day: f"{day:%A, %B %d, %Y}"),
    "midnight": dated(lambda day: f"{day.month}/{day.day}/{day.year} 0:00"),
    "two-digit years": dated(lambda day: f"{day:%m/%d/%y}"),
    "day first": dated(lambda day: f"{day:%d.%m.%Y}"),
    "serials": dated(lambda day: (day - date(1899, 12, 30)).days),
    "zoned": dated(lambda day: f"{day}T23:30:00-05:00"),
}


def test_the_clean_file(read):
    found = read(CLEAN)
    assert found["list_price"] == [1_500_000, 450_000, 389_900]
    assert found["close_date"] == [date(2007, 2, 16), date(2023, 9, 15), date(2023, 5, 4)]
    assert found["postal_code"] == ["01720", "01720", "01742"]
    assert found["list_agent_id"] == ["José Peña", "Ann O'Neil", "Lee, Bo"]


@pytest.mark.parametrize("form", FORMS)
def test_a_form_gives_the_clean_files_rows(read, form):
    found = read(FORMS[form])
    assert found.rows == read(CLEAN).rows
    assert {rule for _, rule in found.stopped} <= {"not_a_record"}


REFUSED = {
    "ingest.date_order": dated(lambda day: f"03/04/{day.year}"),
    "mixes day-first": text(
        changed("Close Date", lambda x: "16/2/2007" if "07" in x else "9/15/23")
    ),
    "ingest.decimal_mark": "List Price\n450.000\n389.900\n",
    "--sheet NAME": workbook(East=TABLE, West=TABLE),
    "'#4'": text([[*HEADER, "List Price"], *([*row, "1"] for row in BODY)]),
    "Unpack it": zipped(a=CLEAN, b=CLEAN),
    "cannot be unpacked": gzip.compress(CLEAN.encode())[:-20],
    "damaged Parquet": parquet()[:-20],
    "a PDF": b"%PDF-1.7",
    "binary data": b"\x07\x00\x00\x01\x02\x03\x04\x05" * 9,
    "second header": CLEAN + text([row[1:] for row in TABLE]),
}


@pytest.mark.parametrize("words", REFUSED)
def test_an_ambiguous_or_damaged_file_is_refused_with_the_remedy(read, words):
    with pytest.raises(FileRefused, match=words):
        read(REFUSED[words])


def test_the_named_remedies_work(read):
    doubtful = REFUSED["ingest.date_order"]
    assert read(doubtful, settings=["ingest.date_order=day_first"])["close_date"][0].month == 4
    assert read(doubtful, settings=["ingest.date_order=month_first"])["close_date"][0].month == 3
    amounts = read(REFUSED["ingest.decimal_mark"], settings=["ingest.decimal_mark=comma"])
    assert amounts["list_price"] == [450_000, 389_900]
    assert read(REFUSED["--sheet NAME"], sheet="West").rows == read(CLEAN).rows
    assert read(REFUSED["'#4'"], mapping={"list_price": "#4"}).rows == read(CLEAN).rows
    cyrillic = "City,List Price\nШиши,450000\n".encode("cp1251")
    assert "ingest.encoding" in read(cyrillic).notes
    assert read(cyrillic, settings=["ingest.encoding=cp1251"])["city"] == ["Шиши"]


def test_a_shifted_row_is_quarantined_not_misread(read):
    found = read(CLEAN.replace("Acton", "Acton, MA"))
    assert (found["listing_id"], found.stopped) == (
        ["700101", "700103"],
        [(3, "wrong_field_count")],
    )


@pytest.mark.parametrize(
    ("content", "setting"),
    [
        (gzip.compress(b"List Price\n" + b"450000\n" * 400_000), "ingest.max_file_mb=1"),
        (zipped(export="List Price\n" + "450000\n" * 400_000), "ingest.max_file_mb=1"),
        (CLEAN, "ingest.max_columns=5"),
        (CLEAN + "x" * 3_000, "ingest.max_line_kb=1"),
    ],
    ids=["gzip", "zip", "columns", "line"],
)
def test_limits(read, content, setting):
    with pytest.raises(FileRefused, match=setting.partition("=")[0]):
        read(content, settings=[setting])


@settings(max_examples=40)
@given(
    remarks=st.lists(st.text("ab ,;\t|\"\n'é", max_size=8), min_size=3, max_size=3),
    delimiter=st.sampled_from(",;\t|"),
    ending=st.sampled_from(["\n", "\r\n"]),
    encoding=st.sampled_from(["utf-8", "utf-16", "cp1252"]),
)
def test_whatever_a_csv_writer_writes_is_read_back(read, remarks, delimiter, ending, encoding):
    rows = [
        [row[0], remark, *row[1:]] for row, remark in zip(TABLE, ["Remarks", *remarks], strict=True)
    ]
    found = read(text(rows, delimiter=delimiter, lineterminator=ending).encode(encoding))
    assert (found["list_price"], found.stopped) == ([1_500_000, 450_000, 389_900], [])
    assert found["city"] == [row[1] for row in BODY]
