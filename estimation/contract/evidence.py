"""The rule of evidence: a figure is offered as an answer only after a test that it could fail.

A model describes each such figure as a `Figure`. `publishable` alone decides what is then
published, so every model's verdicts mean the same.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Literal

import polars as pl

Verdict = Literal["passed", "assumed", "failed"]
Unit = Literal["share", "change", "days"]

_WORST_FIRST: tuple[Verdict, ...] = ("failed", "assumed", "passed")


@dataclass(frozen=True)
class Trial:
    """One test of a figure on the user's own data: a row of results.evidence.

    `explanation` says in plain words what was compared, and what `score` and `benchmark` are.
    After a failure it gives the reason, and the data that would settle the question.
    """

    test: str
    verdict: Verdict
    explanation: str
    score: float | None = None
    benchmark: float | None = None
    n: int | None = None


@dataclass(frozen=True)
class Headline:
    """A figure as people quote it: a row of results.headlines.

    `low` and `high` are the 95% interval or, for an assumed figure, the range over assumptions.
    `as_of` is the first day of the last period that it covers. `reading` is a sentence or two
    on what the number means, for someone who knows no statistics.
    """

    measure: str
    unit: Unit
    as_of: date | None
    estimate: float | None
    low: float | None
    high: float | None
    reading: str


@dataclass(frozen=True)
class Rows:
    """Results that stand or fall with a figure. With `columns`, only those are emptied."""

    table: str
    where: pl.Expr = field(default_factory=lambda: pl.lit(True))
    columns: tuple[str, ...] = ()


@dataclass(frozen=True)
class Figure:
    """An answer with its tests. In a run of all markets, `market` is the one that it is about."""

    name: str
    trials: Sequence[Trial]
    headline: Headline | None = None
    rows: Sequence[Rows] = ()
    market: str | None = None

    def __post_init__(self) -> None:
        if not self.trials:
            raise ValueError(f"The figure {self.name} has no test.")

    @property
    def verdict(self) -> Verdict:
        """The worst of its tests' verdicts."""
        return min((trial.verdict for trial in self.trials), key=_WORST_FIRST.index)


def passed_if(condition: object) -> Verdict:
    """The verdict of a test that these data could decide."""
    return "passed" if condition else "failed"


def publishable(
    tables: Mapping[str, pl.DataFrame], figures: Sequence[Figure], *, publish_failed: bool = False
) -> dict[str, pl.DataFrame]:
    """The tables without what rests on failed figures, and with the evidence and the headlines."""
    kept = dict(tables)
    for figure in figures:
        if figure.verdict == "failed" and not publish_failed:
            for rows in figure.rows:
                if rows.table in kept and kept[rows.table].height:
                    kept[rows.table] = _without(kept[rows.table], rows, figure.market)
    evidence = [_place(each) | vars(trial) for each in figures for trial in each.trials]
    headlines = [
        _headline(each, each.headline, publish_failed) for each in figures if each.headline
    ]
    for name, found in (("evidence", evidence), ("headlines", headlines)):
        if found:
            kept[name] = _frame(found)
    return kept


def _without(frame: pl.DataFrame, rows: Rows, market: str | None) -> pl.DataFrame:
    where = rows.where if market is None else rows.where & (pl.col("local_market") == market)
    where = where.fill_null(False)
    if not rows.columns:
        return frame.filter(~where)
    return frame.with_columns(pl.when(~where).then(pl.col(rows.columns)))


def _place(figure: Figure) -> dict[str, Any]:
    return {"local_market": figure.market, "figure": figure.name}


def _headline(figure: Figure, headline: Headline, publish_failed: bool) -> dict[str, Any]:
    row = _place(figure) | vars(headline) | {"verdict": figure.verdict}
    if figure.verdict == "assumed":
        row["estimate"] = None
    if figure.verdict == "failed":
        row["reading"] = next(t.explanation for t in figure.trials if t.verdict == "failed")
        if not publish_failed:
            row |= dict.fromkeys(("estimate", "low", "high"))
    return row


def _frame(rows: list[dict[str, Any]]) -> pl.DataFrame:
    types: dict[str, Any] = dict.fromkeys(("score", "benchmark", "estimate", "low", "high"), float)
    types |= {"n": int, "as_of": date}
    return pl.DataFrame(rows, {name: types.get(name, str) for name in rows[0]})
