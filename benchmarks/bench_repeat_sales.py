"""Pairing and all four monthly indices, with intervals, on about 433,000 simulated sales."""

import numpy as np

from benchmarks.measure import median_seconds
from mansard.estimation.contract.result import Context
from mansard.estimation.repeat_sales.data import pair_sales
from mansard.estimation.repeat_sales.fit import fit
from mansard.estimation.repeat_sales.reference.simulate import simulate
from mansard.estimation.repeat_sales.settings import RepeatSalesSettings


def main() -> None:
    rng = np.random.default_rng(0)
    settings = RepeatSalesSettings(frequency="month", min_hold_months=0)
    for label, n_parcels in (("few resales", 1_700_000), ("many resales", 260_000)):
        rate = 433_000 / 84 / n_parcels
        sales = simulate(np.linspace(0, 0.5, 84), n_parcels, rng, sale_rate=rate, frequency="month")
        sales = sales.sample(fraction=1, shuffle=True, seed=0)
        ours = median_seconds(lambda sales=sales: fit({"sales": sales}, settings, Context()))
        pairs = pair_sales(sales, "month", 0)
        dense = median_seconds(lambda pairs=pairs: dense_ols(pairs), repeats=1)
        print(
            f"{label}: {sales.height:,} sales, {pairs.height:,} pairs: {ours:.2f} s. One dense OLS "
            f"index on ready-made pairs: {dense:.2f} s ({dense / ours:.1f}x)"
        )


def dense_ols(pairs):
    periods = np.arange(pairs["bought"].min() + 1, pairs["sold"].max() + 1)
    sold, bought = (pairs[end].to_numpy()[:, None] == periods for end in ("sold", "bought"))
    return np.linalg.lstsq(sold.astype(float) - bought, pairs["log_return"].to_numpy())[0]
