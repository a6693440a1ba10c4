"""How a home's value, and the price paid for it, depart from the index.

The value takes a random walk and may gain renovations, whose number is Poisson: some follow the
purchase, and others come at a steady rate. A home that is resold quickly has a further chance of
one. All owners add a little by upkeep in their first months, however long they stay, and a home
loses something by foreclosure. A price is the value plus noise, normal at one of three widths.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mansard.estimation.contract.result import Array

PRIORS = {
    "sigma": (0.06, 0.8),
    "noise.sd": (0.05, 0.8),
    "noise.wide_odds": (0.1, 0.5),
    "noise.widest_odds": (0.01, 1.0),
    "renovation.gain": (0.35, 0.25),
    "renovation.gain_sd": (0.22, 0.25),
    "renovation.in_five_years": (0.04, 1.0),
    "renovation.at_purchase_odds": (0.6, 1.0),
    "renovation.quick_resale_odds": (0.3, 1.5),
    "renovation.quick_resale_years": (0.7, 0.4),
    "upkeep_ratio": (1.0, 0.02),
    "foreclosure_ratio": (1.0, 0.1),
}
"""Each parameter is log-normal, with this median and this standard deviation of its log.

A fit centres sigma's on the spread of its own market's resales.
"""

WIDEST_SD = 0.8
"""Fixed, since a free one can trade places with the middle width, and give a second mode."""
UPKEEP_YEARS = 1.5
_NOTHING = 1e-12
_STEP = 1e-6


@dataclass(frozen=True)
class Law:
    """The first two arrays are by width of noise, and all others but the last by quarters held."""

    noise_log_chance: Array
    noise_variance: Array
    walk_variance: Array
    upkeep: Array
    renovations: Array
    """The number expected, for an owner who has not sold."""
    quick_chance: Array
    """The further chance of one, for an owner who sells."""
    gain: Array
    gain_variance: Array
    foreclosure: Array
    """The one change in log value by it."""

    @classmethod
    def of(cls, logs: Array, n_quarters: int) -> "Law":
        """From the parameters' logs, along the last axis. Sigma alone gives the paper's walk."""
        sigma, *others = np.exp(logs).T[..., None]
        years = np.arange(n_quarters + 1) / 4
        walk = sigma**2 * years
        if not others:
            none = 0 * walk + _NOTHING
            return cls(
                0 * sigma, 0 * sigma + _NOTHING, walk, 0 * walk, none, none, none, none, 0 * sigma
            )
        sd, wide_odds, widest_odds = others[:3]
        gain, spread, in_five, at_once, quick, soon, upkeep, foreclosure = others[3:]
        odds = np.concatenate([1 + 0 * sd, wide_odds, widest_odds], axis=-1)
        quick_odds = quick * np.exp(-years / soon)
        return cls(
            np.log(odds / odds.sum(axis=-1, keepdims=True)),
            np.concatenate([sd**2, sd * WIDEST_SD, WIDEST_SD**2 + 0 * sd], axis=-1),
            walk,
            np.log(upkeep) * np.minimum(years / UPKEEP_YEARS, 1),
            np.where(years > 0, in_five * (at_once + years / 5) / (1 + at_once), _NOTHING),
            quick_odds / (1 + quick_odds),
            gain + 0 * years,
            spread**2 + 0 * years,
            np.log(foreclosure),
        )

    def tables(self, is_sold: bool) -> "Tables":
        """Several renovations are taken as one, with the mean and variance of their sum."""
        quick = self.quick_chance * is_sold
        log_none = np.log1p(-quick) - self.renovations
        some, expected = -np.expm1(log_none), self.renovations + quick
        count = expected / some
        spread = (self.renovations + quick * (1 - quick) + expected**2) / some - count**2
        return Tables(
            self.noise_log_chance,
            self.noise_variance,
            self.walk_variance,
            self.upkeep,
            np.log(some) - log_none,
            count * self.gain,
            count * self.gain_variance + spread * self.gain**2,
            self.foreclosure,
        )

    @property
    def mean_growth(self) -> Array:
        """How much faster than the index the mean value grows, in log points a year (eq. 4)."""
        rate = self.renovations[..., 2] - self.renovations[..., 1]
        gain = np.expm1(self.gain + self.gain_variance / 2)[..., 1]
        return np.asarray(4 * (self.walk_variance[..., 1] / 2 + rate * gain))

    def moments(self) -> tuple[Array, Array]:
        """By quarters held, the mean and variance of a value about its indexed purchase price."""
        noise = np.exp(self.noise_log_chance) @ self.noise_variance
        jumps = self.renovations * (self.gain**2 + self.gain_variance)
        return self.upkeep + self.renovations * self.gain, noise + self.walk_variance + jumps


class Tables(NamedTuple):
    """The law as the likelihood reads it: one renovation or none."""

    noise_log_chance: Array
    noise_variance: Array
    walk_variance: Array
    upkeep: Array
    renovation_log_odds: Array
    gain: Array
    gain_variance: Array
    foreclosure: Array


def sellers_tables(logs: Array, n_quarters: int) -> tuple[Tables, Array]:
    """The tables, and the derivatives of all their entries by each log parameter."""
    steps = _STEP * np.eye(len(logs) + 1, len(logs), -1)
    tables = Law.of(logs + steps, n_quarters).tables(is_sold=True)
    flat = np.concatenate(tables, axis=-1)
    return Tables(*(each[0] for each in tables)), (flat[1:] - flat[0]) / _STEP


@dataclass(frozen=True)
class Prior:
    """The means and standard deviations of the logs of the parameters."""

    centre: Array
    sds: Array

    @classmethod
    def around(cls, sigma: float = PRIORS["sigma"][0]) -> "Prior":
        """`PRIORS`, with this median of sigma."""
        medians, sds = np.array(list(PRIORS.values())).T
        medians[0] = sigma
        return cls(np.log(medians), sds)

    def first(self, n_parameters: int) -> tuple[Array, Array]:
        """Those of the first parameters."""
        return self.centre[:n_parameters], self.sds[:n_parameters]

    def remoteness(self, logs: Array) -> float:
        """From the centre. At 1, far beyond any market, the tables could overflow."""
        centre, sds = self.first(len(logs))
        return float(np.max(np.abs(logs - centre) / np.maximum(12 * sds, 3)))
