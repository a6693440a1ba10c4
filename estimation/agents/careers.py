"""The agents' first stage: shares, the chance of a sale, and skill (Tables A2-A5)."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.special import expit

from mansard.estimation.agents.data import Panel
from mansard.estimation.agents.skill import Estimates, Positions, fit_shares
from mansard.estimation.contract.result import Array, Parameter, Skip
from mansard.estimation.numerics.regression import independent_columns, least_squares

MIN_ROWS = 30
MAX_PERSISTENCE = 0.9


@dataclass(frozen=True)
class Careers:
    """Each equation's coefficients with their errors. `sale_effects` are by market."""

    equations: dict[str, Estimates]
    sale_effects: Array
    skill_sd: float

    def of(self, equation: str, term: str) -> float:
        """A coefficient; 0 if the equation or the term is absent."""
        return self.equations.get(equation, {}).get(term, (0.0, 0.0))[0]

    def parameters(self, suffix: str = "") -> list[Parameter]:
        """Rows named `equation.term`."""
        return [
            Parameter.normal(f"{equation}{suffix}.{term}", *estimate)
            for equation, estimates in self.equations.items()
            for term, estimate in estimates.items()
        ]


def fit_careers(
    panel: Panel, copies: Positions, *, with_covariates: bool = False, trusts_deals: bool = False
) -> Careers:
    """Estimate on established agents, with each row repeated `copies` times.

    With `trusts_deals`, as in the supplement, none of last year's deals is put down to luck.
    """
    rows, cells = panel.rows, panel.cells
    cell, skill = rows["cell"].to_numpy(), rows["skill"].to_numpy()
    place, late = cells["place"].to_numpy()[cell], cells["is_late"].to_numpy()[cell].astype(float)
    is_established = rows["is_established"].to_numpy()
    is_supplement = panel.head_start is None
    terms = {"skill": skill} | (_covariates(rows) if with_covariates else {})

    def sample(is_used: NDArray[np.bool_], what: str) -> Positions:
        chosen = np.repeat(np.arange(rows.height), copies * (is_used & is_established))
        if len(chosen) < MIN_ROWS or np.ptp(skill[chosen]) == 0:
            raise Skip(f"Fewer than {MIN_ROWS} established agents of varied skill have {what}.")
        return chosen

    equations, effects = {}, np.zeros(len(panel.markets))
    for name, column in {"listing_share": "listings", "buying_share": "purchases"}.items():
        if column == "listings" or panel.has_buyers:
            used = sample((counts := rows[column].to_numpy()) > 0, column)
            if is_supplement:
                equations[name] = _regress(np.log(counts[used]), terms, used, cell[used])[0]
            else:
                used = sample(is_established, column)
                own = {term: values[used] for term, values in terms.items()}
                equations[name] = fit_shares(counts[used], own, cell[used])
    if panel.has_unsold:
        listings, sold = (rows[name].to_numpy() for name in ("listings", "listings_sold"))
        # Many listings of the last year have not yet had the time to sell.
        is_last = (
            cells.select(pl.col("year") == pl.col("year").max().over("market"))
            .to_series()
            .to_numpy()
        )
        used = sample((listings > 0) & ~is_last[cell], "listings")
        inventory = np.log(cells["inventory_sales_ratio"].to_numpy().clip(1e-9))[cell]
        more = {"log_inventory": inventory, "late": late} | terms
        equations["sale_probability"], effects = fit_logit(
            sold, listings, more, used, place, len(effects)
        )
    used = sample(np.r_[rows["continues"].to_numpy()[1:], False], "a next year")
    more = {"intercept": np.ones(rows.height), "late": np.roll(late, -1)} | terms
    equations["skill_transition"], sd = _regress(skill[used + 1], more, used, None)
    if not is_supplement:
        plain = equations["skill_transition"]["skill"]
        followed = used[rows["is_open"].to_numpy()[used - 1] & np.isfinite(skill[used - 1])]
        slope, error = plain if trusts_deals else _net_of_luck(plain, more, followed)
        slope, rest = min(slope, MAX_PERSISTENCE), {k: v for k, v in more.items() if k != "skill"}
        others, _ = _regress(skill[used + 1] - slope * skill[used], rest, used, None)
        equations["skill_transition"] = others | {"skill": (slope, error)}
        # The shocks keep the spread of skill as it is seen.
        now, later = skill[used].var(), skill[used + 1].var()
        sd = np.sqrt(max(later - slope**2 * now, (1 - MAX_PERSISTENCE**2) * now))
    return Careers(equations, effects, sd)


def _net_of_luck(
    plain: tuple[float, float], terms: Mapping[str, Array], followed: Positions
) -> tuple[float, float]:
    """Skill's persistence, with the year before as instrument, on the rows `followed` so long.

    Luck in a count, and deals that the feed misses, make skill look short-lived. That would
    understate what busy agents expect of later years, and so overstate their response to revenue.
    """
    if len(followed) < MIN_ROWS:
        return plain
    skill, rest = terms["skill"], {k: v for k, v in terms.items() if k != "skill"}
    x = np.column_stack([*(each[followed] for each in rest.values()), skill[followed - 1]])
    foreseen = skill.copy()
    foreseen[followed] -= least_squares(skill[followed], x).residuals
    found, _ = _regress(skill[followed + 1], rest | {"skill": foreseen}, followed, None)
    return max(plain, found.get("skill", plain))


def _covariates(rows: pl.DataFrame) -> dict[str, Array]:
    firms = rows["firm"].drop_nulls().value_counts().sort("count", "firm", descending=[True, False])
    traits = {
        "male": pl.col("gender").str.contains("(?i)^m(ale|an)?$"),
        "experienced": pl.col("experience") >= 6,
    } | {f"firm[{name}]": pl.col("firm") == name for name in firms["firm"][:3]}
    return {
        name: rows.select(each.fill_null(False)).to_series().to_numpy().astype(float)
        for name, each in traits.items()
    }


def _regress(
    y: Array, terms: Mapping[str, Array], used: Positions, absorb: Positions | None
) -> tuple[Estimates, float]:
    fit = least_squares(y, np.column_stack([each[used] for each in terms.values()]), absorb)
    names, errors = [list(terms)[k] for k in fit.kept], np.sqrt(np.diag(fit.covariance))
    return dict(zip(names, zip(fit.coefficients, errors, strict=True), strict=True)), float(
        fit.residuals.std()
    )


def fit_logit(
    successes: Array,
    trials: Array,
    terms: Mapping[str, Array],
    used: Positions,
    place: Positions,
    n_places: int,
) -> tuple[Estimates, Array]:
    """A logit with market effects, by Newton's method. A trace of ridge keeps them finite."""
    x = np.column_stack([np.eye(n_places)[place[used]], *(each[used] for each in terms.values())])
    kept = sorted({*range(n_places), *independent_columns(x)})
    x, sold, n = x[:, kept], successes[used], trials[used]
    beta = np.zeros(len(kept))
    for _ in range(50):
        chance = expit(x @ beta)
        inverse = np.linalg.inv(x.T * (n * chance * (1 - chance)) @ x + 1e-6 * np.eye(len(kept)))
        step = inverse @ (x.T @ (sold - n * chance) - 1e-6 * beta)
        beta += step
        if np.abs(step).max() < 1e-8:
            break
    errors = np.linalg.norm((x * (sold - n * chance)[:, None]) @ inverse[:, n_places:], axis=0)
    names = [list(terms)[k - n_places] for k in kept[n_places:]]
    return dict(zip(names, zip(beta[n_places:], errors, strict=True), strict=True)), beta[:n_places]
