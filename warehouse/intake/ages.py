"""Years of construction, for the staged rows that give only an age."""

from datetime import date

from mansard import sql
from mansard.schemas.inputs.kinds import LISTINGS, Kind
from mansard.warehouse.database import Connection, records, scalar

_OLDEST = 400
_DATES = {
    "listings": "coalesce(close_date, off_market_date, contract_date, list_date)",
    "deeds": "sale_date",
}


def count_back(connection: Connection, kind: Kind, header: str, latest: date) -> list[str]:
    """Fill in year_built in the table `staged`, and say how. No age is counted after `latest`."""
    lacking = "rule IS NULL AND year_built IS NULL AND age IS NOT NULL"
    if not scalar(connection, f"SELECT count(*) FROM staged WHERE {lacking}"):
        return []
    year = f"year({_DATES[kind.name]})"
    query = sql.read("load/year_of_ages", year=year, oldest=_OLDEST, this_year=latest.year)
    [found] = records(connection, query)
    # Among ages, a year that is not before the row's own is the age of a home built in year 0.
    built = f"""CASE
        WHEN age <= {_OLDEST} THEN greatest($counted_in, coalesce({year}, $last_year)) - age
        WHEN $are_years OR age < {year} THEN age END"""
    first, last = LISTINGS["year_built"].valid or (0, latest.year)
    n_filled = scalar(
        connection,
        f"""UPDATE staged SET year_built = {built}
        WHERE {lacking} AND {built} BETWEEN {first} AND {last}""",
        {name: found[name] for name in ("counted_in", "last_year", "are_years")},
    )
    if not n_filled:
        return []
    if found["are_years"]:
        how = "holds years, and is read as year_built"
    elif found["counted_in"] >= found["last_year"]:
        how = f"gives year_built, counted back from {found['counted_in']}"
    elif found["counted_in"] <= found["first_year"]:
        how = "gives year_built, counted back from each row's own date"
    else:
        how = f"gives year_built, counted back from {found['counted_in']} or a row's later date"
    return [f"{header!r} {how}. To leave it out, use --map age="]
