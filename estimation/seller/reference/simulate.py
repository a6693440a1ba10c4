"""The paper's simulated market (section 3.1), in the form that `fit` takes."""

import json
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from mansard.estimation.contract.result import Array, Data
from mansard.estimation.seller import model
from mansard.estimation.seller.settings import SellerSettings

ALPHA = np.array([6.0, 1.5, 1.0])
OFFER_SD = 0.14**0.5
COMMISSION = 0.07
PERIOD_DAYS = 30
SETTINGS = SellerSettings(
    period_days=PERIOD_DAYS,
    commission=COMMISSION,
    specification="paper",
    demand="SQ + Bath",
    continuation="SQ * Bath + I(SQ**2) + I(Bath**2)",
)


@dataclass(frozen=True)
class Seller:
    """`markup` is the list price over the mean offer, and `discount` is monthly."""

    markup: float = 1.5
    discount: float = 0.99754

    @property
    def mean_offer(self) -> float:
        """The mean of log(P / list)."""
        return float(-np.log(self.markup) - OFFER_SD**2 / 2)


BASELINE, HIGH_LISTING, IMPATIENT = Seller(), Seller(markup=2.0), Seller(discount=0.95004)
MIXED = {BASELINE: 9 / 16, HIGH_LISTING: 3 / 16, IMPATIENT: 3 / 16, Seller(2.0, 0.95004): 1 / 16}


@dataclass(frozen=True)
class Market:
    """With `is_discrete`, offers fall on the paper's 40 nodes."""

    no_offer_rate: float = 0.0
    net_benefit: float = 1.30
    is_discrete: bool = False

    def offers(self, seller: Seller) -> model.Offers:
        """The quadrature of a seller's offers."""
        rule = model.papers_offers if self.is_discrete else model.continuous_offers
        return rule(seller.mean_offer, OFFER_SD)

    def reservation_to_list(self, seller: Seller) -> float:
        """The least offer that is accepted."""
        waiting = model.discount_to_next_offer(seller.discount, self.no_offer_rate)
        offers = self.offers(seller)
        threshold = model.optimal_threshold(-self.net_benefit, waiting, offers, COMMISSION)
        ratio, nodes = float(model.reservation_ratio(threshold, COMMISSION)), np.exp(offers[0])
        return float(nodes[nodes >= ratio].min()) if self.is_discrete else ratio

    def draw_offers(self, n: int, rng: np.random.Generator) -> Array:
        """Log offers, less their mean."""
        points, weights = model.papers_offers(0.0, OFFER_SD)
        return rng.choice(points, n, p=weights) if self.is_discrete else rng.normal(0, OFFER_SD, n)


def population(
    n: int, rng: np.random.Generator, shares: dict[Seller, float] | None = None
) -> tuple[Array, list[Seller]]:
    """Homes, as rows of SQ and Bath, and their sellers: by default, all of the baseline type."""
    shares = shares or {BASELINE: 1.0}
    types = rng.choice(len(shares), n, p=list(shares.values()))
    return rng.binomial(2, 0.5, (n, 2)).astype(float) + 1, [list(shares)[k] for k in types]


def selected_population(n: int, rng: np.random.Generator) -> tuple[Array, list[Seller]]:
    """Table 5's: baseline sellers of the larger homes, and high-listing ones of the smaller."""
    homes, sellers = population(4 * n, rng, {BASELINE: 0.75, HIGH_LISTING: 0.25})
    is_baseline = np.array([seller == BASELINE for seller in sellers])
    rows = np.flatnonzero(np.where(is_baseline, homes.min(axis=1) > 1, homes.max(axis=1) < 3))[:n]
    return homes[rows], [sellers[i] for i in rows]


def simulate(
    market: Market,
    homes: Array,
    sellers: Sequence[Seller],
    rng: np.random.Generator,
    *,
    term: int = 120,
    choice_sd: float = 0.0,
) -> Data:
    """Listings, which expire after `term` periods, and the offers that they turned down."""
    n, ratios = len(homes), {each: market.reservation_to_list(each) for each in set(sellers)}
    mean = np.array([seller.mean_offer for seller in sellers])
    least = model.payoff(np.log([ratios[seller] + 1e-300 for seller in sellers]), COMMISSION) - 1e-9
    list_price = np.exp(ALPHA[0] + homes @ ALPHA[1:] - mean)
    sale_price, periods, refused = np.full(n, np.nan), np.full(n, term), []
    for period in range(1, term + 1):
        rows = np.flatnonzero(np.isnan(sale_price) & (rng.random(n) >= market.no_offer_rate))
        r = mean[rows] + market.draw_offers(len(rows), rng)
        sells = model.payoff(r, COMMISSION) + rng.normal(0, choice_sd, len(rows)) >= least[rows]
        amount = list_price[rows] * np.exp(r)
        sale_price[rows[sells]], periods[rows[sells]] = amount[sells], period
        refused.append(np.column_stack([rows, np.full(len(rows), period), amount])[~sells])
    days = periods * PERIOD_DAYS - PERIOD_DAYS // 2 * np.isfinite(sale_price)
    ended = np.datetime64("2008-01-01") + rng.integers(0, 1_095, n)
    row, period, amount = np.concatenate(refused).T
    ids, rows = np.char.add("L", np.arange(n).astype(str)), row.astype(int)
    listings = {
        "listing_id": ids,
        "outcome": np.where(np.isfinite(sale_price), "sold", "unsold"),
        "began_on": ended - days,
        "ended_on": ended,
        "days_on_market": days,
        "list_price": list_price,
        "sale_price": pl.Series(sale_price).fill_nan(None),
        "extras": [json.dumps({"SQ": sq, "Bath": bath}) for sq, bath in homes],
    }
    dates = (ended - days)[rows] + period.astype(int) * PERIOD_DAYS - PERIOD_DAYS // 2
    offers = {"listing_id": ids[rows], "offer_date": dates, "amount": amount}
    return {"listings": pl.DataFrame(listings), "offers": pl.DataFrame(offers)}
