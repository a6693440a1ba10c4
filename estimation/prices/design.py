"""A market's regression: a row for each pair, then one for each single sale."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
from scipy import sparse

from mansard.estimation.common.covariates import characteristics, group_numbers
from mansard.estimation.contract.result import Array
from mansard.estimation.prices.data import LONG_HOLD_MONTHS, Market
from mansard.estimation.prices.span import Positions
from mansard.estimation.prices.timeline import Timeline

FEWEST_IN_CLASS = 30
_MOST_POSTAL_CODES = 200
_FIELDS = ("living_area", "lot_acres", "bedrooms", "bathrooms")

# Prior standard deviations, in log points.
_LEVEL_SD, _POSTAL_CODE_SD, _VINTAGE_SD, _CHARACTERISTIC_SD = 3.0, 0.3, 0.15, 0.2
_FORECLOSURE_SD, _IMPROVEMENT_SD, _YEARLY_MIX_SD = 0.2, 0.03, 0.01


@dataclass(frozen=True)
class Design:
    """The columns are the path, each class's departure, and then terms that are not the market.

    They are split into `dummies`, which is sparse, and `measures`. `other_sds` has the priors of
    the other terms. `classes` numbers each sale's class in `class_names`, where None is the rest.
    """

    dummies: sparse.csr_array
    measures: Array
    response: Array
    other_sds: Array
    classes: Positions
    class_names: list[str | None]
    class_shares: Array
    n_class_columns: int

    def predicted(self, coefficients: Array) -> Array:
        """The fitted value of each row."""
        split = self.dummies.shape[1]
        return np.asarray(
            self.dummies @ coefficients[:split] + self.measures @ coefficients[split:]
        )

    def normal_equations(self, weights: Array, response: Array) -> tuple[Array, Array]:
        """X'WX and X'Wy."""
        dummies, columns, weighted = self.dummies, self._columns, self.measures * weights[:, None]
        values = columns.data * weights[columns.indices]
        flipped = sparse.csr_array((values, columns.indices, columns.indptr), columns.shape)
        cross = dummies.T @ weighted
        gram = np.block(
            [[(flipped @ dummies).toarray(), cross], [cross.T, self.measures.T @ weighted]]
        )
        return gram, np.r_[flipped @ response, response @ weighted]

    @cached_property
    def _columns(self) -> sparse.csr_array:
        """The dummies' transpose by rows, which each product would otherwise work out again."""
        return self.dummies.T.tocsr()


def design_of(market: Market, timeline: Timeline) -> Design:
    """A pair's row is the difference of two sales' rows, in which the home itself drops out."""
    classes, names = _classes(market)
    rows, pairs, singles = market.fitted, market.pairs, market.singles
    times = [timed(market, timeline, each, classes[own], len(names))
             for each, own in ((pairs, pairs), (pairs - 1, pairs), (singles, singles))]  # fmt: skip
    homes = market.sales[singles]
    groups, group_sds = _groups(homes, classes[singles])
    terms = _shared_terms(market) + [
        (np.r_[np.zeros(len(pairs)), values], sd)
        for values, sd in _home_terms(homes, classes[singles])
    ]
    nothing = sparse.csr_array((len(pairs), groups.shape[1]))
    prices = market.log_prices
    return Design(
        dummies=sparse.block_array(
            [[times[0] - times[1], nothing], [times[2], groups]], format="csr"
        ),
        measures=np.column_stack([values for values, _ in terms]),
        response=np.r_[prices[pairs] - prices[pairs - 1], prices[singles] - np.median(prices)],
        other_sds=np.r_[group_sds, [sd for _, sd in terms]],
        classes=classes,
        class_names=names,
        class_shares=np.bincount(classes[rows], minlength=len(names)) / len(rows),
        n_class_columns=times[0].shape[1] - timeline.size,
    )


def timed(
    market: Market, timeline: Timeline, sales: Positions, classes: Positions, n_classes: int
) -> sparse.csr_array:
    """Rows that give the log index of these classes at the dates of these sales."""
    when = market.months[sales], market.widths[sales]
    path = timeline.path_at(*when)
    if n_classes == 1:
        return path
    own, size = timeline.class_at(*when), len(timeline.class_knots)
    columns = own.indices + np.repeat(classes * size, np.diff(own.indptr))
    departures = sparse.csr_array((own.data, columns, own.indptr), (len(sales), n_classes * size))
    return sparse.hstack([path, departures], format="csr")


def _classes(market: Market) -> tuple[Positions, list[str | None]]:
    labels = market.sales["property_class"]
    counts = labels.gather(market.fitted).drop_nulls().value_counts().rows()
    names = sorted(name for name, count in counts if count >= FEWEST_IN_CLASS)
    numbers = np.full(len(labels), len(names))
    for number, name in enumerate(names):
        numbers[(labels == name).fill_null(False).to_numpy()] = number
    return numbers, [*names, None] if (numbers == len(names)).any() else [*names]


def _shared_terms(market: Market) -> list[tuple[Array, float]]:
    """A lender's discount, and the gain that owners' improvements add however long they hold."""
    pairs, singles = market.pairs, market.singles
    seized = market.sales["is_foreclosure"].fill_null(False).to_numpy().astype(float)
    # Only holds that differ by years tell that gain from growth. In a short history it would be
    # read off the late flips, and taken from growth.
    spread = market.held[pairs].std() if len(pairs) else 0.0
    known = np.clip(spread / LONG_HOLD_MONTHS - 1, 0, 1)
    return [
        (np.r_[np.full(len(pairs), known), np.zeros(len(singles))], _IMPROVEMENT_SD),
        (np.r_[seized[pairs] - seized[pairs - 1], seized[singles]], _FORECLOSURE_SD),
    ]


def _groups(homes: pl.DataFrame, classes: Positions) -> tuple[sparse.csr_array, Array]:
    """Dummies for class, postal code and the decade of building."""
    codes = group_numbers(homes["postal_code"])
    places = np.argsort(np.argsort(-np.bincount(codes), kind="stable"))[codes]
    decades = homes["year_built"].fill_nan(None).clip(1890, 2100) // 10
    columns, sds = [], list[float]()
    for numbers, sd in (
        (classes, _LEVEL_SD),
        (places.clip(max=_MOST_POSTAL_CODES), _POSTAL_CODE_SD),
        (group_numbers(decades), _VINTAGE_SD),
    ):
        levels, positions = np.unique(numbers, return_inverse=True)
        columns.append(len(sds) + positions)
        sds += [sd] * len(levels)
    starts = 3 * np.arange(homes.height + 1)
    cells = np.ones(3 * homes.height), np.column_stack(columns).ravel(), starts
    return sparse.csr_array(cells, (homes.height, len(sds))), np.array(sds)


def _home_terms(homes: pl.DataFrame, classes: Positions) -> list[tuple[Array, float]]:
    """Characteristics, and a drift in what they miss, so that pairs set long-run growth."""
    if homes.is_empty():
        return []
    years = (homes["month"] + homes["width"] / 2).to_numpy() / 12
    is_new = np.floor(years) - homes["year_built"].to_numpy() <= 1
    terms = [(years - years.mean(), _YEARLY_MIX_SD), (is_new.astype(float), _CHARACTERISTIC_SD)]
    for name, raw in characteristics(homes, _FIELDS).items():
        low, high = np.quantile(raw, [0.002, 0.998], method="nearest")
        if low == high:
            continue
        values = raw.clip(low, high)
        values = (values - values.mean()) / values.std()
        terms.append((values, _CHARACTERISTIC_SD))
        if name in ("log_living_area", "log_lot_acres"):
            terms.append((values**2, _CHARACTERISTIC_SD / 6))
            terms += [
                (values * (classes == each), _CHARACTERISTIC_SD / 3)
                for each in np.unique(classes)[1:]
            ]
    return terms
