"""States, coordinates, flags and counts that describe a home or its sale, as people write them."""

import re
import unicodedata
from collections.abc import Callable

_STATES = {
    "AL": "alabama", "AK": "alaska", "AZ": "arizona", "AR": "arkansas", "CA": "california",
    "CO": "colorado", "CT": "connecticut", "DE": "delaware", "DC": "districtofcolumbia",
    "FL": "florida fla", "GA": "georgia", "HI": "hawaii", "ID": "idaho", "IL": "illinois",
    "IN": "indiana", "IA": "iowa", "KS": "kansas", "KY": "kentucky", "LA": "louisiana",
    "ME": "maine", "MD": "maryland", "MA": "massachusetts", "MI": "michigan", "MN": "minnesota",
    "MS": "mississippi", "MO": "missouri", "MT": "montana", "NE": "nebraska", "NV": "nevada",
    "NH": "newhampshire", "NJ": "newjersey", "NM": "newmexico nmex", "NY": "newyork",
    "NC": "northcarolina", "ND": "northdakota ndak", "OH": "ohio", "OK": "oklahoma",
    "OR": "oregon", "PA": "pennsylvania", "RI": "rhodeisland", "SC": "southcarolina",
    "SD": "southdakota sdak", "TN": "tennessee", "TX": "texas", "UT": "utah", "VT": "vermont",
    "VA": "virginia", "WA": "washington", "WV": "westvirginia wva", "WI": "wisconsin",
    "WY": "wyoming", "PR": "puertorico", "GU": "guam", "VI": "virginislands usvirginislands",
    "AB": "alberta", "BC": "britishcolumbia", "MB": "manitoba", "NB": "newbrunswick",
    "NL": "newfoundlandandlabrador", "NS": "novascotia", "NT": "northwestterritories",
    "NU": "nunavut", "ON": "ontario", "PE": "princeedwardisland pei", "QC": "quebec québec",
    "SK": "saskatchewan", "YT": "yukon",
}  # fmt: skip
_SHORTEST_ABBREVIATION = 3
NO = r"n|no|f|false|0+(\.0+)?|none"
YES = r"y|yes|t|true|x|-?1(\.0+)?"
_COUNTS = {
    "one": "1", "single": "1", "two": "2", "double": "2", "three": "3", "triple": "3", "four": "4",
    "five": "5", "six": "6",
}  # fmt: skip
_NUMBER = r"\d+(?:[.,]\d+)?"

# Degrees have no thousands, so either mark is decimal. Every row has its own, so SQL reads them.
_DEGREES = r"""coalesce(
    TRY_CAST(replace({0}, ',', '.') AS DOUBLE),
    -TRY_CAST(replace(regexp_replace({0}, '^\((.*)\)$|^(.*)-$', '\1\2'), ',', '.') AS DOUBLE),
    TRY_CAST(translate(upper({0}), ',' || chr(8722) || '°º''NSEW ', '.-') AS DOUBLE)
        * if(regexp_matches({0}, '(?i)^[^-]*[SW][^-]*$'), -1, 1)
        * if(regexp_matches({0}, '\d[^\d.,]+\d'), NULL, 1)
)"""
# Geocoders that fail give 0, or sometimes 1, and half a position is none.
_IS_LOCATED = "latitude * longitude <> 0 AND greatest(abs(latitude), abs(longitude)) > 1"

RECONCILED = {
    "latitude": f"CASE WHEN {_IS_LOCATED} THEN latitude END",
    "longitude": f"CASE WHEN {_IS_LOCATED} THEN longitude END",
    "is_with_concessions": "coalesce(nullif(concessions > 0, false), is_with_concessions, "
    "concessions > 0)",
    # A home that sold had an offer.
    "n_offers": "if(close_price IS NULL, n_offers, nullif(n_offers, 0))",
}
"""SQL for the fields whose value depends on others of their row."""


def degrees(column: str, limit: float) -> str:
    """SQL for a coordinate in decimal degrees, with a sign or a compass point."""
    value = _DEGREES.format(column)
    return f"CASE WHEN abs({value}) <= {limit} THEN {value} END"


def parse_state(text: str) -> str | None:
    """The postal code of a US state or a Canadian province, from its code, name or "Minn."."""
    for part in (text, *re.split(r"[-:(/]", text)):
        letters = re.sub(r"[\W\d_]", "", unicodedata.normalize("NFKC", part).lower())
        if letters.upper() in _STATES:
            return letters.upper()
        found = {
            code
            for code, names in _STATES.items()
            if any(name.startswith(letters) for name in names.split())
        }
        if len(found) == 1 and len(letters) >= _SHORTEST_ABBREVIATION:
            return found.pop()
    return None


def parse_new_construction(text: str) -> bool | None:
    """Yes or no, or the stage of the building."""
    words = text.lower()
    if re.fullmatch(NO, words) or re.match(r"no[nt]?\b|resale|existing|previously|pre.?own", words):
        return False
    stages = r"yes\b|new\b|newconstr|under ?constr|to ?be ?built|proposed|never (lived|occupied)"
    return True if re.fullmatch(YES, words) or re.match(stages, words) else None


def parse_has_concessions(text: str) -> bool | None:
    """Yes or no, or an amount."""
    words = text.lower()
    if re.fullmatch(rf"{NO}|\$? ?0[.,0]*", words) or re.match(r"no(ne)?\b", words):
        return False
    is_amount = re.match(r"\$? ?[\d.,]*[1-9]", words)
    return True if re.fullmatch(YES, words) or words.startswith("yes") or is_amount else None


def parse_garage(text: str) -> float | None:
    """The spaces in "2", "2 Car Attached" or "Double". A plain yes gives no count."""
    words = re.sub(r"[a-z]+", lambda word: _COUNTS.get(word[0], word[0]), text.lower())
    if re.fullmatch(rf"{NO}|no garage", words):
        return 0
    return None if re.search("carport|off.?street|driveway", words) else _only_number(words)


def parse_age(text: str) -> float | None:
    """The years in "45", "45 yrs" or "New". A range, or "50+", gives none."""
    if re.fullmatch(r"(?i)new( construction)?", text):
        return 0
    return None if re.search(r"(?i)[+<>]|over|under|more|less|month", text) else _only_number(text)


def _only_number(text: str) -> float | None:
    numbers = re.findall(_NUMBER, text)
    if len(numbers) != 1 or text.startswith("-"):
        return None
    return float(re.sub(r",(?=\d{3}$)", "", numbers[0]).replace(",", "."))


PARSERS: dict[str, Callable[[str], object]] = {
    "state": parse_state,
    "is_new_construction": parse_new_construction,
    "is_with_concessions": parse_has_concessions,
    "garage_spaces": parse_garage,
    "age": parse_age,
}
"""By field."""
