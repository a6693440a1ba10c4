"""Telling market sales from the rest, by sql/screen/, in one file or in all current records."""

from collections.abc import Callable, Iterable

import polars as pl

from mansard import sql
from mansard.schemas.inputs.kinds import DEEDS
from mansard.schemas.inputs.vocabularies import PROPERTY_CLASSES, VOCABULARIES, matcher
from mansard.schemas.settings.project import QualitySettings, Screen
from mansard.schemas.validation.flags import LISTING_SCREENS, SCREENS, flag_rules
from mansard.schemas.validation.rules import first_broken
from mansard.warehouse.database import Connection, scalar

_COMPARED = (
    "sale, market, home_key, sale_date, date_precision, sale_price, document, year_built, "
    "mortgage_amount, is_foreclosure"
)


def screen_deeds(connection: Connection, deeds: str, limits: QualitySettings) -> None:
    """Make the table `deed_findings`, with a flag, for a query of deeds numbered by `sale`."""
    is_accepted = matcher(limits.market_deed_types)
    read_type, read_validity = (VOCABULARIES[n].read for n in ("deed_type", "sale_validity"))

    def conveyance(words: str) -> str | None:
        return "sale" if is_accepted(words) else read_type(words)

    unused = "extras, living_area, lot_acres, bedrooms, bathrooms"
    _store(connection, "unscreened", f"SELECT * EXCLUDE ({unused}) FROM ({deeds})")
    _look_up(connection, "deed_type_meanings", "unscreened", "deed_type", conveyance)
    _look_up(connection, "sale_validity_meanings", "unscreened", "sale_validity", read_validity)
    classify(connection, "deed_classes", "unscreened")
    _store(connection, "deed_homes", sql.read("screen/home_keys", records="unscreened"))
    _store(connection, "deed_findings", sql.read("screen/deeds"))
    connection.execute("DROP TABLE unscreened; DROP TABLE deed_homes")

    flag = first_broken(flag_rules(DEEDS, limits))
    _screen(connection, f"deed_findings WHERE {flag} IS NULL", SCREENS, limits)
    _store(
        connection,
        "deed_findings",
        f"""SELECT
            sale, home_key, property_class, conveyance, validity, is_lot, has_several_parcels,
            screen, {flag} AS flag
        FROM (SELECT * EXCLUDE screen FROM deed_findings)
        LEFT JOIN screened USING (sale)""",
    )


def screen_listings(connection: Connection, sales: str, limits: QualitySettings) -> None:
    """Make the table `listing_findings`: those of a relation's sales that a screen leaves out."""
    _screen(connection, sales, LISTING_SCREENS, limits)
    _store(connection, "listing_findings", "FROM screened")


def classify(connection: Connection, name: str, records: str) -> None:
    """Make a table of the `words` in a relation's property_type, with their class as `meaning`."""

    def property_class(words: str) -> str | None:
        meaning = VOCABULARIES["property_type"].read(words)
        return meaning if meaning in PROPERTY_CLASSES else None

    _look_up(connection, name, records, "property_type", property_class)


def _screen(
    connection: Connection, sales: str, screens: Iterable[Screen], limits: QualitySettings
) -> None:
    """Make the table `screened`. Each screen sees only the sales that passed the earlier ones."""
    _store(connection, "candidates", f"SELECT {_COMPARED} FROM {sales}")
    _store(connection, "screened", "SELECT 0::BIGINT AS sale, '' AS screen LIMIT 0")
    has_sales = scalar(connection, "SELECT count(*) FROM candidates")
    for name in screens:
        if has_sales and name not in limits.ignored_screens:
            found = f"SELECT sale, '{name}' FROM ({sql.read(f'screen/{name}')})"
            if scalar(connection, f"INSERT INTO screened {found}"):
                connection.execute(
                    "DELETE FROM candidates WHERE sale IN (SELECT sale FROM screened)"
                )
    connection.execute("DROP TABLE candidates")


def _look_up(
    connection: Connection, name: str, records: str, column: str, read: Callable[[str], str | None]
) -> None:
    query = f"SELECT DISTINCT {column} AS words FROM {records} WHERE {column} IS NOT NULL"
    frame = connection.execute(query).pl()
    meanings = pl.Series(map(read, frame["words"]), dtype=pl.String)
    connection.register(name, frame.with_columns(meaning=meanings).to_arrow())


def _store(connection: Connection, name: str, query: str) -> None:
    connection.execute(f"CREATE OR REPLACE TEMP TABLE {name} AS {query}")
