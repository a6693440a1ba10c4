"""The log-likelihood of each listing, as a function of one vector of parameters."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import expit, logit
from scipy.stats import norm

from mansard.estimation.contract.result import Array
from mansard.estimation.equilibrium import densities
from mansard.estimation.equilibrium.data import AT_LIST, BELOW_LIST, PENDING, Sample
from mansard.estimation.equilibrium.model import Primitives
from mansard.estimation.equilibrium.outcomes import sale_chance
from mansard.estimation.equilibrium.solver import Equilibrium, solve
from mansard.estimation.equilibrium.splines import curve_at, fit_splines

# The parameters that lead the vector, with their bounds. The slopes of the value index follow.
BOUNDS = {
    "take_it_or_leave_it": (0.02, 0.98),
    "patience_mean": (0.0, 13.0),
    "patience_sd": (0.1, 3.0),
    "visit_cost": (0.01, 10.0),
    "buyer_premium": (0.9, 1.3),
    "match_sd": (5.0, 400.0),
    "information_share": (0.01, 0.9),
    "value_mean": (-1_000.0, 1_000.0),
    "quality_sd": (0.5, 1_000.0),
    "discount_noise_sd": (0.05, 3.0),
    "outlier_share": (0.001, 0.2),
}
NAMES = list(BOUNDS)
N_STRUCTURAL = len(NAMES)
FLOOR = 1e-300
_SHARES, _SCALES = [0, 6], [3, 5, 8, 9]
_KNOTS = np.arange(-6, 7)


def pack(values: Array) -> Array:
    """The structural parameters on the optimiser's scale, where their steps are of like size.

    Patience has its variance there, since the likelihood is flat in its spread at zero.
    """
    vector = np.array(values, dtype=float)
    vector[_SHARES], vector[_SCALES] = logit(vector[_SHARES]), np.log(vector[_SCALES])
    vector[2], vector[7] = vector[2] ** 2, vector[7] / 100
    return vector


def unpack(vector: Array) -> dict[str, float]:
    """The structural parameters by name.

    `value_mean` and `quality_sd` are buyers', as are the slopes: delta times the paper's. Prices
    pin those products down, whatever delta is.
    """
    values = vector[:N_STRUCTURAL].copy()
    values[_SHARES], values[_SCALES] = expit(values[_SHARES]), np.exp(values[_SCALES])
    values[2], values[7] = max(values[2], 1e-6) ** 0.5, values[7] * 100
    return dict(zip(NAMES, values.tolist(), strict=True))


@dataclass(frozen=True)
class Tables:
    """What the densities need of an equilibrium. No slope, error or outlier share changes it.

    `sale_chance` is a spline of the log mean chance of a sale, by a home's index.
    """

    equilibrium: Equilibrium
    by_price: densities.ByPrice
    sale_chance: Array


@dataclass(frozen=True)
class Likelihood:
    """`explained_sd` is the spread of list prices that the covariates explain.

    It stands in for that of delta X gamma in the stock of homes, on which buyers' values depend
    very little. The slopes then enter through each listing's own index alone. `stock_shift` is
    how much dearer the stock is than the sample, which holds more of the homes that sell quickly.
    """

    sample: Sample
    commission: float
    explained_sd: float
    is_exact: bool = False
    is_flow: bool = True
    is_inferred: bool = True
    stock_shift: float = 0.0

    def market(self, vector: Array) -> Primitives:
        """The primitives."""
        named = unpack(vector)
        delta = named["buyer_premium"]
        return Primitives(
            **{name: named[name] for name in NAMES[:7]},
            commission=self.commission,
            value_mean=(named["value_mean"] + self.stock_shift) / delta,
            value_sd=float(np.hypot(self.explained_sd, named["quality_sd"])) / delta,
        )

    def solve(self, vector: Array, start: Array | None = None) -> Equilibrium:
        """The equilibrium, from a guess of the buyers' values."""
        return solve(self.market(vector), start, self.is_inferred)

    def index(self, vector: Array) -> Array:
        """X gamma, the value of each home to its seller but for its unobserved quality."""
        named = unpack(vector)
        return (named["value_mean"] + self.sample.x @ vector[N_STRUCTURAL:]) / named[
            "buyer_premium"
        ]

    def quality_sd(self, vector: Array) -> float:
        """sigma_u, the spread of that quality."""
        named = unpack(vector)
        return named["quality_sd"] / named["buyer_premium"]

    def tables(self, vector: Array, equilibrium: Equilibrium) -> Tables:
        """Of the equilibrium at this vector."""
        named = unpack(vector)
        knots = (named["value_mean"] + self._knot_gap * _KNOTS) / named["buyer_premium"]
        chances = sale_chance(equilibrium, knots, named["quality_sd"] / named["buyer_premium"])
        by_price = densities.by_price(equilibrium, self.sample.list_price, self.is_flow)
        return Tables(equilibrium, by_price, fit_splines(np.log(chances)[None]))

    def logs(self, vector: Array, tables: Tables, shift: float = 0.0) -> Array:
        """Each listing's log-likelihood, with buyers' index moved by `shift`."""
        share = 0.0 if self.is_exact else unpack(vector)["outlier_share"]
        mixed = (1 - share) * self.structural(vector, tables, shift) + share * self.outlying
        return np.log(np.maximum(mixed, FLOOR))

    def structural(self, vector: Array, tables: Tables, shift: float = 0.0) -> Array:
        """Each listing's density under the model."""
        named, sample, at = unpack(vector), self.sample, tables.equilibrium
        delta, quality_sd = named["buyer_premium"], named["quality_sd"]
        explained = sample.x @ vector[N_STRUCTURAL:] + shift
        index, spreads = named["value_mean"] + explained, (quality_sd, named["discount_noise_sd"])
        listings = sample.list_price, sample.discount, sample.periods, sample.kind
        result = delta * densities.over_types(tables.by_price, spreads, listings, index)
        if self.is_exact:
            below = densities.exact_below_list(
                at.market, (at.cubics, at.top, at.step), quality_sd / delta, listings, index / delta
            )
            result = np.where(sample.kind == BELOW_LIST, below, result)
        if not self.is_flow:
            return result
        positions = explained / self._knot_gap - _KNOTS[0]
        return result / np.exp(curve_at(tables.sale_chance, 0, positions))

    @property
    def _knot_gap(self) -> float:
        return 0.75 * (self.explained_sd + 1)

    @cached_property
    def outlying(self) -> Array:
        """A fixed, broad, proper density, for listings that the model cannot have produced."""
        prices, discounts, periods, kinds, _ = vars(self.sample).values()
        hazard = min((kinds <= PENDING).sum() / periods.sum() / 3, 0.3)
        is_below = kinds == BELOW_LIST
        usable = np.where(is_below, discounts, 1.0)
        off = norm.pdf(np.log(usable / prices), np.log(0.03), 1.5) / usable
        ending = np.select(
            [kinds == AT_LIST, is_below, kinds == PENDING],
            [hazard / 2, hazard / 2 * off, hazard],
            1.0,
        )
        waiting = (1 - hazard) ** (periods - (kinds <= PENDING))
        return norm.pdf(prices, prices.mean(), 2 * prices.std()) * ending * waiting
