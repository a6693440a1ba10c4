"""Earlier chances of being underwater, against the foreclosures that followed."""

import numpy as np
from numpy.typing import NDArray
from scipy.stats import rankdata

from mansard.estimation.contract.evidence import Trial, passed_if
from mansard.estimation.contract.result import Array
from mansard.estimation.ltv.data import NEVER, Setup
from mansard.estimation.ltv.model import CASH, OPEN, UNKNOWN
from mansard.estimation.ltv.values import Values

HORIZON = 12
MIN_FORECLOSURES = 10
MARGIN = 0.05


def auc(scores: Array, is_event: NDArray[np.bool_]) -> float:
    """The chance that an event outranks a non-event, a tie counting half."""
    n_events = int(is_event.sum())
    return float((rankdata(scores)[is_event].mean() - (n_events + 1) / 2) / (~is_event).sum())


def outlook(setup: Setup, values: Values, quarter: int) -> tuple[Array, Array, NDArray[np.bool_]]:
    """For that quarter's owners: the chance of being underwater, the log LTV by the GLS index,
    and whether they lost the home within the horizon. No later price of the home is used.
    """
    panel, index = setup.problem.panel, setup.gls_spread @ setup.gls.log_levels
    ended = panel.start + np.diff(panel.offset)
    spells = np.flatnonzero((panel.start <= quarter) & ((quarter < ended) | (panel.ending == OPEN)))
    held = quarter - panel.start[spells]
    cells = np.maximum(panel.offset[spells] + held - 1, 0)
    log_loan = np.where(held > 0, panel.log_loan[cells], panel.first_log_loan[spells])
    is_at_risk = (log_loan > UNKNOWN) & (setup.lost_in[spells] > quarter)
    spells, held, log_loan = (each[is_at_risk] for each in (spells, held, log_loan))
    chance = values.owned(spells, held).below(log_loan - values.indexed(spells, held))
    imputed = panel.log_price[spells] + index[quarter] - index[panel.start[spells]]
    is_lost = setup.lost_in[spells] <= quarter + HORIZON
    return chance, np.where(log_loan > CASH, log_loan - imputed, CASH), is_lost


def trials(setup: Setup, values: Values) -> list[Trial]:
    """Owners are ranked once a year, and the years weighted by their foreclosures."""
    panel, years = setup.problem.panel, []
    n_seized = int((setup.lost_in < NEVER).sum())
    for quarter in range(len(panel.has_sales) - 5, -1, -4) if n_seized else ():
        chance, log_ltv, is_lost = outlook(setup, values, quarter)
        if is_lost.any() and not is_lost.all():
            years.append((auc(chance, is_lost), auc(log_ltv, is_lost), is_lost.sum()))
    # A foreclosure is ranked in each of up to three years.
    n = min(n_seized, int(np.ceil(sum(each[2] for each in years) * 4 / HORIZON)))
    if n < MIN_FORECLOSURES:
        return []
    table = np.array(years)
    model, plain = np.average(table[:, :2], axis=0, weights=table[:, 2]).tolist()
    holds = model + 2 / np.sqrt(12 * n) >= max(0.5, plain - MARGIN)
    said = (
        "An owner who was foreclosed on within three years had been rated likelier to be "
        f"underwater than one who was not {model:.0%} of the time; by a plain price index, "
        f"{plain:.0%}."
    )
    if not holds:
        said += " So the loans or the values are wrong. Complete mortgage records would settle it."
    return [Trial("later_foreclosures", passed_if(holds), said, model, plain, n)]
