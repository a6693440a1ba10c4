"""The paper's Tables 3a and 4b and Figure 4 from its own moments, and a Monte Carlo study."""

from collections import defaultdict

import numpy as np
import polars as pl

from mansard.estimation.common.spells import PERCENTILES
from mansard.estimation.contract.replication import Comparison
from mansard.estimation.contract.result import Context
from mansard.estimation.heat import model
from mansard.estimation.heat.counterfactuals import expected_days
from mansard.estimation.heat.fit import fit
from mansard.estimation.heat.goodness import geometric_percentiles
from mansard.estimation.heat.reference.simulate import VALUE, simulate
from mansard.estimation.heat.settings import HeatSettings

# Table 4a: the share below list, the mean days, and the gap between the mean prices.
MOMENTS = np.array([0.73, 54.93, np.log(551.21 / 526.33)])
TABLE_4B = (3, 6, 16, 38, 76, 124, 161)


def coverage(n_markets: int, rng: np.random.Generator) -> dict[str, float]:
    """The share of 95% intervals that hold the truth, in markets of 600 sales."""
    settings, hits = HeatSettings(overpricing=(0.05,), token_discount=0), defaultdict(list)
    for _ in range(n_markets):
        seller = model.Seller(rng.uniform(0.3, 0.9), rng.uniform(0.3, 0.8), rng.uniform(12, 30))
        truth = {name: getattr(seller, name) for name in list(vars(seller))[:3]}
        truth |= {f"value.{name}": value for name, value in VALUE.items()} | {"quality_sd": 0.1}
        result = fit({"sales": simulate(seller, 600, rng)}, settings, Context())
        for name, value in truth.items():
            hits[name].append(result.parameter(name).covers(value))
        months = result.tables["market_heat"].filter(frequency="month")
        covered = pl.lit(seller.bargaining_power).is_between("ci_low", "ci_high")
        hits["monthly index"].extend(months.select(covered).to_series())
        curve = result.tables["counterfactuals"].row(0, named=True)
        days = expected_days(seller.moments(), settings, 0.05, False)
        hits["overpricing"].append(curve["ci_low"] <= days <= curve["ci_high"])
    return {name: float(np.mean(values)) for name, values in hits.items()}


def replicate(full: bool, context: Context) -> list[Comparison]:
    """The full version adds the coverage of intervals."""
    settings = HeatSettings(token_discount=0)
    extra = [expected_days(MOMENTS, settings, step, False) - MOMENTS[1] for step in (0.01, 0.1)]
    rows = [
        Comparison.near(
            "Table 3a, bargaining power", 0.486, model.bargaining_power(MOMENTS, settings), 0.01
        ),
        Comparison.near(
            "Table 3a, demand elasticity", 15.971, model.demand_elasticity(MOMENTS, settings), 0.01
        ),
        Comparison.near(
            "Table 3a, risk aversion",
            0.522,
            model.risk_aversion(MOMENTS, settings),
            0.01,
            "the printed value does not follow from eq. 22 and the printed moments",
        ),
        # The text gives these two as round numbers.
        Comparison.near("Figure 4, extra days at +1%", 10, extra[0], 0.1),
        Comparison.near("Figure 4, extra days at +10%", 200, extra[1], 0.05),
    ]
    rows += [
        Comparison.near(f"Table 4b, predicted days, percentile {p}", printed, ours, 0.02)
        for p, printed, ours in zip(
            PERCENTILES, TABLE_4B, geometric_percentiles(MOMENTS[1]), strict=True
        )
    ]
    return rows + (
        Comparison.coverage(coverage(2_000, context.rng("coverage")), 2_000) if full else []
    )
