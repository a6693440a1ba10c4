"""Which unused column to propose for a field. Users follow hints, so weak ones are withheld."""

import re
from collections.abc import Mapping

from mansard.schemas.inputs import loose_phrases
from mansard.schemas.inputs.aliases import resemblance, squeeze
from mansard.schemas.inputs.kinds import DEEDS, Field, Kind
from mansard.schemas.inputs.vocabularies import VOCABULARIES
from mansard.warehouse.intake.reading.columns import guessing, samples
from mansard.warehouse.intake.reading.columns.confirming import (
    TESTS,
    are_codes,
    are_yes_or_no,
    confirms,
)
from mansard.warehouse.intake.reading.columns.hints import contradicts, is_postal
from mansard.warehouse.intake.reading.columns.layout import missing
from mansard.warehouse.intake.reading.table import Columns, Table

# Words that show a header to be a quantity that no field holds, such as a change or a fee.
_DERIVED = (
    "yoy|mom$|(?<!y)(yy|mm)$|change|persq|ppsf|sqft|squarefe|assess|estimat|apprais|hoa|fee"
    "|(?<!cur)rent|concession|commission|prior|previous|phone|downpay|deposit|earnest|income|balance"
)
# Words of which a header needs one, since "date" or "price" alone could be several fields.
_TELLING = {
    "list_date": "list|lst|market|mkt|entry|input|start|begin",
    "close_date": "sold|sld|sale|clos|settle|escrow",
    "close_price": "sold|sld|sale|clos|settle|paid|purchase",
    "days_on_market": "^days?$|dom|(?=.*(day|time))(?=.*(market|mkt|mls|list|sell|active|offer))",
    "listing_id": "id|num|no$|nbr|key|ref|code|mls|listing$|record",
    "original_list_price": "orig|first|initial|start",
    "mortgage_amount": "mortgage|mtg|loan|financed",
    "list_agent_id": "(?=.*(agent|agt|realtor|member))(?=.*(list|lst|seller))|^(agent|realtor)$",
    "buyer_agent_id": "(?=.*(agent|agt|realtor|member))(?=.*(buy|sell(?!er)|sold|sale|coop))",
    "sale_validity": "valid|qual|arm|market|mkt|usable|verif|exclu|(sale|deed|trans)",
    "deed_type": "deed|doc|instr|convey|trans",
    "property_type": "type|class|use|style|kind|categ|dwell",
}
# Fields that are hinted at only under a header that comes near theirs.
_ONLY_IF_NEAR = ("deed_id", "county")
_OF_A_SALE = r"sale|deed|doc|date|price|value|amount|trans|unique|[gu]uid|record|row|object"
_OF_A_TYPE = r"(prop\w*|home|res\w*|bldg|building|land|flat|state)?(type|class|use)(code|cd)?"
_NEAR, _WEAK_RESEMBLANCE = 2.0, 0.25
_MIN_ROWS_PER_ZIP, _MAX_ROWS_PER_PARCEL = 3, 10
_MERIT_IF_REPEATED, _MERIT_IF_UNIQUE = 0.5, 0.25


def likely_columns(
    table: Table, kind: Kind, field: Field, columns: Mapping[str, Columns], address: Columns
) -> list[list[int]]:
    """The unused columns that may be the field, in groups of the equally likely, best first.

    `address` are unread columns that tell homes apart.
    """
    is_loose = kind.name in loose_phrases.PHRASES
    near = {c for _, c in guessing.candidates(table, kind, field.name)} if is_loose else set()
    is_needed = field in missing(kind, columns)
    scores = {}
    for column, header in enumerate(table.headers):
        if (column,) in columns.values():
            continue
        if column in near:
            if confirms(table, column, field, columns):
                scores[column] = _NEAR
        elif _may_be(table, column, field, columns):
            score = resemblance(header, kind.name, field.name)
            if field.name == "parcel_id":
                merit = _merit_as_parcel(table, column, address, score > _WEAK_RESEMBLANCE * 2)
                score = score + merit if merit else -1
            # A header that says little is enough only where the values say much.
            is_plain = is_needed and field.type not in ("share", "number")
            is_plain |= field.type in ("text", "status") or field.name.endswith("_agent_id")
            is_plain |= bool(samples.price_pairs(table, column, field.name, columns))
            if score > _WEAK_RESEMBLANCE or (is_plain and score >= 0):
                scores[column] = score
    levels = sorted(set(scores.values()), reverse=True)
    return [[column for column, score in scores.items() if score == level] for level in levels]


def _may_be(table: Table, column: int, field: Field, columns: Mapping[str, Columns]) -> bool:
    """Whether neither the header nor the values rule the field out."""
    header, name = table.headers[column], field.name
    # The number that stands for a missing header says nothing.
    text = squeeze(header) if table.has_header else ""
    if name in _ONLY_IF_NEAR or is_postal(header) or contradicts(text, name):
        return False
    is_amount_or_date = field.type not in ("id", "text", "status")
    if is_amount_or_date and re.search(f"{_DERIVED}|((?<!pa)id|number|key)$", text):
        return False
    is_told = re.search(_TELLING.get(name, ""), text) or not table.has_header
    if not (is_told or name == "close_price") or not (values := table.filled(column)):
        return False
    if name == "close_price" and not is_told:
        # An amount that only sold homes have, near their list price, is what was paid.
        sold = samples.sold(table, columns)
        if not len(values) == len(sold.filled(column)) < len(table.sample):
            return False
    if name in ("status", "sale_validity", "deed_type", "property_type"):
        return _are_of_vocabulary(table, column, field, columns)
    if name.endswith("_agent_id"):
        return table.has_header and len(set(values)) > 1 and not are_yes_or_no(values)
    if name == "listing_id" and not field.required and not TESTS[name](values):
        return False
    beside = (table, column, name, columns)
    return (
        samples.fits(table, column, field)
        and samples.agrees(*beside)
        and not samples.is_copy(*beside)
    )


def _are_of_vocabulary(
    table: Table, column: int, field: Field, columns: Mapping[str, Columns]
) -> bool:
    """Whether the values vary, and are words of the field or codes under a header that names it."""
    values, text = table.filled(column), squeeze(table.headers[column])
    if len(set(values)) < 2 or not (are_codes(values) or are_yes_or_no(values)):
        return False
    if field.name == "status":
        is_spelled_out = samples.mostly(r"\D{3,}", values)
        return (is_spelled_out or "stat" in text) and confirms(table, column, field, columns)
    if field.name == "sale_validity":
        is_of_codes = re.search("valid|verif|arms?l|(sale|deed).*qual|qual.*(sale|c(o?)de?)", text)
        return confirms(table, column, field, columns) or bool(is_of_codes and are_codes(values))
    n_known = sum(VOCABULARIES[field.name].read(value) is not None for value in values)
    is_named = field.name == "property_type" and re.fullmatch(_OF_A_TYPE, text)
    return n_known > len(values) / 2 or bool(is_named and are_codes(values))


def _merit_as_parcel(table: Table, column: int, address: Columns, is_named: bool) -> float:
    """Score a column as a parcel id, which repeats seldom: sale ids never do, districts often."""
    values = table.filled(column)
    n_distinct = len(set(values))
    has_zip_form = all(re.fullmatch(r"\d{5}(-\d{4})?", v) for v in values)
    is_zip = has_zip_form and n_distinct < len(values) / _MIN_ROWS_PER_ZIP
    if is_zip or n_distinct < len(values) / _MAX_ROWS_PER_PARCEL or samples.are_days(values):
        return 0
    if re.search(_OF_A_SALE, squeeze(table.headers[column])) or not samples.mostly(
        r".*\d.*", values
    ):
        return 0
    if samples.mostly(r"(?i)\{?[\dA-F]{8}(-[\dA-F]{4,})+\}?|[\dA-F]{24,}", values) and not is_named:
        return 0
    if not is_named and (address or not table.has_header):
        # It must show itself: by repeating, and by staying with one address.
        homes = set(zip(*map(table.values, (column, *address)), strict=True))
        stays = len(homes) * samples.MIN_SHARE_FITTING <= n_distinct
        is_amount = samples.fits(table, column, DEEDS["sale_price"])
        return _MERIT_IF_REPEATED if n_distinct < len(values) and stays and not is_amount else 0
    return _MERIT_IF_REPEATED if n_distinct < len(values) else _MERIT_IF_UNIQUE
