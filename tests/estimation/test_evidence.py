"""What the verdicts let through."""

from datetime import date

import polars as pl
import pytest

from mansard.estimation.contract.evidence import Figure, Headline, Rows, Trial, publishable

HEADLINE = Headline("Change", "change", date(2024, 1, 1), 0.05, 0.04, 0.06, "Prices rose.")
TABLES = {
    "parameters": pl.DataFrame(
        {"local_market": ["A", "A", "B"], "parameter": ["x", "y", "x"], "estimate": [1.0, 2.0, 3.0]}
    )
}


def figure(*verdicts, market="A", columns=()):
    trials = [Trial(f"test {n}", each, f"It {each}.") for n, each in enumerate(verdicts)]
    rows = [Rows("parameters", pl.col("parameter") == "x", columns)]
    return Figure("price_change", trials, HEADLINE, rows, market)


@pytest.mark.parametrize(
    ("verdicts", "expected"),
    [
        (["passed"], ("passed", 0.05, 0.04, 0.06, "Prices rose.")),
        (["passed", "assumed"], ("assumed", None, 0.04, 0.06, "Prices rose.")),
        (["passed", "failed", "assumed"], ("failed", None, None, None, "It failed.")),
    ],
)
def test_the_worst_verdict_decides(verdicts, expected):
    tables = publishable(TABLES, [figure(*verdicts)])
    assert tables["headlines"]["verdict", "estimate", "low", "high", "reading"].row(0) == expected
    assert tables["evidence"]["verdict"].to_list() == verdicts


def test_a_failure_takes_only_its_own_rows_in_its_own_market():
    figures = [figure("failed"), figure("passed", market="B")]
    assert publishable(TABLES, figures)["parameters"]["estimate"].to_list() == [2, 3]
    emptied = publishable(TABLES, [figure("failed", columns=("estimate",))])
    assert emptied["parameters"]["estimate"].to_list() == [None, 2, 3]


def test_research_gets_the_numbers_and_the_verdict():
    tables = publishable(TABLES, [figure("failed")], publish_failed=True)
    assert tables["parameters"].equals(TABLES["parameters"])
    assert tables["headlines"]["verdict", "estimate"].row(0) == ("failed", 0.05)


def test_a_figure_needs_a_test():
    with pytest.raises(ValueError, match="no test"):
        figure()
