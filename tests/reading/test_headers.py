"""Abbreviated headers, the hints for unknown ones, and the columns that must not be mistaken."""

import re
import shlex
from collections import Counter
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from statistics import median

import polars as pl
import pytest

from mansard.estimation.catalog import MODELS
from mansard.schemas.errors import FileRefused
from mansard.schemas.inputs.kinds import KINDS
from mansard.schemas.settings.text import parse_settings
from mansard.warehouse.intake.deliveries import Options
from mansard.warehouse.intake.reading.columns.headers import count_fields, label
from mansard.warehouse.intake.reading.formats.files import open_table
from mansard.warehouse.intake.reading.table import Reading
from mansard.warehouse.intake.selection import select
from tests.support import as_csv, listings, real_data

CASES = Path(__file__).parent / "cases"
SETTINGS = parse_settings("", ())


def cells(i):
    """One row's values, by what they are. One home in four is still for sale."""
    is_sold, asked, listed = i % 4 > 0, 200_000 + 7_000 * (i % 50), date(2023, 1, 1) + timedelta(i)
    paid = asked - 1_000 * (i % 9)
    of_sale = {"paid": paid, "agreed": listed + timedelta(20), "closed": listed + timedelta(50)}
    return {
        **{name: value if is_sold else "" for name, value in of_sale.items()},
        "asked": asked,
        "either": paid if is_sold else asked,
        "listed": listed,
        "offered": listed + timedelta(i % 14),
        "number": f"A{70_000 + i}",
        "status": "Sold" if is_sold else "Active",
        "house": i % 15 + 1,
        "address": f"{i % 15 + 1} Elm St",
        "parcel": f"12-{3_000 + i % 15}",
        "area": 1_000 + 13 * i,
        "few": i % 3,
        "kind": ["Condo", "Townhouse", "Detached"][i % 3],
        "code": ["K1", "K2", "K3"][i % 3],
        "name": ["Ann Lee", "Bo Fox", "Cy Poe"][i % 3],
        "rare_yes": "N" if is_sold else "Y",
        "amount": [0, 5_000, 2_500][i % 3],
        "mailed_to": (["VA"] * 17 + ["NY", "TX", "FL"])[i % 20],
    }


def export(columns, n=40):
    """A file from "header=value, ...", where a value is one of `cells` or else a constant."""
    pairs = [each.rsplit("=", 1) for each in columns.split(", ")]
    return as_csv([{h: cells(i).get(value, value) for h, value in pairs} for i in range(n)])


def hinted(message):
    """The mapping that a user gets by following every hint in a message."""
    options = re.findall(r"--map ('[^']+'|\w+=\S+)", str(message))
    pairs = (shlex.split(option)[0].split("=", 1) for option in options)
    return {name: header for name, header in pairs if name != "FIELD" and header != "HEADER"}


@pytest.fixture
def look(tmp_path):
    """The header of each field, and the notes, without reading the rows."""

    def look(content, kind="listings"):
        path = content
        if isinstance(content, str):
            path = tmp_path / "export.csv"
            path.write_text(content)
        reading = Reading(SETTINGS.ingest, tmp_path, partial(count_fields, KINDS[kind], {}))
        table = open_table(path, reading)
        fields = select(table, KINDS[kind], Options(), SETTINGS, reading.notes).fields
        return {name: label(table.headers, each) for name, each in fields.items()}, reading.notes

    return look


def refusal(look, content, kind="listings"):
    with pytest.raises(FileRefused) as refused:
        look(content, kind)
    return str(refused.value)


@pytest.mark.parametrize(
    ("field", "value", "headers"),
    [
        ("list_price", "asked", "Lst Pr, L_AskingPrice, LISTPRI, Lsit Price, List Pirce, Ask Pri"),
        ("original_list_price", "asked", "Orgnl Lst Prc, ORIGINALPR"),
        ("close_date", "closed", "Cl Dt, Sttlmnt Dt, Clsoe Date, SOLDDAT"),
        ("contract_date", "agreed", "Ctrct Dt, Pndng Dte"),
        ("status", "status", "Stts, Stauts, St"),
        ("address", "address", "Adress, Addrs"),
    ],
)
def test_a_shortened_or_misspelled_header_is_read_and_named(look, field, value, headers):
    for header in headers.split(", "):
        fields, notes = look(export(f"MLS #=number, Sold Price=paid, {header}={value}"))
        assert fields[field] == header
        assert f"{header!r} as {field}" in notes[0]


@pytest.mark.parametrize(
    "column",
    [
        *("Last Price=asked", "Pr Price=asked", "Lease Pr=asked", "Lst Pr=area", "Lst Pr=paid"),
        *("Cl Dt=code", "Contact Date=agreed", "Units=few", "Co List Agent=name", "Gar=rare_yes"),
        *("# of Spaces=few", "# Cars=few", "Lake=name", "Grid=few", "Ctry=US", "Typ=code"),
        *("Lsd Date=listed", "Crt Date=offered", "H_Baths=few", "B_SqFt=area"),
    ],
)
def test_a_near_header_with_another_meaning_or_other_values_is_not_read(look, column):
    fields, _ = look(export(f"MLS #=number, Sold Price=paid, {column}"))
    assert set(fields) == {"listing_id", "close_price"}


@pytest.mark.parametrize("form", ["csv", "parquet", "ndjson"])
def test_a_column_that_is_blank_in_the_first_rows_is_confirmed_by_later_ones(look, tmp_path, form):
    frame = pl.read_csv(export("LP=asked, Sld Pri=paid", 1_000).encode())
    getattr(frame.sort(pl.col("Sld Pri").is_not_null()), f"write_{form}")(tmp_path / "sorted")
    assert look(tmp_path / "sorted")[0]["close_price"] == "Sld Pri"


@pytest.mark.parametrize(
    ("known", "guessed"),
    [
        ("SP=paid, Close Date=closed", "Lst Pr=asked, Stts=status, Bedro=few"),
        ("LP=asked, Address=address, Close Date=closed", "Lst Dat=listed, Sld Pri=paid"),
        ("LP=asked, Address=address, On Market Date=offered", "Agreement Date=listed"),
    ],
)
def test_a_guessed_column_changes_no_identity(read, known, guessed):
    before, after = read(export(known)), read(export(f"{known}, {guessed}"))
    stems = {row["identity"].split("~")[0] for row in after.rows}
    assert stems >= {row["identity"].split("~")[0] for row in before.rows}
    assert before.rows != after.rows


def test_a_key_is_guessed_only_in_a_file_that_needs_guesses_to_load(look):
    fields, notes = look(export("MLS Numbr=number, LP=asked"))
    assert "listing_id" not in fields
    assert hinted(notes[0]) == {"listing_id": "MLS Numbr"}
    assert look(export("MLS Numbr=number, Lst Pr=asked"))[0]["listing_id"] == "MLS Numbr"
    fields, _ = look(export("PRCL_NBR=parcel, SL_DT=listed, SL_PRC=asked, CNTY=Polk"), "deeds")
    assert set(fields) == {"parcel_id", "sale_date", "sale_price", "county", "market"}


def test_telling_columns_that_are_dropped_are_named_with_options_that_read_them(look, read):
    content = export(
        "MLS #=number, Sold Price=paid, Wanted=asked, Kind=kind, Agent Representing Buyer=name, "
        "Tax Value=asked, Roof Type=code, Agent Phone=number"
    )
    mapping = hinted("\n".join(look(content)[1]))
    assert mapping == {
        "list_price": "Wanted",
        "property_type": "Kind",
        "buyer_agent_id": "Agent Representing Buyer",
    }
    assert read(content, mapping=mapping).notes == ""


def sale_prices(found):
    return [row["close_price"] for row in found.rows if row["status"] == "closed"]


def test_a_files_only_price_is_hinted_as_the_sale_price_too(look, read):
    path = CASES / "hint_price_as_list.csv"
    prices = sale_prices(read(path, mapping=hinted(refusal(look, path))))
    assert (len(prices), median(prices)) == (60, 325_000)


def test_an_empty_column_hides_no_other(look, read):
    prices = sale_prices(read(CASES / "empty_list_price.csv"))
    assert len(prices) == 30 and all(prices)
    assert (
        look(export("LP=asked, Close Price=, Sold Amount=paid"))[0]["close_price"] == "Sold Amount"
    )
    assert "current_price" in look(export("LP=asked, Price=either, Status=status"))[0]
    assert "current_price" not in look(export("LP=asked, Price=asked, Status=status"))[0]


def test_amounts_in_another_currency_are_read_and_said_to_be(read):
    found = read(CASES / "amount_with_unit.csv")
    assert (len(found.rows), found["close_price"][0]) == (30, 2_600_000)
    assert "'2 600 000 kr' are shown as dollars" in found.notes


def test_a_refusal_quotes_the_price_that_cannot_be_read(bench, look):
    ran = bench("ingest", "listings", bench.file(export("Sold Price=26 lakh")), "--dry-run")
    assert "row 2 has '26 lakh' in 'Sold Price'" in ran.err
    assert "'Lst Pr' does not look like it: it holds 450" in refusal(look, export("Lst Pr=450"))


def test_models_need_list_prices_beside_the_sales(bench):
    content = export("Status=status, Price=either, Close Date=closed, DOM=few")
    out = bench.ingest("listings", content, "--dry-run").out
    for name in ("heat", "equilibrium", "seller", "selling_time"):
        assert f"{name}: needs list_price" in out
    assert not MODELS["heat"].lacks(
        "listings", ["list_price", "close_price", "close_date", "days_to_offer"]
    )


def test_both_agents_and_the_type_that_varies(read):
    found = read(CASES / "buyer_agent_header.csv")
    assert (found["list_agent_id"][0], found["buyer_agent_id"][0]) == ("Bo Marrow", "Cy Tansy")
    assert len(set(found["property_type"])) == 3


def test_a_constant_type_that_excludes_rows_is_kept(look):
    fields, _ = look(export("LP=asked, Class=Residential Lease, Building Type=kind"))
    assert fields["property_type"] == "Class"


def test_a_column_that_marks_market_sales(read):
    found = read(CASES / "validity_dropped.csv", "deeds")
    prices = [row["sale_price"] for row in found.rows if not row["flag"]]
    assert (len(prices), median(prices)) == (90, 297_500)


@pytest.mark.parametrize("header", ["Invalid Sale", "Disqualified", "UNQUALIFIED_YN"])
def test_yes_under_a_negative_header_is_no_market_sale(read, header):
    content = export(f"APN=number, Sale Date=listed, Sale Price=asked, {header}=rare_yes", 4)
    assert read(content, "deeds")["flag"] == ["not_arms_length", None, None, None]


DEED = "PID=number, Sale Date=listed, Sale Price=asked"


@pytest.mark.parametrize(
    ("column", "field"), [("Vacant=rare_yes", "is_vacant"), ("INST_TYP=QC", "deed_type")]
)
def test_a_guessed_column_that_can_flag_sales_is_named(look, column, field):
    assert (
        f"{column.partition('=')[0]!r} as {field}"
        in look(export(f"{DEED}, {column}"), "deeds")[1][0]
    )


def test_an_owners_columns_are_not_the_homes(look):
    fields, _ = look(export(f"{DEED}, O_ADDRESS=address, O_STATE=VA, O_ZIP=22901"), "deeds")
    assert set(fields) == {"parcel_id", "sale_date", "sale_price"}


def test_a_guessed_address_does_not_replace_a_deeds_parcel(read):
    both = (
        export(each).replace("2023-02", "2024-02") for each in (DEED, f"{DEED}, Adress=address")
    )
    before, after = (read(each, "deeds") for each in both)
    assert after["address"][0] == "1 Elm St"
    assert before["identity"] == after["identity"]


def test_sales_on_one_street_are_not_one_sale(read):
    found = read(CASES / "street_as_home.csv", "deeds")
    assert len(set(found["identity"])) == 200
    assert set(found["flag"]) == {None}
    assert "no resales can be found" in found.notes


def test_the_address_is_hinted_rather_than_a_sales_id(look, read):
    path = CASES / "hint_sale_id_as_parcel.csv"
    homes = Counter(read(path, "deeds", mapping=hinted(refusal(look, path, "deeds")))["parcel_id"])
    assert sum(n - 1 for n in homes.values()) == 73
    content = export("Ref=number, Sale Date=listed, Sale Price=asked, Hse=house, Road=Elm St")
    assert hinted(refusal(look, content, "deeds")) == {"address": "Hse+Road"}


def test_a_file_without_a_header_keeps_its_first_row(look, read):
    message = refusal(look, CASES / "no_header.csv", "deeds")
    assert message.startswith("has no header row")
    found = read(CASES / "no_header.csv", "deeds", mapping=hinted(message))
    assert (len(found.rows), found["sale_price"][0]) == (30, 300_000)
    assert found["parcel_id"][0] == "664 LARCH WAY, ZZ9 6QX"
    body = export("a=parcel, b=listed, c=asked").split("\n", 1)[1]
    for content in (body.replace(",", "\t"), "0,1,2\n" + body):
        mapping = hinted(refusal(look, content, "deeds"))
        assert mapping == {"parcel_id": "#1", "sale_date": "#2", "sale_price": "#3"}


def test_dates_among_the_headers_do_not_make_them_data(read):
    header = "RegionID,SizeRank,RegionName,RegionType,2023-01-31,2023-02-28,2023-03-31\n"
    with pytest.raises(FileRefused, match="is a Zillow file"):
        read(header + "1,0,Elm,msa,40,41,42\n2,1,Oak,msa,50,51,52\n", "aggregates")


def test_a_districts_count_of_homes_is_no_count_of_parcels(read):
    assert read(CASES / "district_count.csv", "deeds")["flag"] == [None] * 40


@pytest.mark.parametrize(
    ("column", "field"),
    [
        ("Style=kind", "property_type"),
        ("Style=Colonial", "style"),
        ("State=status", "status"),
        ("State=Virginia", "state"),
        ("State=Renovated", None),
        ("Condition=Short Sale", "sale_conditions"),
        ("Condition=Good", "condition"),
        ("Concessions=amount", "concessions"),
        ("Concessions=rare_yes", "is_with_concessions"),
        ("Garage=few", "garage_spaces"),
        ("Garage=rare_yes", None),
        ("Garage=area", None),
        ("DTO=house", "days_to_offer"),
        ("AGE=house", "age"),
    ],
)
def test_the_values_say_which_detail_a_header_is(look, column, field):
    fields, _ = look(export(f"LP=asked, {column}"))
    assert list(fields) == list(filter(None, ["list_price", field]))


@pytest.mark.parametrize("columns", ["State=mailed_to", "Owner Address=address, State=VA"])
def test_an_owners_state_is_not_the_homes(look, columns):
    fields, _ = look(export(f"APN=parcel, Sale Date=listed, Sale Price=asked, {columns}"), "deeds")
    assert "state" not in fields


@pytest.mark.parametrize(
    "agreed", ["ListingContractDate", "Agreement Date", "Listing Agreement Date"]
)
def test_the_agreement_and_the_offering_are_two_dates(look, agreed):
    fields, _ = look(export(f"LP=asked, OnMarketDate=offered, {agreed}=listed"))
    assert (fields["list_date"], fields["on_market_date"]) == (agreed, "OnMarketDate")


def test_rival_columns_for_a_detail_refuse_nothing(look):
    fields, _ = look(export("LP=asked, Lat=38.5, LAT=38.6, Garage Spaces=few, GarageSpaces=house"))
    assert (fields["latitude"], fields["garage_spaces"]) == ("Lat", "Garage Spaces")


@pytest.mark.parametrize("degrees", ["38,512", "3.8512E+01", "38.512°"])
def test_degrees_have_no_thousands(read, degrees):
    assert read(f"LP;Lat;Lon\n300000;{degrees};-78.5\n")["latitude"] == [38.512]


@pytest.mark.parametrize("degrees", ["(78.5)", "78.5-", "78.5° W"])
def test_a_longitude_keeps_its_sign(read, degrees):
    assert read(f"LP,Lat,Lon\n300000,38.5,{degrees}\n")["longitude"] == [-78.5]


def test_out_of_area_is_no_agent(bench):
    names = ["OUT OF AREA OUT", "Agent Outside MLS", "Ann Stout"]
    rows = [row | {"list_agent_id": name} for row, name in zip(listings(3), names, strict=True)]
    bench.ingest("listings", rows)
    sides = bench.private("SELECT agent_id FROM agent_sides", "agent_sides")
    assert sides == [{"agent_id": "Ann Stout"}]


def test_oaklands_columns(look):
    expected = {
        "property_type": "Building Type",
        "list_agent_id": "Listing Agent - Agent Name",
        "buyer_agent_id": "Selling Agent 1 - Agent Name",
        "bathrooms_full": "Baths",
        "bathrooms_half": "Baths Partial",
        "garage_spaces": "GarSp",
        "n_offers": "Number of offers",
    }
    for path in real_data("oakland").iterdir():
        fields, notes = look(path)
        assert fields.items() >= expected.items()
        assert not hinted("\n".join(notes))
