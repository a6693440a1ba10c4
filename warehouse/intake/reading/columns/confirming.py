"""Whether a column's values bear out that it is a field. Guesses and hints both have to pass."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from functools import partial
from statistics import median

from mansard.schemas.inputs.aliases import marks_market_sales, squeeze
from mansard.schemas.inputs.kinds import Field
from mansard.schemas.inputs.vocabularies import VOCABULARIES
from mansard.warehouse.intake.reading.columns import samples
from mansard.warehouse.intake.reading.table import Columns, Table
from mansard.warehouse.intake.reading.values.details import NO, YES, parse_state
from mansard.warehouse.intake.reading.values.words import parse_status

Test = Callable[[list[str]], bool]

_MAX_LISTINGS_PER_PARCEL = 3
_MIN_MEDIAN_AREA, _MAX_MEDIAN_AREA = 400, 6_000
_MANY_CLASSES = 4
_MAX_NAMES_PER_CLASS = 1.5
_MIN_SHARE_CLASSIFIED = 0.9
_MIN_SHARE_DISTINCT_IN_KEY = 0.9
_MAX_CODES = 40
_PARTS_OF_AN_ADDRESS = 5
_MAX_MEDIAN_COUNT = 10
_MIN_VALUES_OF_A_FLAG = 20
_MAX_SHARE_OF_A_STRAY_STATE = 0.1
_OF_A_PROPERTY = "pro?p|bld|build|dwel|home|house|land|use|class|categ"
_OF_A_SALE = (
    r"(?i).*\b(reo|short ?sale|foreclos\w*|probate|auction|standard|hud|(bank|estate) ?owned)\b.*"
)


def mostly(pattern: str) -> Test:
    """A test of whether enough of the values match."""
    return partial(samples.mostly, pattern)


def _median_within(low: float, high: float) -> Test:
    def test(values: list[str]) -> bool:
        numbers = samples.numbers(values)
        are_numbers = len(numbers) >= samples.MIN_SHARE_FITTING * len(values)
        return are_numbers and low <= median(numbers) <= high

    return test


def _are_parcels(values: list[str]) -> bool:
    seldom_repeat = len(set(values)) > len(values) / _MAX_LISTINGS_PER_PARCEL
    return samples.mostly(r"(?=.*\d).{5,40}", values) and seldom_repeat


def _are_keys(values: list[str]) -> bool:
    is_distinct = len(set(values)) >= _MIN_SHARE_DISTINCT_IN_KEY * len(values)
    return is_distinct and samples.mostly(r"\S*\d\S*", values) and not samples.are_days(values)


def _are_dates(values: list[str]) -> bool:
    """Whether the values are dates, written out or as a spreadsheet's count of days since 1900."""
    return samples.are_days(values) or samples.mostly(r"[34]\d{4}(\.\d+)?", values)


def _are_classes(values: list[str]) -> bool:
    """Whether the values are property types, not styles, which have many names in few classes."""
    classes = {each: VOCABULARIES["property_type"].read(each) for each in set(values)}
    named = [each for each in values if classes[each]]
    n_classes = len({classes[each] for each in named})
    is_varied = n_classes >= _MANY_CLASSES or len(set(named)) <= _MAX_NAMES_PER_CLASS * n_classes
    return len(named) >= _MIN_SHARE_CLASSIFIED * len(values) and is_varied


def _are_states(values: list[str]) -> bool:
    n_known = sum(n for value, n in Counter(values).items() if parse_state(value))
    return n_known >= samples.MIN_SHARE_FITTING * len(values)


def _are_statuses(values: list[str]) -> bool:
    n_known = sum(n for value, n in Counter(values).items() if parse_status(value))
    return n_known > len(values) / 2 and not _are_states(values)


def _are_deed_types(values: list[str]) -> bool:
    n_known = sum(VOCABULARIES["deed_type"].read(each) is not None for each in values)
    return n_known > len(values) / 2 or samples.mostly(r"[A-Z\d]{1,4}", values)


def are_yes_or_no(values: list[str]) -> bool:
    """Whether most values say yes or no."""
    return samples.mostly(f"(?i){YES}|{NO}", values)


def are_codes(values: list[str]) -> bool:
    """Whether the values are of a few kinds, which are neither yes and no nor dates."""
    return len(set(values)) <= _MAX_CODES and _describe(values)


def _describe(values: list[str]) -> bool:
    return not (samples.mostly(r"(?i)y|yes|true|n|no|false", values) or samples.are_days(values))


def _name_sale_conditions(values: list[str]) -> bool:
    return sum(bool(re.fullmatch(_OF_A_SALE, each)) for each in values) > len(values) / 2


def _are_spaces(values: list[str]) -> bool:
    is_flag = len(values) >= _MIN_VALUES_OF_A_FLAG and set(samples.numbers(values)) == {0, 1}
    return _are_small_counts(values) and not is_flag


def _are_small_counts(values: list[str]) -> bool:
    return samples.mostly(r"\d\d?([.,]\d+)?", values) and _median_within(0, _MAX_MEDIAN_COUNT)(
        values
    )


def _are_amounts(values: list[str]) -> bool:
    numbers = samples.numbers(values)
    return len(numbers) >= samples.MIN_SHARE_FITTING * len(values) and max(numbers) != 1


_are_names = mostly(r"\D{3,40}")
_are_days_on_market = mostly(r"\d{1,4}(\.0+)?|\d(\.\d+)?[eE]\+?0*[0-3]")
_are_degrees = mostly(r"[-+(\u2212]?\d{1,3}[.,]\d+([eE]\+?0*[0-2]|[°)-]|°? ?[NSEW])?|0")

# The test of each field that its type and its valid range do not tell from others.
TESTS: dict[str, Test] = {
    "listing_id": _are_keys,
    "parcel_id": _are_parcels,
    "status": _are_statuses,
    "address": mostly(r"\d+\S*\s+.*[^\W\d]{2}.*"),
    "street_number": mostly(r"\d{1,6}\W?\w{0,4}"),
    "postal_code": mostly(r"\d{4,5}(\.0|-\d{4})?|\w\d\w ?\d\w\d"),
    **dict.fromkeys(("market", "county", "city"), _are_names),
    "living_area": _median_within(_MIN_MEDIAN_AREA, _MAX_MEDIAN_AREA),
    "property_type": _are_classes,
    **dict.fromkeys(
        ("days_on_market", "cumulative_days_on_market", "days_to_offer"), _are_days_on_market
    ),
    **dict.fromkeys(
        ("bedrooms", "bathrooms", "bathrooms_full", "bathrooms_half", "parcel_count", "n_offers"),
        _are_small_counts,
    ),
    "sale_conditions": lambda values: any(re.fullmatch(_OF_A_SALE, each) for each in set(values)),
    "deed_type": _are_deed_types,
    "state": _are_states,
    **dict.fromkeys(("latitude", "longitude"), _are_degrees),
    "garage_spaces": _are_spaces,
    "condition": lambda values: _describe(values) and not _name_sale_conditions(values),
    "concessions": _are_amounts,
    "age": mostly(r"-?\d{1,4}([.,]\d+)?( ?[Yy]\w*\.?)?|New|NEW"),
}
_OF_A_TYPE: dict[str, Test] = {
    "date": _are_dates,
    "timestamp": _are_dates,
    "boolean": are_yes_or_no,
}


def sign_test(name: str) -> Test:
    """The test of a price, a date or a field of `TESTS`, whatever its header."""
    if name.endswith("_price"):
        return _median_within(samples.MIN_MEDIAN_PRICE, samples.MAX_MEDIAN_PRICE)
    return TESTS.get(name, _are_dates)


def confirms(table: Table, column: int, field: Field, columns: Mapping[str, Columns]) -> bool:
    """Whether the column's values could be the field's, by themselves and beside the others."""
    values, header = table.filled(column), table.headers[column]
    if not values:
        return False
    if field.name in ("sale_validity", "is_excluded"):
        return _judge_sales(table, column, field.name)
    is_of_a_property = re.search(_OF_A_PROPERTY, squeeze(header))
    if field.name == "property_type" and is_of_a_property and are_codes(values):
        # Its header says what it is the type of, and the user can say what the codes mean.
        return True
    if field.name == "state" and _is_of_an_owner(table, column, columns):
        return False
    if field.type != "boolean" and re.search(r"(?i:y/n|[\W_]yn)\)?$|YN$", header):
        return False
    if test := TESTS.get(field.name) or _OF_A_TYPE.get(field.type):
        fits = test(values)
    else:
        fits = (
            _describe(values)
            if field.type in ("id", "text")
            else samples.fits(table, column, field, is_named=True)
        )
    beside = (table, column, field.name, columns)
    return fits and samples.agrees(*beside) and not samples.is_copy(*beside)


def _judge_sales(table: Table, column: int, name: str) -> bool:
    """Whether the column tells market sales from others, in the way that this field is read."""
    values, sense = table.filled(column), marks_market_sales(table.headers[column])
    meanings = Counter(map(VOCABULARIES["sale_validity"].read, values))
    if name == "sale_validity":
        return bool(meanings["market"]) or (sense is not None and are_yes_or_no(values))
    # Any entry but "no" excludes a sale, so a column with one for nearly all is something else.
    n_excluded = sum(VOCABULARIES[name].read(each) == "yes" for each in values)
    is_selective = n_excluded < samples.MIN_SHARE_FITTING * len(table.sample)
    return sense is False and not meanings["market"] and (is_selective or are_yes_or_no(values))


def _is_of_an_owner(table: Table, column: int, columns: Mapping[str, Columns]) -> bool:
    """Whether a state is that of a mailing address: it follows one, or varies within a place."""
    headers = [squeeze(header) for header in table.headers[: column + 1][-_PARTS_OF_AN_ADDRESS:]]
    addresses = [each for each in headers if re.search("addr|street|situs|prop.*state", each)]
    if addresses and re.search("(?<!e)mail|owner|grant(ee|or)|buyer|agent|office", addresses[-1]):
        return True
    places = [
        table.values(columns[name][0]) for name in ("county", "postal_code") if name in columns
    ][:1]  # The county if there is one, since the ZIP code may be the owner's too.
    states: dict[tuple[str, ...], Counter[str]] = defaultdict(Counter)
    for state, *place in zip(table.values(column), *places, strict=True):
        if code := parse_state(state):
            states[tuple(place)][code] += 1
    # Without a place, only deeds show it: one county records them, but an MLS may span states.
    if not places and "sale_price" not in columns:
        return False
    return any(
        sum(n < _MAX_SHARE_OF_A_STRAY_STATE * counts.total() for n in counts.values()) > 2
        for counts in states.values()
    )
