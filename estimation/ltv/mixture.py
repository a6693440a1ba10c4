"""Mixtures of normals, one for each spell: of a home's log value, or of its price.

Both are measured from the purchase price, carried forward by the index.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from mansard.estimation.contract.result import Array
from mansard.estimation.ltv.law import Tables
from mansard.estimation.repeat_sales.model import Positions

_HALVINGS = 20
_TINY = 1e-300


class Tilt(NamedTuple):
    """What selling or staying says of a value x: a factor exp(slope x - curvature x^2 / 2)."""

    slope: Array
    curvature: Array

    def at(self, rows: Positions | slice) -> "Tilt":
        """Some of them."""
        return Tilt(self.slope[rows].astype(float), self.curvature[rows].astype(float))


@dataclass(frozen=True)
class Mixture:
    """Arrays of components by spells."""

    chance: Array
    mean: Array
    variance: Array

    @classmethod
    def of_noise(cls, tables: Tables, n_spells: int) -> "Mixture":
        """The values on the day of purchase, where nothing but that price is known."""
        chance, variance = (
            np.repeat(each[:, None], n_spells, axis=1)
            for each in (np.exp(tables.noise_log_chance), tables.noise_variance)
        )
        return cls(chance, np.zeros_like(chance), variance)

    def at(self, rows: Positions) -> "Mixture":
        """Some of the spells."""
        return Mixture(self.chance[:, rows], self.mean[:, rows], self.variance[:, rows])

    def held(self, tables: Tables, quarters: Positions) -> "Mixture":
        """So many quarters later: each component without a renovation, then each with one."""
        odds = np.exp(tables.renovation_log_odds)[quarters]
        plain, walked = self.chance / (1 + odds), self.variance + tables.walk_variance[quarters]
        kept_up = self.mean + tables.upkeep[quarters]
        return Mixture(
            np.concatenate([plain, plain * odds]),
            np.concatenate([kept_up, kept_up + tables.gain[quarters]]),
            np.concatenate([walked, walked + tables.gain_variance[quarters]]),
        )

    def tilted(self, tilt: Tilt) -> "Mixture":
        """Times the tilt, which keeps each component normal."""
        kept = 1 / (1 + tilt.curvature * self.variance)
        mean = kept * (self.mean + tilt.slope * self.variance)
        power = (tilt.slope * (mean + self.mean) - tilt.curvature * mean * self.mean) / 2
        chance = self.chance * np.sqrt(kept) * np.exp(power - power.max(axis=0))
        return Mixture(chance / chance.sum(axis=0), mean, kept * self.variance)

    def priced(self, tables: Tables) -> "Mixture":
        """With a sale's noise: all components at the first width, then at the next."""
        chances, n_widths = np.exp(tables.noise_log_chance), len(tables.noise_variance)
        return Mixture(
            np.concatenate([each * self.chance for each in chances]),
            np.concatenate([self.mean] * n_widths),
            np.concatenate([each + self.variance for each in tables.noise_variance]),
        )

    def widened(self, variance: Array) -> "Mixture":
        """With a further normal error."""
        return Mixture(self.chance, self.mean, self.variance + variance)

    def densities(self, x: Array) -> Array:
        """Each component's part of the density."""
        kernel = np.exp(-((x - self.mean) ** 2) / (2 * self.variance))
        return self.chance * kernel / np.sqrt(2 * np.pi * self.variance) + _TINY

    def below(self, x: Array) -> Array:
        """The distribution function."""
        parts = self.chance * ndtr((x - self.mean) / np.sqrt(self.variance))
        return np.asarray(parts.sum(axis=0)).clip(0, 1)

    def quantile(self, share: float) -> Array:
        """By bisection, to a millionth of the widest component's range."""
        reach = 4 * np.sqrt(self.variance)
        low, high = (self.mean - reach).min(axis=0), (self.mean + reach).max(axis=0)
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            is_over = self.below(middle) > share
            low, high = np.where(is_over, low, middle), np.where(is_over, middle, high)
        return np.asarray(low + high) / 2
