"""Keeping a spreadsheet from running text in a CSV file as a formula, by a leading apostrophe."""

import re
from typing import Any

_FORMULA_START = r"^\s*[=+\-@]|^[\t\r]"


def inert(value: Any) -> Any:
    """The value, safe to write. Numbers are left as they are."""
    return f"'{value}" if isinstance(value, str) and re.match(_FORMULA_START, value) else value


def inert_sql(column: str) -> str:
    """The same, as SQL for a text column."""
    return f"if(regexp_matches({column}, '{_FORMULA_START}'), '''' || {column}, {column})"
