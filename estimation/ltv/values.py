"""What each home is worth in a quarter, from all that is known of it by then."""

from dataclasses import dataclass

import numpy as np
from numba import njit

from mansard.estimation.contract.result import Array
from mansard.estimation.ltv.law import Law, Tables
from mansard.estimation.ltv.mixture import Mixture, Tilt
from mansard.estimation.ltv.model import OPEN, Cells, Panel
from mansard.estimation.ltv.selection import Selection
from mansard.estimation.repeat_sales.model import Positions


@dataclass(frozen=True)
class Values:
    """The values at one index and law. `bought` is each spell's on the day of purchase."""

    panel: Panel
    selection: Selection
    index: Array
    law: Law
    bought: Mixture

    @classmethod
    def of(cls, panel: Panel, selection: Selection, index: Array, law: Law) -> "Values":
        """A home's earlier sales say how much of each later price is noise."""
        tables, held = law.tables(is_sold=True), np.diff(panel.offset)
        bought, is_closed = Mixture.of_noise(tables, len(held)), panel.ending != OPEN
        gaps = panel.log_return - index[panel.start + held] + index[panel.start]
        gaps -= law.foreclosure * panel.is_foreclosed
        spells = np.flatnonzero(is_closed & ~np.r_[False, is_closed[:-1]])
        while len(spells):
            value = bought.at(spells).held(tables, held[spells])
            after = _resold(value.tilted(selection.if_sold.at(spells)), tables, gaps[spells])
            spells = spells + 1
            bought.chance[:, spells], bought.mean[:, spells] = after.chance, after.mean
            bought.variance[:, spells] = after.variance
            spells = spells[is_closed[spells]]
        return cls(panel, selection, index, law, bought)

    def indexed(self, spells: Positions, held: Positions) -> Array:
        """The log purchase price, carried forward by the index: the mixtures' origin."""
        start = self.panel.start[spells]
        return self.panel.log_price[spells] + self.index[start + held] - self.index[start]

    def owned(self, spells: Positions, held: Positions) -> Mixture:
        """The value of homes that are still owned after so many quarters."""
        cells = np.maximum(self.panel.offset[spells] + held - 1, 0)
        tilt = Tilt(*(self.selection.by_cell[:, cells] * (held > 0)))
        return self.bought.at(spells).held(self.law.tables(is_sold=False), held).tilted(tilt)

    def sold(self, spells: Positions) -> Mixture:
        """The price of a sale in each spell's last quarter. None comes sooner than a quarter on."""
        tables, held = self.law.tables(is_sold=True), np.diff(self.panel.offset)[spells]
        value = self.bought.at(spells).held(tables, np.maximum(held, 1))
        return value.tilted(self.selection.if_sold.at(spells)).priced(tables)

    def draw(self, rng: np.random.Generator) -> tuple[Array, Cells]:
        """Log values, in each spell's quarter of purchase and in each cell."""
        tables, bought = self.law.tables(is_sold=False), self.bought
        start = np.log(bought.chance), bought.mean, bought.variance
        return _draw(self.panel, self.index, self.selection.by_cell, start, tables, rng)


def _resold(value: Mixture, tables: Tables, gaps: Array) -> Mixture:
    """The value less the price just paid, as one normal for each width of that price's noise."""
    noise = tables.noise_variance[:, None, None]
    shares = value.priced(tables).densities(gaps).reshape(len(noise), *value.mean.shape)
    chance, doubt = shares.sum(axis=1), noise / (noise + value.variance)
    shares /= chance[:, None]
    means = doubt * (value.mean - gaps)
    mean = (shares * means).sum(axis=1)
    variance = (shares * (doubt * value.variance + (means - mean[:, None]) ** 2)).sum(axis=1)
    return Mixture(chance / chance.sum(axis=0), mean, variance)


@njit(forceinline=True, cache=True, error_model="numpy")
def _tilted(
    mean: float, variance: float, slope: float, curvature: float
) -> tuple[float, float, float]:
    """As `Mixture.tilted`: the log of a component's factor, and its new mean and variance."""
    x = curvature * variance
    kept = 1 / (1 + x)
    moved = kept * (mean + slope * variance)
    # The series is exact to 3e-4, and spares nearly every cell a logarithm.
    log_kept = -x * (1 - x * (1 / 2 - x / 3)) if x < 0.2 else np.log(kept)
    return (
        (log_kept + slope * (moved + mean) - curvature * moved * mean) / 2,
        moved,
        kept * variance,
    )


@njit(nogil=True, cache=True, error_model="numpy")
def _draw(
    panel: Panel,
    index: Array,
    tilts: Cells,
    bought: tuple[Array, Array, Array],
    tables: Tables,
    rng: np.random.Generator,
) -> tuple[Array, Cells]:
    """Each cell's component is that with the highest log chance plus a Gumbel draw.

    Only each quarter's cross-section is used, so a spell's cells can share their random numbers.
    """
    log_chance, means, variances = bought
    _, _, walk, upkeep, log_odds, gain, gain_variance, _ = tables
    at_purchase, cells = np.empty(len(panel.start)), np.empty(len(panel.log_loan), np.float32)
    lots = np.empty((len(means), 2))
    for s in range(len(panel.start)):
        start, first, z = panel.start[s], panel.offset[s], rng.standard_normal()
        for a in range(len(lots)):
            for renovated in range(2):
                lots[a, renovated] = log_chance[a, s] - np.log(rng.standard_exponential())
        for n in range(panel.offset[s + 1] - first + 1):
            slope, curvature = (tilts[0, first + n - 1], tilts[1, first + n - 1]) if n else (0, 0)
            # No component's factor is above the tilt's peak, so most need not be worked out.
            peak, best = slope**2 / (2 * curvature + 1e-12), (-np.inf, 0.0, 0.0)
            for a in range(len(lots)):
                for renovated in range(2):
                    lot = lots[a, renovated] + renovated * log_odds[n]
                    if lot + peak > best[0]:
                        mean = means[a, s] + upkeep[n] + renovated * gain[n]
                        variance = variances[a, s] + walk[n] + renovated * gain_variance[n]
                        power, mean, variance = _tilted(mean, variance, slope, curvature)
                        if lot + power > best[0]:
                            best = lot + power, mean, variance
            value = panel.log_price[s] + index[start + n] - index[start]
            value += best[1] + z * np.sqrt(best[2])
            if n:
                cells[first + n - 1] = value
            else:
                at_purchase[s] = value
    return at_purchase, cells


def growth_variance(covariance: Array, start: Positions, held: Positions) -> Array:
    """That of the index's rise over each spell, given the covariance of its levels."""
    end = start + held
    return (covariance[end, end] + covariance[start, start] - 2 * covariance[start, end]).clip(0)
