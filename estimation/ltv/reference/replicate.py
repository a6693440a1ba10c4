"""The paper's arithmetic, and its model A on simulated deeds, since its own are not public."""

from collections import defaultdict

import numpy as np
import polars as pl
from scipy.special import log_ndtr
from scipy.stats import invgamma

from mansard.estimation.contract.replication import Comparison
from mansard.estimation.contract.result import Context
from mansard.estimation.ltv.fit import fit
from mansard.estimation.ltv.model import SIGMA_SCALE, SIGMA_SHAPE
from mansard.estimation.ltv.reference.simulate import boom_and_bust, simulate
from mansard.estimation.ltv.settings import LtvSettings

# Table 4's model A.
TRADE = {"intercept": -2.0298, "log_ltv": -0.0656}
FORECLOSURE = {"intercept": -3.0504, "log_ltv": 0.0728}
SIGMA = 0.2815
_MODEL_A = LtvSettings(specification="A", price_model="walk")


def coverage(n_panels: int, context: Context) -> dict[str, float]:
    """The share of 95% intervals that hold the truth, under far stronger selection."""
    trade, foreclosure = {"intercept": -1.7, "log_ltv": -0.3}, {"intercept": -1.9, "log_ltv": 0.4}
    index = boom_and_bust(20)
    hits: dict[str, list[bool]] = defaultdict(list)

    def inside(rows: pl.DataFrame, truth: pl.Expr, prefix: str = "") -> list[bool]:
        return (
            rows.select(truth.is_between(f"{prefix}ci_low", f"{prefix}ci_high"))
            .to_series()
            .to_list()
        )

    for number in range(n_panels):
        rng = context.rng("coverage", number)
        market = simulate(index, 1_200, rng, trade=trade, foreclosure=foreclosure, entry_share=0.3)
        result = fit(market.data, _MODEL_A, Context(context.seed + number))
        tables, truth = result.tables, _named(trade, foreclosure, 0.2)
        last = tables["ltv_distribution"].filter(method="model").tail(1)
        parcels = tables["parcel_ltv"].join(market.values, on="parcel_id")
        unsold = parcels.filter(pl.col("value_ci_high") > 1.01 * pl.col("value_ci_low"))
        hits["parameters"] += [result.parameter(k).covers(value) for k, value in truth.items()]
        hits["index levels"] += inside(
            tables["price_index"].filter(method="ltv")[1:], pl.lit(100 * np.exp(index[1:]))
        )
        hits["share underwater"] += inside(last, pl.lit(market.share_underwater[-1]))
        hits["parcels' values"] += inside(unsold, pl.col("true_value"), "value_")
    return {name: float(np.mean(each)) for name, each in hits.items()}


def replicate(full: bool, context: Context) -> list[Comparison]:
    """The full version has the paper's size, and adds the coverage of intervals."""
    low, high = invgamma(SIGMA_SHAPE, scale=SIGMA_SCALE).ppf([0.005, 0.995]) ** 0.5
    rows = [
        Comparison.within(
            "Figure 10, model A's % intensity at an LTV of 0.7",
            2.4,
            -100 * log_ndtr(2.0073 + 0.0598 * np.log(0.7)),
            0.1,
        ),
        Comparison.within(
            "Footnote 15, years to model B's peak",
            9.1,
            0.0505 / (2 * 0.0022),
            0.1,
            "the footnote takes model C's coefficients",
        ),
        Comparison.within("Section A4, low end of sigma's prior, %", 1, 100 * low, 1),
        Comparison.within("Section A4, high end of sigma's prior, %", 12, 100 * high, 1),
    ]
    n_parcels, n_quarters = (68_700, 83) if full else (8_000, 40)
    market = simulate(
        boom_and_bust(n_quarters),
        n_parcels,
        context.rng("deeds"),
        trade=TRADE,
        foreclosure=FORECLOSURE,
        sigma=SIGMA,
    )
    result = fit(market.data, _MODEL_A, context)
    for name, printed in _named(TRADE, FORECLOSURE, SIGMA).items():
        row = result.parameter(name)
        item = f"Table 4, model A's {name}, from deeds simulated with it"
        gap = abs(row.estimate - printed) / (row.std_error or np.nan)
        note = "within 3 posterior s.d."
        if gap > 3:
            note = f"{gap:.1f} posterior s.d. away in this sample; the coverage study has 100 more"
        agrees = bool(gap <= 3 and not result.unreliable)
        rows.append(Comparison(item, printed, row.estimate, agrees, result.unreliable or note))
    shares = result.tables["ltv_distribution"].sort("period")
    ours, naive = (
        shares.filter(method=m)["share_underwater"][-1] for m in ("model", "index_imputed")
    )
    note = f"below the model's {ours:.3f}; the truth is {market.share_underwater[-1]:.3f}"
    rows.append(
        Comparison("Figure 9, share underwater by the index alone", None, naive, naive < ours, note)
    )
    return rows + (Comparison.coverage(coverage(100, context), 100) if full else [])


def _named(
    trade: dict[str, float], foreclosure: dict[str, float], sigma: float
) -> dict[str, float]:
    equations = {"trade": trade, "foreclosure": foreclosure}
    named = {f"{name}.{k}": value for name, each in equations.items() for k, value in each.items()}
    return named | {"sigma": sigma}
