"""Listings that sell, are cut and are withdrawn day by day, with their true chances."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from mansard.estimation.contract.result import Array
from mansard.estimation.selling_time.data import Integers
from mansard.estimation.selling_time.model import HORIZONS

TODAY = np.datetime64("2024-06-30")
ESCROW_DAYS = 35
CUT = 0.04


@dataclass(frozen=True)
class Process:
    """Rates are daily. `overpricing` and `cut_effect` act on the log hazard of a sale."""

    days: int = 1_460
    overpricing: float = -3.0
    cut_rate: float = 0.008
    cut_effect: float = 0.4
    withdrawal_rate: float = 0.003
    term: int = 180
    season: float = 0.25
    cycle: float = 0.2

    def sale_rate(self, level: Array, age: Integers | int, day: Integers) -> Array:
        """For a listing that has not been cut. `day` counts from today."""
        waves = self.season * np.cos(day / 58.13 + 1) + self.cycle * np.sin(day / 170)
        return np.minimum((0.006 + 0.014 * np.exp(-age / 30)) * np.exp(level + waves), 0.3)

    def exit_rate(self, age: Integers | int) -> Array:
        """Half of the listings expire at their term, unless none is ever withdrawn."""
        return np.where((age == self.term) & (self.withdrawal_rate > 0), 0.5, self.withdrawal_rate)

    def chances(self, level: Array, age: Integers, is_cut: np.ndarray) -> dict[str, Array]:
        """Of a sale from tomorrow, by horizon: `true_30` and, without withdrawal, `kept_30`."""
        found = {}
        for name, competes in (("true", True), ("kept", False)):
            uncut, cut, sold = 1.0 - is_cut, 1.0 * is_cut, np.zeros(len(age))
            for ahead in range(1, max(HORIZONS) + 1):
                rate = self.sale_rate(level, age + ahead, np.array(ahead))
                quicker, stays = (
                    rate * np.exp(self.cut_effect),
                    1 - competes * self.exit_rate(age + ahead),
                )
                sold = sold + uncut * rate + cut * quicker
                uncut, cut = uncut * (1 - rate) * stays, cut * (1 - quicker) * stays
                uncut, cut = uncut * (1 - self.cut_rate), cut + uncut * self.cut_rate
                if ahead in HORIZONS:
                    found[f"{name}_{ahead}"] = sold
        return found


def simulate(
    process: Process, sizes: Sequence[int], rng: np.random.Generator
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The frame that `fit` takes, for markets of these sizes; and its active listings' chances."""
    market = np.repeat(np.arange(len(sizes)), sizes)
    n = len(market)
    start, area, excess = (
        -rng.integers(0, process.days, n),
        rng.normal(7.5, 0.3, n),
        rng.normal(0, 0.1, n),
    )
    level = rng.normal(0, 0.2, len(sizes))[market] + process.overpricing * excess
    days, outcome, is_cut = -start, np.full(n, "active", "<U7"), np.zeros(n, bool)
    rows = np.arange(n)
    for age in range(process.days):
        rows = rows[start[rows] + age <= 0]
        rate = process.sale_rate(
            level[rows] + process.cut_effect * is_cut[rows], age, start[rows] + age
        )
        sells = rng.random(len(rows)) < rate
        ends = sells | (rng.random(len(rows)) < process.exit_rate(age))
        days[rows[ends]], outcome[rows[ends]] = age, np.where(sells[ends], "sold", "unsold")
        rows = rows[~ends]
        is_cut[rows] |= rng.random(len(rows)) < process.cut_rate
    end = start + days
    outcome[(outcome == "sold") & (end + ESCROW_DAYS > 0)] = "pending"
    price = np.exp(6.9 + 0.8 * area + start / 9_000 + excess)
    listings = pl.DataFrame(
        {
            "market": pl.Series([f"M{k:03d}" for k in range(len(sizes))]).gather(market),
            "listing_id": pl.Series(np.arange(n)).cast(pl.String),
            "outcome": outcome,
            "began_on": TODAY + start,
            "ended_on": TODAY + end + ESCROW_DAYS * (outcome == "sold"),
            "days_on_market": days,
            "list_price": price,
            "last_list_price": price * (1 - CUT * is_cut),
            "is_original_price": np.ones(n, bool),
            "living_area": np.exp(area),
        }
    )
    active = np.flatnonzero(outcome == "active")
    truth = process.chances(level[active], days[active], is_cut[active])
    return listings, listings[active].select("listing_id", **truth)
