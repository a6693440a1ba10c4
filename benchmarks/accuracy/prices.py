"""The trend against FHFA's index, on held-out resales, and as later sales revise it."""

from collections.abc import Iterator

import polars as pl

from benchmarks.accuracy.fhfa import COUNTIES, FAR_POINTS, indices, places
from benchmarks.accuracy.page import cell, count, score
from benchmarks.accuracy.projects import Projects
from docs.generate import table
from mansard.estimation.contract.result import Context
from mansard.estimation.prices.reference.untested import untested_trends
from mansard.estimation.repeat_sales import fit as repeat_sales
from mansard.estimation.repeat_sales.settings import RepeatSalesSettings

N_CUTS = 9
_HELD_OUT = """
    SELECT sum(a.n)::BIGINT, weighted_avg(a.score, a.n), weighted_avg(a.benchmark, a.n),
        weighted_avg(b.benchmark, a.n)
    FROM latest.evidence AS a JOIN latest.evidence AS b USING (market)
    WHERE a.test = 'held_out_vs_classic' AND b.test = 'held_out_vs_no_change'"""
_PASSED = "SELECT count(estimate), count(*) FROM latest.headlines WHERE figure = 'price_change'"


def section(projects: Projects) -> Iterator[str]:
    yield "### Against FHFA's index"
    yield (
        "Growth is the compound yearly rate between the first and last whole years, in bold where "
        f"it is more than {FAR_POINTS} points from FHFA's. The gap is the mean absolute difference "
        "from FHFA's change in each year, in points. FHFA's index covers a whole county and "
        "includes appraisals, so it is a second opinion and not the truth. Seattle is compared "
        "with King County, and the mean of the Boston suburbs with Middlesex County."
    )
    yield table(
        "place, years, growth: FHFA, growth: `prices`, growth: median price, "
        "gap: `prices`, gap: median price, gap: Case-Shiller",
        [
            (
                *(place.name, place.years),
                *(place.shown(each) for each in ("fhfa", "prices", "median")),
                *score(
                    place.yearly_gap("prices"),
                    map(place.yearly_gap, ("median", "case_shiller")),
                    ".1f",
                ),
            )
            for place in places(projects)
        ],
    )
    runs = {each.name: indices(projects, each) for each in COUNTIES}
    yield "### On resales that the fit did not see"
    yield (
        "Each fifth of the homes is predicted from the rest, as in every run. The scores are "
        "median absolute log errors (0.05 is about 5%), averaged over markets by their resales."
    )
    rows = []
    for name, run in runs.items():
        n, ours, *baselines = run.sql(_HELD_OUT).row(0)
        passed = count(*run.sql(_PASSED).row(0))
        rows.append((name, f"{n:,}", *score(ours, baselines, ".3f"), passed))
    yield table("data set, resales, `prices`, Case-Shiller, no change, headlines published", rows)
    yield "### Revisions"
    yield (
        f"The sales are cut off at up to {N_CUTS} quarter ends, each with at least two years "
        "before it and one after. A revision is the gap between the newest year-over-year change "
        "at the cut and the same change from all the data, in points. The last column counts the "
        "95% intervals at the cut that hold that later value. Both estimates share most of their "
        "sales, so this is a weaker test than holding the true change."
    )
    yield table(
        "data set, mean: `prices`, mean: Case-Shiller, largest: `prices`, largest: Case-Shiller, "
        "intervals that held",
        [_revised(name, revisions(run.inputs("prices")["sales"])) for name, run in runs.items()],
    )


def revisions(sales: pl.DataFrame) -> pl.DataFrame:
    """By market and cut: the `trend`'s absolute revision, the `classic` one's, and if it `held`."""
    final, final_classic = _trends(sales), _classic(sales)
    start, end = final["period"].min(), final["period"].max()
    quarters = pl.date_range(start, end, "1mo", eager=True).dt.truncate("1q").unique().sort()
    found = []
    for cut in quarters[8:-4][-N_CUTS:]:
        known = sales.filter(pl.col("sale_date") < cut)
        trend, classic = (
            first.group_by("market").last().join(last, ["market", "period"], suffix="_later")
            for first, last in ((_trends(known), final), (_classic(known), final_classic))
        )
        later = pl.col("yearly_change_later")
        revision = (pl.col("yearly_change") - later).abs()
        held = later.is_between("yearly_change_ci_low", "yearly_change_ci_high")
        ours = trend.select("market", trend=revision, held=held)
        found.append(ours.join(classic.select("market", classic=revision), "market"))
    return pl.concat(found).drop_nulls()


def _trends(sales: pl.DataFrame) -> pl.DataFrame:
    return pl.concat(untested_trends(sales)).rename({"local_market": "market"})


def _classic(sales: pl.DataFrame) -> pl.DataFrame:
    """Each market's quarterly `case_shiller`, as changes on a year earlier."""
    level, changes = pl.col("index_value"), []
    linked = sales.drop_nulls("home_key").rename({"home_key": "parcel_id"})
    for (market,), own in linked.group_by("market"):
        result = repeat_sales.fit({"sales": own}, RepeatSalesSettings(), Context())
        index = result.tables["price_index"].filter(method="case_shiller")
        changes.append(
            index.select("period", market=pl.lit(market), yearly_change=level.pct_change(4))
        )
    return pl.concat(changes)


def _revised(name: str, found: pl.DataFrame) -> tuple[str, ...]:
    ours, classic, n_held = 100 * found["trend"], 100 * found["classic"], found["held"].sum()
    held = cell(n_held / found.height, ".0%", missed=n_held < 0.95 * found.height)
    return (
        name,
        *score(ours.mean(), [classic.mean()], ".1f"),
        *score(ours.max(), [classic.max()], ".1f"),
        f"{held} of {found.height}",
    )
