"""The columns that would make an address, for a hint where homes have no other key."""

import re
from collections.abc import Mapping

from mansard.schemas.inputs.aliases import squeeze
from mansard.warehouse.intake.reading.columns import samples
from mansard.warehouse.intake.reading.columns.confirming import TESTS
from mansard.warehouse.intake.reading.table import Columns, Table

_STREET = (
    r"(?i)\D+ (st|street|rd|road|ave?|avenue|way|lane|ln|dr|drive|close|ct|court|pl|place|blvd"
    r"|terrace|crescent|gardens|grove|hill|circle|cir)\.?"
)
_POSTAL_CODE = r"(?i)[A-Z]{1,2}\d[A-Z\d]? ?\d[A-Z]{2}|[A-Z]\d[A-Z] ?\d[A-Z]\d"
_OF_A_STREET = r"(?!mail|owner|cross).*(street|road|^st|thoroughfare)(name|nm)?"
_OF_A_HOUSE = (
    r"paon|(house|hse|civic|street|str?|addr(ess)?|building)?(number|num|nbr|no|nr)|house|hse"
)
_OF_A_UNIT = r"saon|(flat|unit|apt|apartment)(number|num|no)?"


def find(table: Table, columns: Mapping[str, Columns]) -> dict[str, Columns]:
    """The columns of an address with its house number, and of any unit and postal code."""
    used = {column for name, each in columns.items() if name != "street_name" for column in each}
    free = {i: table.filled(i) for i in range(len(table.headers)) if i not in used}

    def named(pattern: str) -> list[int]:
        return [i for i in free if re.fullmatch(pattern, squeeze(table.headers[i]))]

    def holding(pattern: str) -> list[int]:
        return [i for i, values in free.items() if _half_match(pattern, values)]

    of_others = named(".*(mail|owner|grant|buyer|seller|agent|office).*")
    whole = [i for i in holding(rf"(?i)\d+\S* {_STREET[4:]}([ ,].*)?") if i not in of_others]
    streets = [i for i in (*named(_OF_A_STREET), *holding(_STREET)) if free[i]]
    houses, units = named(_OF_A_HOUSE), named(_OF_A_UNIT)
    if streets and not table.has_header:
        houses = [i for i in (streets[0] - 1, streets[0] - 2) if i in free]
        units = [streets[0] - 1] if streets[0] - 1 in free else []
    # A house's number is given in most rows, and a unit's in fewer.
    houses = [
        i
        for i in houses
        if len(free[i]) > len(table.sample) / 2 and TESTS["street_number"](free[i])
    ]
    found: dict[str, Columns] = {}
    if whole:
        found["address"] = (whole[0],)
    elif streets and houses:
        found["address"] = (houses[0], streets[0])
    else:
        return {}
    others = {"unit": [i for i in units if i not in found["address"]]}
    others["postal_code"] = holding(_POSTAL_CODE)
    return found | {n: (each[0],) for n, each in others.items() if each and n not in columns}


def lack_numbers(table: Table, columns: Mapping[str, Columns]) -> bool:
    """Whether most of the addresses that are read have no house number."""
    name = next((each for each in ("address", "street_number") if each in columns), None)
    values = table.filled(columns[name][0]) if name else []
    return not values or samples.mostly(r"(?!\D?0*[1-9]).*", values)


def _half_match(pattern: str, values: list[str]) -> bool:
    return sum(bool(re.fullmatch(pattern, each)) for each in values) > len(values) / 2
