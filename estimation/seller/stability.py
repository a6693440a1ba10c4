"""How far the figures move when the data or the period change a little.

Each change is refitted at the posterior's mode, which costs far less than sampling again.
"""

import numpy as np
import polars as pl

from mansard.estimation.common.dollar import dollar_off
from mansard.estimation.contract.result import Array, Data
from mansard.estimation.numerics.threads import thread_map
from mansard.estimation.seller.data import histories
from mansard.estimation.seller.estimate import Setup, posed
from mansard.estimation.seller.hamiltonian import climb
from mansard.estimation.seller.outcomes import implied
from mansard.estimation.seller.settings import SellerSettings

Shifts = dict[str, dict[str, float]]
"""By change, then by figure."""


def shifts(setup: Setup, data: Data, settings: SellerSettings, start: Array) -> Shifts:
    """With a dollar off each sale at the list price, and with periods twice as long."""
    base, spells = setup.problem, setup.window.spells
    mode = climb(base, start)[0]

    def means(change: tuple[pl.DataFrame, int]) -> dict[str, float]:
        listings, days = change
        own = settings.model_copy(update={"period_days": days})
        seen = histories(listings, data.get("offers"), base.x, own).spells
        problem = posed(seen, base.demand, base.continuation, own)
        is_same = all(map(np.array_equal, seen, base.spells))
        found = implied(problem, mode if is_same else climb(problem, mode)[0], days)
        return {name: float(values.mean()) for name, values in found.items()}

    days, cheaper = settings.period_days, dollar_off(spells)
    before, *changed = thread_map(means, [(spells, days), (cheaper, days), (spells, 2 * days)])
    return {
        test: {name: after[name] - before[name] for name in before}
        for test, after in zip(("dollar_off", "longer_periods"), changed, strict=True)
    }
