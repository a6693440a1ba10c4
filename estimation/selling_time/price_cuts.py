"""What a price cut does to the sale hazard.

A feed says whether a spell's price was cut by its end, and not when. As a term of the hazard, a
cut would mark the spells that lasted. So recent sales are compared with today's active listings of
the same age and market, for both of which the price at that age is known.
"""

from dataclasses import dataclass

import numpy as np

from mansard.estimation.contract.result import Array
from mansard.estimation.selling_time.data import OPEN, SOLD, Integers
from mansard.estimation.selling_time.model import Model
from mansard.estimation.selling_time.pieces import MAX_AGE, N_BANDS, Pieces, band_of, split

RECENT_DAYS = 180
PRIOR_SD = 0.3
# A larger effect is more likely a feed that rewrites the list price when a home sells.
MAX_EFFECT = np.log(2)


@dataclass(frozen=True)
class Cuts:
    """The log hazard ratio, its variance, and the share of listings cut by each band of age."""

    effect: float = 0.0
    variance: float = 0.0
    share: Array | None = None

    def factor(self, is_cut: Array, age: Integers, pieces: Pieces) -> tuple[Array, Array]:
        """The log hazard over that of all listings of the age, and its variance.

        A listing that has not been cut may yet be, as often as others are.
        """
        if self.share is None:
            return np.zeros(len(pieces.row)), np.zeros(len(pieces.row))
        usual, so_far = self.share[pieces.band], self.share[band_of(age)][pieces.row]
        is_cut = is_cut[pieces.row]
        own = np.where(is_cut == 1, 1, np.maximum(usual - so_far, 0) / (1 - so_far))
        own, gain = np.where(np.isnan(is_cut), usual, own), np.expm1(self.effect)
        return np.log((1 + own * gain) / (1 + usual * gain)), (own - usual) ** 2 * self.variance


def price_cuts(model: Model, today: Integers) -> Cuts:
    """Mantel and Haenszel's odds ratio, with active listings weighted by their fitted hazards."""
    listings = model.listings
    is_recent = listings.end > today[listings.market] - RECENT_DAYS
    is_known = ~np.isnan(listings.is_cut)
    active = np.flatnonzero(is_known & (listings.event == OPEN))
    sold = np.flatnonzero(is_known & is_recent & (listings.event == SOLD))
    if not (len(active) and len(sold)):
        return Cuts()
    age = np.minimum(listings.days[active], MAX_AGE - 1)
    pieces = split(age, age + 1)
    hazard = model.sale.daily(model.moments(active, pieces, listings.days[active]))
    stratum, size = listings.market * N_BANDS + band_of(listings.days), len(today) * N_BANDS
    mean = np.bincount(stratum[active], hazard, size) / np.bincount(
        stratum[active], minlength=size
    ).clip(1)
    weight = hazard / mean[stratum[active]]

    def counts(rows: Integers, weights: Array | float) -> list[np.ndarray]:
        return [
            np.bincount(stratum[rows], weights * (listings.is_cut[rows] == k), size) for k in (1, 0)
        ]

    (a, b), (c, d) = counts(sold, 1.0), counts(active, weight)
    total = np.maximum(a + b + c + d, 1)
    above, below, agreeing = a * d / total, b * c / total, (a + d) / total
    if min(above.sum(), below.sum()) == 0:
        return Cuts()
    # Robins, Breslow and Greenland's variance.
    parts = above / above.sum() + below / below.sum()
    variance = parts @ (agreeing / above.sum() + (1 - agreeing) / below.sum()) / 2
    kept = PRIOR_SD**2 / (PRIOR_SD**2 + variance)
    effect = np.clip(kept * np.log(above.sum() / below.sum()), -MAX_EFFECT, MAX_EFFECT)
    return Cuts(float(effect), float(kept * variance), _share_cut(c, d))


def _share_cut(cut: Array, uncut: Array) -> Array:
    """By band. One with few listings stays near the band before it."""
    shares = [0.0]
    for n_cut, n_uncut in zip(
        *(x.reshape(-1, N_BANDS).sum(axis=0) for x in (cut, uncut)), strict=True
    ):
        shares.append((n_cut + 5 * shares[-1]) / (n_cut + n_uncut + 5))
    return np.minimum(shares[1:], 0.99)
