"""The panel of ownership spells, built from sales and loan balances that may have gaps."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from mansard.estimation.common.periods import period_number
from mansard.estimation.contract.result import Array, Data, Skip
from mansard.estimation.ltv.loans import Doubt, loan_cells
from mansard.estimation.ltv.model import FORECLOSURE, OPEN, TRADE, UNKNOWN, Panel, Problem
from mansard.estimation.ltv.sample import resale_design, usable_sales
from mansard.estimation.ltv.settings import LtvSettings
from mansard.estimation.ltv.terms import build_terms
from mansard.estimation.repeat_sales.model import Design, Regression, regress

NEVER = 1_000_000
MIN_EVENTS_PER_PERIOD = 10
SMOOTHING_QUARTERS = 5


@dataclass(frozen=True)
class Setup:
    """The problem, the repeat-sales regression on its pairs, and the parcel of each open spell."""

    problem: Problem
    design: Design
    gls: Regression
    gls_spread: Array
    """Quarters by the regression's levels."""
    parcels: pl.Series
    lost_in: NDArray[np.int64]
    """By spell: the quarter of the seizure, or else of the foreclosure sale; or NEVER."""
    doubt: Doubt
    warnings: list[str]


def prepare(data: Data, settings: LtvSettings) -> Setup:
    """Lay out the frames `sales`, `balances` and `rates`, or say why they cannot feed the model."""
    warnings: list[str] = []
    sales = usable_sales(data["sales"], settings, warnings)
    design = resale_design(sales, settings)
    first, n_quarters = int(design.periods[0]), int(np.ptp(design.periods)) + 1
    sales = sales.with_columns(pl.col("period") - first).filter(
        pl.col("period").is_between(0, n_quarters - 1)
    )
    quarters, reached = np.arange(n_quarters), design.periods - first
    spread = np.column_stack([np.interp(quarters, reached, u) for u in np.eye(len(reached))[1:]])
    gls = regress(design, 1 / design.holding)

    steadied = median_filter(spread @ gls.log_levels, SMOOTHING_QUARTERS, mode="nearest")

    start, log_price = sales["period"].to_numpy(), np.log(sales["sale_price"].to_numpy())
    is_closed = (sales["parcel"] == sales["parcel"].shift(-1)).fill_null(False).to_numpy()
    lengths = np.where(is_closed, np.roll(start, -1), n_quarters - 1) - start
    seized = sales.get_column("is_foreclosure", default=pl.repeat(False, sales.height, eager=True))
    ending = is_closed * np.where(
        np.roll(seized.fill_null(False).to_numpy(), -1), FORECLOSURE, TRADE
    )
    offset = np.r_[0, np.cumsum(lengths)]
    first_log_loan, log_loan, rate_change, doubt = loan_cells(
        data, sales, offset, is_closed, first, steadied, settings, warnings
    )
    has_sales = np.bincount(start, minlength=n_quarters) > 0
    if not has_sales.all():
        warnings.append(
            f"{(~has_sales).sum()} quarter(s) have no sale, and are taken for gaps in the records."
        )

    periods = _periods(first, n_quarters, settings)
    is_seen = is_closed & (log_loan[np.maximum(offset[1:] - 1, 0)] != UNKNOWN)
    n_equations = _count_equations(
        ending[is_seen], (start + lengths)[is_seen], periods, settings, warnings
    )
    panel = Panel(
        start=start.copy(),
        ending=ending if n_equations == 2 else np.minimum(ending, TRADE),
        log_price=log_price,
        log_return=is_closed * (np.roll(log_price, -1) - log_price),
        first_log_loan=first_log_loan,
        size=_trait(sales, "living_area", settings, warnings) / 1000,
        age=first / 4 - _trait(sales, "year_built", settings, warnings),
        offset=offset,
        log_loan=log_loan,
        rate_change=rate_change,
        has_sales=has_sales,
        is_foreclosed=ending == FORECLOSURE,
    )
    terms, basis = build_terms(settings.specification, first, n_quarters, periods)
    parcels = sales["parcel_id"].filter(ending == OPEN)
    levels = spread if settings.is_walk else np.eye(n_quarters)[:, 1:]
    problem = Problem(panel, levels, terms, basis, n_equations)
    lost_in = np.where(panel.is_foreclosed, start + lengths, NEVER)
    lost_in = np.minimum(lost_in, _seized_in(data.get("seizures"), sales, first))
    return Setup(problem, design, gls, spread, parcels, lost_in, doubt, warnings)


def _seized_in(seizures: pl.DataFrame | None, sales: pl.DataFrame, first: int) -> NDArray[np.int64]:
    """By spell, the quarter of its first seizure."""
    quarters = np.full(sales.height, NEVER)
    if seizures is not None and seizures.height:
        spells = sales.select("parcel_id", "sale_date").with_row_index("spell").sort("sale_date")
        found = (
            seizures.sort("seized_on")
            .join_asof(
                spells,
                left_on="seized_on",
                right_on="sale_date",
                by="parcel_id",
                check_sortedness=False,
            )
            .drop_nulls("spell")
            .select("spell", period_number(pl.col("seized_on"), "quarter") - first)
        )
        np.minimum.at(quarters, *found.to_numpy().T)
    return quarters


def _periods(first: int, n_quarters: int, settings: LtvSettings) -> dict[str, NDArray[np.bool_]]:
    """Each period's quarters, by the name of its first. Only specification F has several."""
    cuts = [4 * year - first for year in settings.period_starts] or [
        n_quarters * k // 4 for k in (1, 2, 3)
    ]
    inside = {cut for cut in cuts if 0 < cut < n_quarters and settings.specification == "F"}
    edges, quarters = [0, *sorted(inside), n_quarters], np.arange(n_quarters)
    return {
        f"{(first + a) // 4}Q{(first + a) % 4 + 1}": (a <= quarters) & (quarters < b)
        for a, b in pairwise(edges)
    }


def _count_equations(
    ending: NDArray[np.int64],
    ended_in: NDArray[np.int64],
    periods: dict[str, NDArray[np.bool_]],
    settings: LtvSettings,
    warnings: list[str],
) -> int:
    def fewest(is_event: NDArray[np.bool_]) -> int:
        return min(int(is_within[ended_in[is_event]].sum()) for is_within in periods.values())

    if settings.specification == "baseline":
        return 0
    if fewest(ending != OPEN) < MIN_EVENTS_PER_PERIOD:
        raise Skip(
            f"A period has under {MIN_EVENTS_PER_PERIOD} resales whose seller's loan is known. "
            'Set models.ltv.specification = "baseline", which does without the equations.'
        )
    n_seized = int((ending == FORECLOSURE).sum())
    if not (settings.foreclosure_equation and n_seized):
        return 1
    fewest_of_either = min(fewest(ending == kind) for kind in (TRADE, FORECLOSURE))
    if n_seized >= settings.min_foreclosures and fewest_of_either >= MIN_EVENTS_PER_PERIOD:
        return 2
    warnings.append(
        f"{n_seized:,} foreclosure sale(s) are too few for an equation of their own, overall or in "
        "a period, and count as ordinary trades."
    )
    return 1


def _trait(sales: pl.DataFrame, name: str, settings: LtvSettings, warnings: list[str]) -> Array:
    """A characteristic of each spell's home: the parcel's median, or else the market's mean."""
    if settings.specification not in ("D", "E", "F"):
        return np.zeros(sales.height)
    if name not in sales.columns or sales[name].drop_nulls().n_unique() < 2:
        raise Skip(f"Specification {settings.specification} needs {name}, with values that vary.")
    values = sales.select(
        pl.col(name).cast(pl.Float64).fill_null(pl.col(name).median().over("parcel"))
    )[name]
    if values.null_count():
        warnings.append(f"{values.null_count():,} sale(s) have no {name}, and take the mean.")
    return values.fill_null(strategy="mean").to_numpy()
