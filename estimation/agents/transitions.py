"""How the market's state moves from year to year (Tables A6 to A9)."""

from dataclasses import dataclass

import numpy as np

from mansard.estimation.agents.arellano_bond import difference_gmm, lag
from mansard.estimation.agents.careers import Careers
from mansard.estimation.agents.data import MIN_TRANSITIONS, Panel
from mansard.estimation.agents.settings import Estimator
from mansard.estimation.agents.skill import Estimates
from mansard.estimation.contract.result import Array
from mansard.estimation.numerics.regression import least_squares

HP, INVENTORY, L, B = range(4)
NAMES = ("hp", "inventory", "l", "b")
# Each state's own lag comes first. The matrix is triangular, so those are its eigenvalues.
LAGS = {HP: (HP,), INVENTORY: (INVENTORY, HP), L: (L, HP, INVENTORY), B: (B, HP, INVENTORY)}

MIN_MARKETS_FOR_GMM = 15
COLLAPSED_LAGS = 3


@dataclass(frozen=True)
class Transitions:
    """x(t) = intercept + slopes x(t - 1) + root e. `intercepts` are by cell; e is N(0, I)."""

    slopes: Array
    intercepts: Array
    root: Array
    estimates: dict[str, Estimates]
    is_collapsed: bool

    @property
    def persistence(self) -> float:
        """The largest eigenvalue; from 1 on, the states explode."""
        return float(np.abs(np.diag(self.slopes)).max())


def market_states(panel: Panel, careers: Careers) -> Array:
    """Cells by the logs of HP, the inventory-sales ratio, L and B.

    A state that the feed cannot measure is 0 throughout, and a cell without a state is NaN.
    """
    cells, active = panel.cells, panel.rows.filter("is_in").drop_nulls("skill")
    homes = cells["new_listings" if panel.has_unsold else "sales"].to_numpy()
    inclusive = [
        np.bincount(
            active["cell"],
            np.exp(careers.of(side, "skill") * active["skill"].to_numpy()),
            cells.height,
        )
        for side in ("listing_share", "buying_share")
    ]
    levels = np.column_stack(
        [
            homes * cells["mean_price"].to_numpy(),
            cells["inventory_sales_ratio"].to_numpy(),
            *inclusive,
        ]
    )
    if not panel.has_unsold:
        levels[:, INVENTORY] = 1
    if not panel.has_buyers:
        levels[:, B] = 1
    # Who is still in business is not yet known in the last year, so it is used only if needed.
    can_spare = cells.filter("has_state", "has_choices").height >= MIN_TRANSITIONS
    is_known = cells["has_state"] & (cells["is_decided"] | (not can_spare))
    return np.log(np.where(is_known.to_numpy()[:, None], levels, np.nan))


def fit_transitions(panel: Panel, states: Array, estimator: Estimator) -> Transitions:
    """Estimate each equation. Its market effects are the mean residuals; OLS has one for all."""
    place, late = panel.cells["place"].to_numpy(), panel.cells["is_late"].to_numpy().astype(float)
    year = panel.cells["year"].to_numpy() - panel.cells["year"].to_numpy().min()

    def wide(values: Array) -> Array:
        grid = np.full((place.max() + 1, year.max() + 1), np.nan)
        grid[place, year] = values
        return grid

    before = np.column_stack([lag(wide(each))[place, year] for each in states.T])
    is_used = np.isfinite(states + before).all(axis=1)
    groups = place * (estimator != "ols")
    slopes, intercepts, residuals = (
        np.zeros((4, 4)),
        np.zeros_like(states),
        np.zeros((is_used.sum(), 4)),
    )
    estimates, is_collapsed = {}, False
    for k, lagged in LAGS.items():
        if not states[is_used, k].any():
            continue
        x = np.column_stack([before[:, lagged], late])
        if estimator == "arellano_bond":
            y, regressors = (
                wide(states[:, k] - np.nanmean(states[:, k])),
                [wide(each) for each in x.T],
            )
            gmm = difference_gmm(y, regressors, 1)
            # With more instruments than markets, GMM drifts toward the biased fixed-effects fit.
            if gmm.n_instruments > len(panel.markets):
                gmm, is_collapsed = (
                    difference_gmm(y, regressors, 1, collapse_to=COLLAPSED_LAGS),
                    True,
                )
            kept, values, errors = gmm.kept, gmm.coefficients, gmm.robust_errors
        else:
            fit = least_squares(states[is_used, k], x[is_used], groups[is_used])
            kept, values, errors = fit.kept, fit.coefficients, np.sqrt(np.diag(fit.covariance))
        names = [*(f"lag_{NAMES[j]}" for j in lagged), "late"]
        estimates[NAMES[k]] = {
            names[j]: (v, e) for j, v, e in zip(kept, values, errors, strict=True)
        }
        beta = np.bincount(kept, values, x.shape[1])
        rest = (states[:, k] - x @ beta)[is_used]
        effects = np.bincount(groups[is_used], rest) / np.bincount(groups[is_used])
        slopes[k, list(lagged)], intercepts[:, k] = beta[:-1], effects[groups] + beta[-1] * late
        residuals[:, k] = rest - effects[groups[is_used]]
    variances, axes = np.linalg.eigh(residuals.T @ residuals / (len(residuals) - groups.max() - 1))
    root = axes * np.sqrt(variances.clip(0)) @ axes.T * (np.abs(residuals).max(axis=0) > 0)[:, None]
    return Transitions(slopes, intercepts, root, estimates, is_collapsed)
