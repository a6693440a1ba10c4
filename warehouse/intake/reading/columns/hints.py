"""Which unused column to propose for a field. Users follow hints, so weak ones are withheld."""

import re
import shlex
from collections.abc import Mapping

from mansard.schemas.inputs.aliases import resemblance, squeeze
from mansard.schemas.inputs.kinds import Field, Kind
from mansard.warehouse.intake.reading.columns.samples import agrees, are_days, fits
from mansard.warehouse.intake.reading.table import Columns, Table

# Words that show a header to be a quantity that no field holds, such as a change or a fee.
_DERIVED = (
    "yoy|mom$|(?<!y)(yy|mm)$|change|persq|ppsf|sqft|squarefe|assess|estimat|apprais|hoa|fee"
    "|(?<!cur)rent|concession|commission|prior|previous|phone|downpay|deposit|earnest|income|balance"
)
_NO_PRICE = "tax|value|loan|mortgage|ratio|median|average|avg|mean|reduc|adj|range"
# Words that rule a header out for one field.
_OPPOSITES = {
    "share_below_list": "above|over|atlist|drop|cut|reduc|tolist",
    "mean_days_on_market": "median",
    "list_price": f"sold|sale|clos|paid|purchase|{_NO_PRICE}",
    "close_price": f"list|ask|orig|{_NO_PRICE}",
    "sale_price": f"list|ask|{_NO_PRICE}",
    "list_date": "sold|sale|clos|settle|end|expir|off|withdr|cancel|status|modif|updat|back"
    "|value|tax|openhouse|photo",
    "close_date": "list|pend|contract|expir|off|withdr|cancel|status|modif|updat|expect|entry",
    "days_on_market": "clos|escrow|since|off|pend",
    "listing_id": "agent|agt|office|member|broker|parcel|tax|prop|street|unit|licen",
}
# Words of which a header needs one, since "date" or "price" alone could be several fields.
_TELLING = {
    "list_date": "list|lst|market|mkt|entry|input|start|begin",
    "close_date": "sold|sld|sale|clos|settle|escrow",
    "close_price": "sold|sld|sale|clos|settle|paid|purchase",
    "days_on_market": "^days?$|dom|(?=.*(day|time))(?=.*(market|mkt|mls|list|sell|active|offer))",
    "listing_id": "id|num|no$|nbr|key|ref|code|mls|listing$|record",
}
_WEAK_RESEMBLANCE = 0.25
_MIN_SHARE_DISTINCT_IN_KEY = 0.9
_MIN_ROWS_PER_ZIP, _MAX_ROWS_PER_PARCEL = 3, 10
_MERIT_IF_REPEATED, _MERIT_IF_UNIQUE = 0.5, 0.25


def option(name: str, header: str) -> str:
    """The option that reads a field from a column."""
    return f"--map {shlex.quote(f'{name}={header}')}"


def is_postal(header: str) -> bool:
    """Whether the header is of postal codes."""
    return bool(re.search(r"zip(code|5)?$|post(al)?code$", squeeze(header)))


def contradicts(header: str, field: str) -> bool:
    """Whether the header says that its column is something else."""
    return bool(re.search(_OPPOSITES.get(field, "$^"), squeeze(header)))


def suggestion(
    table: Table, kind: Kind, field: Field, columns: Mapping[str, Columns]
) -> str | None:
    """The one unused column that is most like the field, with its first values and its option."""
    scores = {
        column: resemblance(header, kind.name, field.name)
        for column, header in enumerate(table.headers)
        if (column,) not in columns.values()
        and not (is_postal(header) or contradicts(header, field.name))
        and (
            field.type == "id"
            or not re.search(f"{_DERIVED}|((?<!pa)id|number|key)$", squeeze(header))
        )
        and re.search(_TELLING.get(field.name, ""), squeeze(header))
        and fits(table, column, field)
        and agrees(table, column, field.name, columns)
    }
    if field.name == "parcel_id":
        merits = {column: _merit_as_parcel(table, column) for column in scores}
        scores = {column: scores[column] + merit for column, merit in merits.items() if merit}
    if field.name == "listing_id" and not field.required:
        scores = {column: each for column, each in scores.items() if _is_key(table, column)}
    best = [column for column, score in scores.items() if score == max(scores.values())]
    if not best or (len(best) > 1 and field.type != "id"):
        return None
    # A weak header is proposed only for a required field that its values can confirm.
    is_weak = scores[best[0]] <= _WEAK_RESEMBLANCE
    if is_weak and (not field.required or field.type in ("share", "number")):
        return None
    header = table.headers[best[0]] or f"#{best[0] + 1}"
    examples = ", ".join(value[:30] for value in table.filled(best[0])[:3])
    return f"If it is {header!r} ({examples}), add {option(field.name, header)}"


def _is_key(table: Table, column: int) -> bool:
    values = table.filled(column)
    return len(set(values)) >= _MIN_SHARE_DISTINCT_IN_KEY * len(values) and not are_days(values)


def _merit_as_parcel(table: Table, column: int) -> float:
    """Score a column as a parcel id, which repeats seldom: sale ids never do, districts often."""
    values = table.filled(column)
    n_distinct = len(set(values))
    has_zip_form = all(re.fullmatch(r"\d{5}(-\d{4})?", v) for v in values)
    is_zip = has_zip_form and n_distinct < len(values) / _MIN_ROWS_PER_ZIP
    if is_zip or n_distinct < len(values) / _MAX_ROWS_PER_PARCEL:
        return 0
    if re.search(r"sale|deed|doc|date|price|value|amount", squeeze(table.headers[column])):
        return 0
    return _MERIT_IF_REPEATED if n_distinct < len(values) else _MERIT_IF_UNIQUE
