"""Shorthand for declaring tables. A column cannot be declared without its comment."""

from dataclasses import dataclass
from functools import partial
from typing import Literal


@dataclass(frozen=True)
class Column:
    """A column, whose comment gives its unit."""

    type: Literal["text", "number", "integer", "boolean", "day", "timestamp"]
    name: str
    comment: str


text = partial(Column, "text")
number = partial(Column, "number")
integer = partial(Column, "integer")
boolean = partial(Column, "boolean")
day = partial(Column, "day")
timestamp = partial(Column, "timestamp")


def interval(of: str, prefix: str = "") -> tuple[Column, Column]:
    """The columns ci_low and ci_high."""
    return (
        number(f"{prefix}ci_low", f"Lower end of the 95% interval of {of}, in its unit."),
        number(f"{prefix}ci_high", f"Upper end of the 95% interval of {of}, in its unit."),
    )


class ResultTable:
    """A table of results, which gets a `run_id` and a view in `latest`.

    `key` names the columns that tell one run's rows apart. A bulky table is published for
    official runs only. In a local one, a run of all markets says which market each row is about,
    and `latest` shows the row under that market.
    """

    def __init__(
        self,
        name: str,
        comment: str,
        *columns: Column,
        key: str,
        is_bulky: bool = False,
        is_local: bool = False,
    ) -> None:
        self.name, self.comment, self.columns, self.key = name, comment, columns, key.split()
        self.is_bulky, self.is_local = is_bulky, is_local
