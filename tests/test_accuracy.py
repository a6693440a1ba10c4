"""The command that writes docs/accuracy.md, on small invented data."""

from datetime import date

import numpy as np
import polars as pl
import pytest

from benchmarks.accuracy import selling_time
from benchmarks.accuracy.__main__ import main
from benchmarks.accuracy.fhfa import Place
from benchmarks.accuracy.page import SECTIONS, count, page, score
from benchmarks.accuracy.projects import DataSet, Projects
from tests.support import ROOT, as_csv, listings


def test_one_section_is_rewritten_and_the_others_are_kept():
    first = page("", {"seller": ["Old.", "| a |\n| --- |"], "prices": ["### Part", "Kept."]})
    second = page(first, {"seller": ["New."]})
    assert second == page("", {"prices": ["### Part", "Kept."], "seller": ["New."]})
    assert second.endswith("### Part\n\nKept.\n\n## [seller](models/seller.md)\n\nNew.\n")


def test_the_page_is_as_the_command_lays_it_out():
    text = (ROOT / "docs/accuracy.md").read_text()
    assert page(text, {}) == text, "run `make accuracy`"
    assert text.count("\n## ") == len(SECTIONS)


def test_misses_are_bold():
    assert score(0.21, [0.25, 0.2], ".2f") == ["**0.21**", "0.25", "0.20"]
    assert score(0.201, [0.2], ".2f") == ["0.20", "0.20"]
    assert score(0.2, [0.3], ".1f", higher=True) == ["**0.2**", "0.3"]
    assert [count(2, 2), count(1, 2)] == ["2 of 2", "**1 of 2**"]
    levels = {"year": [2020, 2021, 2022], "fhfa": [0, 0.1, 0.1], "ours": [0, 0.1, 0.2]}
    place = Place("Town", pl.DataFrame(levels, strict=False))
    assert [place.shown("fhfa"), place.shown("ours")] == ["5.1%", "**10.5%**"]
    assert place.yearly_gap("ours") == pytest.approx(5)


def test_without_the_data_it_says_so_and_leaves_the_page(tmp_path):
    (path := tmp_path / "page.md").write_text("As it was.")
    with pytest.raises(SystemExit, match=r"mlspin is absent.*shared/data"):
        main(["agents", "--data", str(tmp_path), "--page", str(path)])
    assert path.read_text() == "As it was."


def test_a_data_set_is_loaded_once_and_run_with_each_choice_of_settings(tmp_path):
    (export := tmp_path / "export.csv").write_text(as_csv(listings(120)))
    projects = Projects(tmp_path / "kept", tmp_path)
    town = DataSet("Town", "", (("listings", export.name),))
    plain = projects.run(town, "heat")
    export.unlink()
    strict = projects.run(town, "heat", settings=["models.heat.min_sales = 999"])
    query = "SELECT n_sales FROM latest.market_heat WHERE frequency = 'year'"
    assert [each.sql(query).rows() for each in (plain, strict)] == [[(120,)], []]


def test_a_past_days_export_holds_nothing_of_what_came_later():
    months = {
        "list_date": [1, 1, 1, 6, 1, 1],
        "contract_date": [2, 3, 5, 7, None, None],
        "close_date": [3, 5, 6, 8, None, None],
        "off_market_date": [None, None, None, None, 2, 5],
    }
    days = {name: [m and date(2023, m, 1) for m in each] for name, each in months.items()}
    export = selling_time.export_on(pl.DataFrame(days | {"close_price": 1.0}), date(2023, 4, 1))
    assert export.drop("list_date").rows() == [
        (date(2023, 2, 1), date(2023, 3, 1), 1.0, None, "closed", 31),
        (date(2023, 3, 1), None, None, None, "pending", 59),
        (None, None, None, None, "active", 90),
        (None, None, None, date(2023, 2, 1), "withdrawn", 31),
        (None, None, None, None, "active", 90),
    ]


def test_the_baselines_curve_matches_a_count_by_hand():
    # Of four spells, one sells on day 10, one is still listed on day 15, and two sell later.
    days, statuses = np.array([10, 15, 20, 50]), np.array(["closed", "active", "closed", "closed"])
    chances = selling_time.kaplan_meier(days, statuses, np.array([0, 10, 20, 60]))
    assert chances == pytest.approx([1 - 3 / 4 * 1 / 2, 1 / 2, 1, 0])
    # If the second is withdrawn instead, it is known not to sell.
    statuses = np.array(["closed", "withdrawn", "closed", "closed"])
    assert selling_time.kaplan_meier(days, statuses, np.array([0])) == pytest.approx([1 / 2])
