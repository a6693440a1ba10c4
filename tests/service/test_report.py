"""report.html, read in Chromium."""

import re
from datetime import date, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mansard.reporting import drawing, page
from tests import browser
from tests.support import Workbench, listings

HOSTILE = (
    """</summary><script>document.title="x"</script><img src=//a.invalid> {{ 7*7 }} & "it's\""""
)


def closings(n, prefix, **constants):
    """An export by closing date, of 2022 and 2023."""
    for i, row in enumerate(listings(n, prefix, **constants)):
        closed = date(2022, 1, 1) + timedelta(days=i * 729 // (n - 1))
        listed = closed - timedelta(days=row["days_on_market"] + 30)
        yield row | {"list_date": listed, "close_date": closed}


@pytest.fixture(scope="module")
def many(tmp_path_factory):
    bench = Workbench(tmp_path_factory.mktemp("report") / "project")
    names = [HOSTILE, *(f"Town {n:03d}" for n in range(199))]
    rows = [
        row | {key: row[key] + 100 * n for key in ("list_price", "close_price")}
        for n, name in enumerate(names)
        for row in closings(80, f"{n}-", market=name)
    ]
    bench.ingest("listings", bench.file(rows, "<b>bold.csv"))
    bench.run("heat", "ltv")
    return bench


def test_200_markets_on_a_phone(many):
    with browser.page(viewport={"width": 360, "height": 740}) as (tab, foreign):
        tab.goto((many.root / "report.html").as_uri())
        assert "the 200 markets had" in tab.locator(".lead").inner_text()
        assert tab.locator("#region tbody tr:visible").count() == 200
        assert tab.locator(".card:visible").count() == 0
        tab.fill("#find", "town 042")
        assert tab.locator(".market:visible").count() == 1
        [row] = many.sql("FROM latest.headlines WHERE market = 'Town 042' AND figure ^@ 'barg'")
        card = tab.locator(".card:visible", has_text="upper hand")
        for words in (f"{row['estimate']:.1%}", f"{row['low']:.1%} to", "Passed", row["reading"]):
            assert words in card.inner_text()
        assert card.locator(".caveat").count() == 1
        line = tab.locator(".open:visible").inner_text()
        assert "underwater? (Needs years of deeds with loan amounts" in line
        assert "models." not in tab.locator(".market:visible").inner_text()
        assert tab.locator("[data-chart=heat]:visible .band").bounding_box()["width"] > 200

        tab.locator(".market:visible .analyst summary").click()
        for text in many.column("""
            SELECT coalesce(reason, split_part(warnings, chr(10), 1)) FROM results.runs
            WHERE market = 'Town 042'"""):
            assert text in tab.locator(".market:visible").inner_text()
        assert tab.evaluate("document.documentElement.scrollWidth") <= 360
    assert not foreign


def test_the_table_sorts_and_leads_to_a_market_whose_charts_show_values(many):
    with browser.page() as (tab, _):
        tab.goto((many.root / "report.html").as_uri())
        first = tab.locator("#region tbody tr").first
        tab.get_by_role("button", name="Median price").click()
        assert "Town 198" in first.inner_text()
        tab.get_by_role("button", name="Median price").click()
        assert first.get_attribute("data-market") == HOSTILE
        tab.get_by_role("link", name="Town 007").click()
        chart = tab.locator("[data-chart=closed_sales] svg:visible")
        chart.hover(position={"x": chart.bounding_box()["width"] - 2, "y": 50})
        [n_sales] = many.column("""
            SELECT arg_max(closed_sales, period) FROM state.market_stats
            WHERE (market, segment, frequency) = ('Town 007', 'all', 'quarter') AND NOT is_partial
        """)
        assert tab.locator("#tip").inner_text() == f"Q4 2023\n{n_sales}"


def test_it_reads_without_scripts(many):
    with browser.page(java_script_enabled=False) as (tab, _):
        tab.goto((many.root / "report.html").as_uri())
        tab.locator(".market > summary", has_text="Town 007").click()
        assert tab.locator("[data-chart=heat]:visible .line").bounding_box()["width"] > 150
        assert "Median price" in tab.locator(".comparison:visible").inner_text()


def test_users_text_stays_text_and_printing_unfolds(many):
    with browser.page(viewport={"width": 360, "height": 740}) as (tab, foreign):
        tab.goto((many.root / "report.html").as_uri())
        assert HOSTILE in tab.locator("h2").all_text_contents()
        assert "<b>bold.csv" in tab.locator("#quality").text_content()
        assert (tab.title(), tab.locator("img, b").count()) == ("project: housing report", 0)
        tab.fill("#find", "Town 01")
        assert tab.locator(".card:visible").count() == 0
        tab.evaluate("dispatchEvent(new Event('beforeprint'))")
        assert tab.locator("[data-chart=heat]:visible").count() == 10
    assert not foreign


def test_an_older_number_says_that_it_is_older_and_small_markets_share_a_table(bench):
    bench.ingest("listings", listings(120, market="Town") + listings(3, "H", market="Hamlet"))
    bench.run("heat", options=["--market", "Town"])
    bench.run("heat", options=["--set", "models.heat.min_sales=500"])
    text = (bench.root / "report.html").read_text()
    assert "This is an older estimate" in text
    assert "Hamlet" in text.partition('id="small"')[2]
    assert "<h2>Hamlet" not in text
    bench.ok("pin", 1)
    assert "is pinned" in (bench.root / "report.html").read_text()


def test_few_sales_give_no_change_in_the_median_and_many_skips_take_one_line(bench):
    bench.ingest(
        "listings",
        [
            row | {"close_price": row["close_price"] + year, "market": f"Town {n}"}
            for n in range(4)
            for year in (2021, 2022, 2023)
            for row in listings(5, f"{n}-{year}-", year)
        ],
    )
    [line] = [each for each in bench.run("heat").out.splitlines() if " heat " in each]
    assert "4 markets" in line
    assert "As in Town 0: " in line
    lead = (
        (bench.root / "report.html").read_text().partition('class="lead"')[2].partition("</p>")[0]
    )
    assert re.search(r"on a year earlier\), at a median price of \$[\d,]+\.", lead)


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
