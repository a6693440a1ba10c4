"""What a user may declare of an export, in a source or on the command line."""

from datetime import date, timedelta
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from mansard.estimation.contract.settings import Section

STATUSES = ("closed", "pending", "active", "unsold")
_MEANS = {
    "all": STATUSES,
    "sold": ("closed",),
    **dict.fromkeys(("withdrawn", "expired", "canceled"), ("unsold",)),
    **{each: (each,) for each in STATUSES},
}


class Declaration(Section):
    """Whatever is left empty is inferred from the rows."""

    as_of: str = Field(default="", description="As --as-of: the day the export was taken.")
    covers_from: str = Field(default="", description="As --covers-from: its first day.")
    covers_to: str = Field(default="", description="As --covers-to: its last day.")
    chosen_by: Literal["", "close_date", "list_date", "last_sale"] = Field(
        default="", description="As --chosen-by: close_date, list_date, or for deeds last_sale."
    )
    statuses: tuple[str, ...] = Field(
        default=(), description="As --statuses: all, or some of closed, pending, active, unsold."
    )

    def declared(self) -> dict[str, Any]:
        """What is not left empty, as JSON holds it."""
        given = self.model_dump(mode="json", include=set(Declaration.model_fields))
        return {name: value for name, value in given.items() if value}

    @field_validator("as_of", "covers_from", "covers_to", mode="before")
    @classmethod
    def _as_iso_date(cls, given: object) -> str:
        try:
            return str(given) and date.fromisoformat(str(given)).isoformat()
        except ValueError:
            raise ValueError(f"{str(given)!r} is no date; write it as 2024-12-31") from None

    @field_validator("statuses", mode="before")
    @classmethod
    def _as_statuses(cls, given: object) -> object:
        words = given.replace(",", " ").split() if isinstance(given, str) else given
        if not isinstance(words, list | tuple):
            return given
        if unknown := [word for word in words if str(word).lower() not in _MEANS]:
            raise ValueError(f"{unknown[0]!r} is not all, or one of {', '.join(STATUSES)}")
        meant = {each for word in words for each in _MEANS[word.lower()]}
        return tuple(each for each in STATUSES if each in meant)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        # The day of grace is for time zones.
        for name in ("as_of", "covers_from"):
            if getattr(self, name) > str(date.today() + timedelta(days=1)):
                raise ValueError(f"{name}, {getattr(self, name)}, has not come yet")
        for name in ("covers_to", "as_of"):
            if "" < (later := getattr(self, name)) < self.covers_from:
                raise ValueError(f"covers_from, {self.covers_from}, is after {name}, {later}")
        return self


def misfit(kind: str, declared: dict[str, Any]) -> str | None:
    """Why a kind of input cannot be so declared, or None."""
    names = {"listings": set(declared), "deeds": set(declared) - {"statuses"}}.get(kind, {"as_of"})
    if foreign := sorted(set(declared) - names):
        return f"{foreign[0]} does not apply to {kind}"
    if declared.get("chosen_by") == ("last_sale" if kind == "listings" else "list_date"):
        return f"{kind} cannot be chosen by {declared['chosen_by']}"
    return None
