"""Carrying the observed agents through years of other choices (section 3)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from mansard.estimation.agents.dynamics import Dynamics
from mansard.estimation.agents.sieve import NotSettled
from mansard.estimation.agents.skill import Positions
from mansard.estimation.contract.result import Array


@dataclass(frozen=True)
class Year:
    """A year's choice situations, and the rows that choose and enter. `*_in` index the former."""

    situations: Positions
    choosers: Positions
    choosers_in: Positions
    stayed: NDArray[np.bool_]
    newcomers: Positions
    newcomers_in: Positions


@dataclass(frozen=True)
class History:
    """By situation: expected agents, entrants and exits; and the logs of L and B."""

    agents: Array
    entrants: Array
    exits: Array
    log_competition: Array


def years_of(model: Dynamics) -> Iterator[Year]:
    """The years with choices, in order."""
    panel, cells = model.economy.panel, model.economy.layout.cells
    cell, is_choice, is_in = (panel.rows[k].to_numpy() for k in ("cell", "is_choice", "is_in"))
    years = panel.cells["year"].to_numpy()[cells]
    for year in np.unique(years):
        own = cells[years == year]
        is_here = np.isin(cell, own)
        choosers, new = (
            np.flatnonzero(is_here & is_choice),
            np.flatnonzero(is_here & is_in & ~is_choice),
        )
        within = [np.searchsorted(own, cell[each]) for each in (choosers, new)]
        yield Year(
            np.flatnonzero(years == year), choosers, within[0], is_in[choosers], new, within[1]
        )


def carry_forward(
    model: Dynamics,
    years: list[Year],
    earnings: Array,
    rest: Array,
    appeal: Array,
    baseline: Array | None,
) -> History:
    """Each year, find the L and B that bring about the choices that sum to them (eqs. 2 and 3).

    At each point, staying is worth the sum of `earnings`, each side's divided by its competition
    over the `baseline`'s, plus `rest`. Without a baseline, this is it.
    """
    layout = model.economy.layout
    weight, sums = np.ones(len(layout.point_of_row)), np.zeros((5, len(layout.cells)))
    for year in years:
        n = len(year.situations)
        points = np.r_[layout.point_of_row[year.choosers], layout.entrant_point[year.situations]]
        place = model.economy.points.place[points[-n:]]
        group, mass = (
            np.r_[year.choosers_in, np.arange(n)],
            np.r_[weight[year.choosers - 1], model.potential[place]],
        )
        fixed = rest[points] - np.r_[np.zeros(len(year.choosers)), model.entry_costs[place]]
        target = None if baseline is None else baseline[:, year.situations]
        chance, competition = _settle(
            earnings[:, points], fixed, appeal[:, points] * mass, group, target
        )
        active = mass * chance
        stayers, pull = active[:-n], appeal[0, points[:-n]]
        leavers = np.bincount(year.choosers_in, (mass - active)[:-n], n)
        sums[:, year.situations] = [
            np.bincount(group, active, n),
            active[-n:],
            leavers,
            *competition,
        ]

        # An agent who left is not seen again: those who stayed share his expected appeal evenly.
        orphaned = np.bincount(year.choosers_in, stayers * pull * ~year.stayed, n)
        heirs = np.maximum(np.bincount(year.choosers_in, year.stayed, n), 1)
        weight[year.choosers] = stayers + (orphaned / heirs)[year.choosers_in] / pull
        seen = np.maximum(np.bincount(year.newcomers_in, minlength=n), 1)
        weight[year.newcomers] = (active[-n:] / seen)[year.newcomers_in]
    return History(sums[0], sums[1], sums[2], sums[3:])


def _settle(
    earnings: Array, fixed: Array, appeal: Array, group: Positions, baseline: Array | None
) -> tuple[Array, Array]:
    """Newton's method on each market's two log shifts. With more rivals fewer stay: one root."""
    n = group.max() + 1
    shift = np.zeros((2, n))
    for tried in range(200):
        earned = earnings * np.exp(-shift)[:, group]
        chance = expit(earned.sum(axis=0) + fixed)
        totals = np.array([np.bincount(group, each * chance, n) for each in appeal]) + 1e-12
        miss = 0 * shift if baseline is None else np.log(totals) - baseline - shift
        if np.abs(miss).max() < 1e-10:
            return chance, np.log(totals)
        spread = chance * (1 - chance)
        response = np.array(
            [[np.bincount(group, a * spread * e, n) for e in earned] for a in appeal]
        )
        slope = np.eye(2) + np.moveaxis(response / totals[:, None], -1, 0)
        step = np.linalg.solve(slope, miss.T[..., None])[..., 0].T
        # Ever shorter steps end a cycle around a steep root.
        shift += step / np.maximum(2 * 1.1 ** max(tried - 20, 0) * np.abs(step).max(axis=0), 1)
    raise NotSettled("A year's competition did not settle.")
