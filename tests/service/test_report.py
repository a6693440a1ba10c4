"""report.html, read in Chromium."""

from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mansard.reporting import drawing, page
from tests import browser
from tests.support import Workbench, listings

HOSTILE = (
    """</summary><script>document.title="x"</script><img src=//a.invalid> {{ 7*7 }} & "it's\""""
)


@pytest.fixture(scope="module")
def many(tmp_path_factory):
    bench = Workbench(tmp_path_factory.mktemp("report") / "project")
    names = [HOSTILE, *(f"Town {n:03d}" for n in range(199))]
    rows = [
        row
        for n, name in enumerate(names)
        for year in (2022, 2023)
        for row in listings(40, f"{n}-{year}-", year, market=name)
    ]
    bench.ingest("listings", bench.file(rows, "<b>bold.csv"))
    bench.run("heat", "ltv")
    return bench


def test_200_markets_on_a_phone(many):
    with browser.page(viewport={"width": 360, "height": 740}) as (tab, foreign):
        tab.goto((many.root / "report.html").as_uri())
        assert tab.locator("#answers summary:visible").count() == 200
        assert tab.locator(".card:visible").count() == 0
        tab.fill("#find", "town 042")
        assert tab.locator("#answers summary:visible").count() == 1
        [row] = many.sql("FROM latest.parameters WHERE market = 'Town 042' AND parameter ^@ 'barg'")
        text = tab.locator(".card:visible").first.inner_text()
        for words in (f"{row['estimate']:.1%}", f"{row['ci_low']:.1%} to", "As of 2023-"):
            assert words in text
        assert "original" in tab.locator(".card:visible .caveats").first.inner_text()
        [reason] = many.column(
            "SELECT DISTINCT reason FROM results.runs WHERE model = 'ltv' LIMIT 1"
        )
        assert reason in tab.locator(".card:visible", has_text="underwater").inner_text()
        assert tab.locator("[data-chart=heat]:visible .band").bounding_box()["width"] > 200
        assert tab.evaluate("document.documentElement.scrollWidth") <= 360
    assert not foreign


def test_users_text_stays_text_and_printing_unfolds(many):
    with browser.page(viewport={"width": 360, "height": 740}) as (tab, foreign):
        tab.goto((many.root / "report.html").as_uri())
        assert HOSTILE in tab.locator("h3").all_text_contents()
        assert "<b>bold.csv" in tab.locator("#quality").inner_text()
        assert (tab.title(), tab.locator("img, b").count()) == ("project: housing report", 0)
        tab.fill("#find", "Town 01")
        assert tab.locator(".card:visible").count() == 0
        tab.evaluate("dispatchEvent(new Event('beforeprint'))")
        assert tab.locator("[data-chart=heat]:visible").count() == 10
    assert not foreign


def test_an_older_number_says_that_it_is_older(bench):
    bench.ingest("listings", listings(120))
    bench.run("heat")
    bench.run("heat", options=["--set", "models.heat.min_sales=500"])
    text = (bench.root / "report.html").read_text()
    assert "This is the older run 1. The last run of heat is skipped." in text
    bench.ok("pin", 1)
    assert "which is pinned" in (bench.root / "report.html").read_text()


def test_a_report_that_fails_does_not_undo_the_publish(bench, monkeypatch):
    bench.ingest("listings", listings(120))
    before = (bench.root / "report.html").read_text()
    assert "Nothing has been estimated yet" in before
    with monkeypatch.context() as patch:
        patch.setattr(page, "drawings", lambda connection: 1 / 0)
        assert "report.html was not rewritten" in bench.run("heat").err
        assert bench("report").code == 1
    assert bench.column("SELECT status FROM latest.runs") == ["succeeded"]
    assert (bench.root / "report.html").read_text() == before
    assert bench.ok("report").out.strip() == str(bench.root / "report.html")
    assert "Who has the upper hand?" in (bench.root / "report.html").read_text()


@given(
    st.lists(st.floats(-1e7, 1e7), min_size=2, max_size=9),
    st.sampled_from(["number", "share", "change", "dollars"]),
)
def test_any_line_stays_in_its_frame_with_distinct_labels(levels, unit):
    points = [drawing.Point("a", x, y, y - 1, y + 1) for x, y in enumerate(levels)]
    drawn = drawing.draw(points, "number", unit, None)
    numbers = list(map(float, drawn.series[0].line[1:].split()))
    assert all(drawing.TOP <= y <= drawing.BOTTOM for y in numbers[1::2])
    assert 2 <= len({label for _, label in drawn.y_ticks}) == len(drawn.y_ticks) <= 8


def test_points_sit_at_their_ticks_and_lines_break_at_gaps():
    levels = {2001: 0.0, 2002: 0.4, 2005: 0.8, 2006: 1.0}
    points = [drawing.Point("a", date(year, 1, 1), y, None, None) for year, y in levels.items()]
    drawn = drawing.draw(points, "date", "share", None)
    _, first, second = drawn.series[0].line.split("M")
    at = {label: position for position, label in drawn.x_ticks + drawn.y_ticks}
    assert list(map(float, first.split()[2:] + second.split()[:2])) == pytest.approx(
        [at["2002"], at["40%"], at["2005"], at["80%"]], abs=0.5
    )
