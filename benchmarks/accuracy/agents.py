"""The tests of the agents model on the one real feed that names agents over many years."""

from collections.abc import Iterator

from benchmarks.accuracy.page import cell
from benchmarks.accuracy.projects import BOSTON, Projects
from docs.generate import table

_TESTS = {
    "exits_that_return": ("Agents who seem to leave and come back", "the limit", ".0%"),
    "shuffled_names": (
        "Placebo: yearly exits with names shuffled, so that nobody quits",
        "the real names; at most half of it passes",
        ".0%",
    ),
    "stay_rates_by_deals": ("Worst miss in the share who stay, by deals", "the limit", ".3f"),
    "later_years": (
        "Brier score for who stays, in held-out years",
        "a logit on deals and town",
        ".3f",
    ),
}


def section(projects: Projects) -> Iterator[str]:
    run = projects.run(BOSTON, "agents")
    [verdict] = run.sql("SELECT verdict FROM latest.headlines WHERE model = 'agents'")["verdict"]
    outcome = "**is withheld**" if verdict == "failed" else "is published"
    yield (
        "Only the Boston suburbs name agents over enough years. They show the listing side in a "
        "few towns, where a quiet year looks like an exit. There the effect of a commission cut "
        f"{outcome}. No real data with whole careers or a roster were available."
    )
    tests = run.sql("FROM latest.evidence WHERE model = 'agents'")
    rows = []
    for name, (what, rival, form) in _TESTS.items():
        test = tests.filter(test=name).row(0, named=True)
        is_beaten = name == "later_years" and test["score"] > test["benchmark"]
        ours = cell(test["score"], form, missed=test["verdict"] == "failed" or is_beaten)
        beside = f"{cell(test['benchmark'], form)}, {rival}"
        rows.append((what, f"{test['n']:,}", ours, beside, test["verdict"]))
    yield table("test, cases, score, beside, verdict", rows)
    real, placebo = run.sql("""
        SELECT
            (SELECT estimate FROM latest.parameters WHERE parameter = 'revenue_coefficient'),
            (SELECT value FROM latest.diagnostics WHERE name = 'shuffled_revenue_coefficient')
        """).row(0)
    yield (
        f"The coefficient of revenue on staying is {real:.1f} with the real names, and "
        f"{placebo:.1f} with shuffled ones, where there is no true response at all."
    )
