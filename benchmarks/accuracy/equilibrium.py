"""How closely the fitted equilibrium gives back each real market."""

from collections.abc import Iterator

from benchmarks.accuracy.page import cell, count
from benchmarks.accuracy.projects import BOSTON, VIRGINIA, Projects
from docs.generate import table

# The scenarios take most of a run, and do not change the fit.
_WITHOUT_SCENARIOS = ["models.equilibrium = { commissions = [], information_shares = [] }"]
_STATISTICS = {
    "mean_sale_price": "${:,.0f}",
    "share_at_list": "{:.0%}",
    "mean_days_on_market": "{:.0f}",
}


def section(projects: Projects) -> Iterator[str]:
    rows, statuses = [], []
    for data_set in (VIRGINIA, BOSTON):
        run = projects.run(data_set, "equilibrium", settings=_WITHOUT_SCENARIOS)
        statuses += run.sql(
            "SELECT arg_max(status, run_id) FROM results.runs GROUP BY market"
        ).rows()
        fit, checks = (
            run.sql(f"FROM latest.{name}").rows_by_key(["market", key], named=True, unique=True)
            for name, key in (("model_fit", "statistic"), ("diagnostics", "name"))
        )
        for market, n in run.sql(
            "SELECT market, n_observations FROM latest.runs ORDER BY 1"
        ).rows():
            row = [market, f"{n:,}"]
            for name, form in _STATISTICS.items():
                ours = form.format(fit[market, name]["predicted"])
                is_close = checks[market, f"miss_{name}"]["passed"]
                row += [
                    form.format(fit[market, name]["observed"]),
                    ours if is_close else f"**{ours}**",
                ]
            for name in ("sale_price", "days_on_market"):
                explained = checks[market, f"pseudo_r2_{name}"]["value"]
                row.append(cell(explained, "z.2f", missed=round(explained, 2) < 0))
            rows.append(row)
    yield (
        "No real data here show a change in commissions, so the model's headline is not tested. "
        "What can be checked is its fit to the last three years of each market, on the sales that "
        f"it was fitted to. It converged in {count(statuses.count(('succeeded',)), len(statuses))} "
        "markets. Bold marks a miss that the run warns of. The R² is for single homes. At 0 the "
        "model predicts them no better than the market's mean does, and below 0 it does worse."
    )
    yield table(
        "market, sales, mean price, model, sold at or above list, model, mean days on market, "
        "model, R² of price, R² of days",
        rows,
    )
