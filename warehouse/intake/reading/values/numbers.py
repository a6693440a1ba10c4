"""Numbers as people write them."""

from collections.abc import Mapping

import polars as pl

from mansard.schemas.errors import FileRefused
from mansard.schemas.inputs.kinds import Field

# The marks of currencies other than the dollar, in lower case. Amounts are never converted.
OTHER_CURRENCIES = (
    r"[€£¥₹₩₪₱₺฿]|euros?|eur|gbp|chf|sek|nok|dkk|isk|kr\.?|pln|zł|czk|kč|huf|inr|rs\.?|jpy|cny"
    r"|zar|aed|mxn|brl|r\$"
)
_UNITS = {
    "money": rf"{OTHER_CURRENCIES}|(us|ca?|au?|nz|sg?|hk)?\$|(us|ca|au|nz|sg|hk)d|dollars?|:-$",
    "extra": r"[$%]",
    "share": "%",
    "rate": "%",
    # A spreadsheet may have formatted an area as money.
    "living_area": r"sq\.?ft\.?|sf|[$¤]",
    "lot_square_feet": r"sq\.?ft\.?|sf",
    "lot_acres": r"acres?|ac\.?",
    "days_on_market": "days?",
    "term_months": "months?",
}
_SCALES = {"money": {"k": 1e3, "m": 1e6}}


def _form(decimal: str, thousands: str) -> str:
    grouped = (
        rf"[1-9]\d{{0,2}}(?:{thousands}\d{{3}})+|[1-9]\d?(?:{thousands}\d\d)+{thousands}\d{{3}}"
    )
    return rf"^[-+]?(?:(?:\d+|{grouped})(?:{decimal}\d*)?|{decimal}\d+)(?:e[-+]?\d+)?$"


_FORMS = {"point": _form(r"\.", ","), "comma": _form(",", r"\.")}


def parse_numbers(
    columns: Mapping[Field, pl.Series], setting: str, headers: Mapping[str, str]
) -> dict[Field, pl.Series]:
    """Each column's values, null where they cannot be read.

    The decimal mark is the one with which most of a column's values can be read, or else
    most of the file's.
    """
    queries = (_readings(field, values) for field, values in columns.items())
    readings = dict(zip(columns, pl.collect_all(queries), strict=True))
    # How many more of the values can be read with a decimal point than with a comma.
    leanings = {f: each["point"].count() - each["comma"].count() for f, each in readings.items()}
    parsed = {}
    for field, each in readings.items():
        mark = setting
        if mark == "auto":
            leaning = leanings[field] or sum(leanings.values())
            mark = "comma" if leaning < 0 else "point"
            if field.type == "money":
                _refuse_ambiguous(each["bare"], leanings[field], leaning, headers[field.name])
        parsed[field] = each[mark]
    return parsed


def _readings(field: Field, values: pl.Series) -> pl.LazyFrame:
    """Each value `bare` of units, and as a number with each decimal mark."""
    text, bare = pl.col("text"), pl.col("bare")
    return (
        pl.LazyFrame({"text": values})
        .select(bare=_strip(field, text), scale=_scale(field, text))
        .select(bare, **{mark: _to_float(bare, mark) * pl.col("scale") for mark in _FORMS})
    )


def _strip(field: Field, values: pl.Expr) -> pl.Expr:
    # A space or an apostrophe may group thousands; between other digits it spoils the value.
    text = values.str.to_lowercase().str.replace_all(r"[\s'\u2019](\d{3})\b", "${1}")
    text = text.str.replace_all(r"(\d)\s+(\d)", "${1}?${2}").str.replace_all(r"^'|\s", "")
    if unit := _UNITS.get(field.name) or _UNITS.get(field.type):
        text = text.str.replace_all(unit, "")
    if field.type in _SCALES:
        # An accountant's zero is a dash after the dollar sign.
        text = text.str.replace(r"^-$", "0")
        text = text.str.replace(r"(\d)[km]$", "${1}")
    return text.str.replace(r"^(?:\((.+)\)|(.+)-|\u2212(.+))$", "-${1}${2}${3}")


def _refuse_ambiguous(values: pl.Series, own: int, overall: int, header: str) -> None:
    """Refuse amounts like 450.000, whose point may group thousands, if nothing shows the mark.

    450,000 needs no such check: it is read as thousands, since dollars never have three decimals.
    """
    if own != 0 or overall < 0:
        return
    doubtful = values.filter(values.str.contains(r"^\d{1,3}\.\d{3}$"))
    if len(doubtful) > len(values) / 2:
        raise FileRefused(
            f"has amounts like {doubtful[0]} in {header!r}, which may be thousands or decimals. "
            "Say which with --set ingest.decimal_mark=comma (thousands) or =point."
        )


def _to_float(values: pl.Expr, mark: str) -> pl.Expr:
    plain = values.str.replace_all("," if mark == "point" else ".", "", literal=True)
    numbers = plain.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
    return pl.when(values.str.contains(_FORMS[mark])).then(numbers)


def _scale(field: Field, values: pl.Expr) -> pl.Expr:
    suffixes = {"%": 0.01} if field.type == "share" else _SCALES.get(field.type, {})
    last = values.str.to_lowercase().str.slice(-1)
    return last.replace_strict(suffixes, default=1.0, return_dtype=pl.Float64)
