"""What agents expect to earn, and the states at which their problem is solved.

An agent chooses at the start of a year, knowing last year's market and his own skill. The market
situation is his forecast of this year's four states, and the market's effect on the chance of sale.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.special import expit

from mansard.estimation.agents.careers import Careers
from mansard.estimation.agents.data import Panel
from mansard.estimation.agents.settings import AgentsSettings
from mansard.estimation.agents.sieve import Points
from mansard.estimation.agents.transitions import HP, INVENTORY, B, L, Transitions
from mansard.estimation.contract.result import Array

DOLLARS = 100_000
SALE_EFFECT = 4
# The Bellman equation is also imposed this many simulated years on, at a few skills, so that
# expectations do not rest on extrapolation.
HORIZONS = (1, 4)
N_SKILLS = 7
GOLDEN_RATIO = (1 + 5**0.5) / 2


@dataclass(frozen=True)
class Layout:
    """Which agent-years stand at which point. The first `len(cells)` situations are observed."""

    cells: NDArray[np.int64]
    situation: NDArray[np.int64]
    skill: Array
    weights: Array
    point_of_row: NDArray[np.int64]
    """-1 for a row that is no choice."""
    entrant_point: NDArray[np.int64]
    shocks: Array

    @classmethod
    def of(cls, panel: Panel, rng: np.random.Generator) -> "Layout":
        """One point for each distinct market-year and skill, weighted by its agents."""
        cells = np.flatnonzero(panel.cells["has_choices"])
        is_choice, choices = panel.rows["is_choice"].to_numpy(), panel.rows.filter("is_choice")
        skills, lowest = choices["skill"].to_numpy(), np.nanmin(panel.rows["skill"].to_numpy())
        pairs = np.r_[
            np.column_stack([np.searchsorted(cells, choices["cell"]), skills]),
            np.column_stack([np.arange(len(cells)), np.full(len(cells), lowest)]),
        ]
        distinct, position, counts = np.unique(
            pairs, axis=0, return_inverse=True, return_counts=True
        )
        point_of_row = np.full(len(is_choice), -1)
        point_of_row[is_choice] = position[: len(skills)]
        extra = np.repeat(np.arange(len(cells), (1 + len(HORIZONS)) * len(cells)), N_SKILLS)
        # The ranks crowd toward the top, where agents are few but revenue is steepest.
        strata = (np.arange(len(extra)) % N_SKILLS + rng.random(len(extra))) / N_SKILLS
        ranks, jitter = 1 - strata**2, rng.normal(0, skills.std() / 2, len(extra))
        probes = np.quantile(skills, ranks) + jitter
        if panel.skill_range:
            # Evenly, and with no clumps from one situation to the next.
            offsets = rng.random() + np.arange(len(extra)) // N_SKILLS * GOLDEN_RATIO
            strata = (np.arange(len(extra)) % N_SKILLS + offsets % 1) / N_SKILLS
            probes = np.interp(strata, [0.05, 0.95], panel.skill_range)
        return cls(
            cells,
            np.r_[distinct[:, 0].astype(int), extra],
            np.r_[distinct[:, 1], probes],
            np.r_[counts, np.full(len(extra), len(skills) / len(extra))],
            point_of_row,
            position[len(skills) :],
            rng.standard_normal((max(HORIZONS), len(cells), 4)),
        )

    @property
    def origin(self) -> NDArray[np.int64]:
        """For each point, the observed situation that it stands at or was simulated from."""
        return self.situation % len(self.cells)


@dataclass(frozen=True)
class Economy:
    """The first stage put together."""

    panel: Panel
    layout: Layout
    careers: Careers
    transitions: Transitions
    points: Points
    settings: AgentsSettings

    @classmethod
    def of(
        cls,
        panel: Panel,
        layout: Layout,
        careers: Careers,
        states: Array,
        transitions: Transitions,
        settings: AgentsSettings,
    ) -> "Economy":
        """Agents take the intercepts of their day as permanent."""
        cells, slopes = layout.cells, transitions.slopes
        place, late = (panel.cells[name].to_numpy()[cells] for name in ("place", "is_late"))
        intercepts, root = transitions.intercepts[cells], slopes @ transitions.root
        path = [intercepts + states[cells - 1] @ slopes.T]
        for shock in layout.shocks:
            path.append(intercepts + path[-1] @ slopes.T + shock @ root.T)
        forecasts, n = np.vstack([path[h] for h in (0, *HORIZONS)]), 1 + len(HORIZONS)
        effect = np.tile(
            careers.sale_effects[place] + careers.of("sale_probability", "late") * late, n
        )
        drift = (
            careers.of("skill_transition", "intercept")
            + careers.of("skill_transition", "late") * late[layout.origin]
        )
        points = Points(
            situations=np.column_stack([forecasts, effect]),
            next_means=np.column_stack(
                [np.tile(intercepts, (n, 1)) + forecasts @ slopes.T, effect]
            ),
            root=np.pad(root, (0, 1)),
            situation=layout.situation,
            place=place[layout.origin],
            skill=layout.skill,
            next_skill=drift + careers.of("skill_transition", "skill") * layout.skill,
            skill_sd=careers.skill_sd,
            weights=layout.weights,
            skill_range=panel.skill_range,
        )
        return cls(panel, layout, careers, transitions, points, settings)

    @property
    def persistence(self) -> float:
        """The largest root of the markets' transitions and of skill's."""
        skill = self.careers.of("skill_transition", "skill")
        return max(self.transitions.persistence, abs(skill))

    def appeal(self, skill: Array, skill_factor: float = 1.0) -> Array:
        """exp(theta skill), as a listing agent and as a buyer's agent. Its sums are L and B."""
        thetas = [self.careers.of(side, "skill") for side in ("listing_share", "buying_share")]
        return np.exp(skill_factor * np.outer(thetas, skill))

    def revenue(self, skill_factor: float = 1.0) -> Array:
        """Expected commissions at each point from listings, and from purchases, in $100,000."""
        points, panel, root = self.points, self.panel, self.transitions.root
        x = points.situations[points.situation]
        per_appeal = [
            np.exp(x[:, HP] - x[:, k] + np.sum((root[HP] - root[k]) ** 2) / 2) for k in (L, B)
        ]
        sold, bought = np.ones(len(x)), float(panel.has_buyers)
        if panel.has_unsold:
            inventory, skill = (
                self.careers.of("sale_probability", k) for k in ("log_inventory", "skill")
            )
            sold = expit(x[:, SALE_EFFECT] + inventory * x[:, INVENTORY] + skill * points.skill)
            totals = panel.cells.filter("has_state").select(pl.col("sales", "new_listings").sum())
            bought *= totals[0, "sales"] / totals[0, "new_listings"]
        sides = np.array([sold * per_appeal[0], bought * per_appeal[1]])
        return (
            self.settings.commission_share
            / DOLLARS
            * sides
            * self.appeal(points.skill, skill_factor)
        )
