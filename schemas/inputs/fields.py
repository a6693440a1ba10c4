"""What a field and a kind of input are."""

from dataclasses import dataclass
from typing import Literal

FieldType = Literal[
    "id", "text", "postal_code", "status", "boolean",
    "money", "number", "integer", "share", "date", "timestamp",
]  # fmt: skip


@dataclass(frozen=True)
class Field:
    """One input field. Values outside `valid` are unreadable; unstored fields only feed others."""

    name: str
    type: FieldType
    comment: str
    required: bool = False
    valid: tuple[float, float] | None = None
    stored: bool = True
    keeps_words: bool = True
    """Whether text with a vocabulary is stored as written, rather than as its meaning."""
    is_interest: bool = False
    """Whether it is a loan's rate, which recorders write with implied decimals."""
    is_detail: bool = False
    """Whether it only adds to a record: it tells no two rows apart, and its faults need no note."""


@dataclass(frozen=True)
class Kind:
    """A kind of input."""

    name: str
    comment: str
    fields: tuple[Field, ...]
    market_from: tuple[str, ...] = ()
    """The first of these in a file gives the market. Empty: rows need no market."""
    dated_by: str | None = None
    """The field whose precision (day, month, quarter, year) is kept."""
    has_extras: bool = False
    keeps_filtered: bool = False
    """Whether rows that a source filters out are loaded and flagged, rather than quarantined."""

    def __getitem__(self, name: str) -> Field:
        return next(each for each in self.fields if each.name == name)

    def __contains__(self, name: str) -> bool:
        return any(each.name == name for each in self.fields)

    @property
    def content(self) -> list[str]:
        """The stored columns in which two versions of a record can differ."""
        names = [each.name for each in self.fields if each.stored]
        if self.dated_by:
            names.append("date_precision")
        if self.has_extras:
            names.append("extras")
        return [*names, "is_filtered"] if self.keeps_filtered else names
