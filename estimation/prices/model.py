"""The fit: reweighted regressions in each market, joined by the common path."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from mansard.estimation.contract.result import Array
from mansard.estimation.prices.data import Market
from mansard.estimation.prices.local import Local
from mansard.estimation.prices.sharing import Sharing
from mansard.estimation.prices.timeline import Timeline

_LEARNS = (False, True, False, True, False, False)
"""The rounds of reweighting before the last, and whether each estimates the variances."""


@dataclass(frozen=True)
class Trend:
    """A market's path and class departures, with their covariance.

    `walk` is the standard deviation of a year's random walk, common and own together.
    """

    local: Local
    mean: Array
    covariance: Array
    walk: float


def groups(markets: Sequence[Market]) -> list[list[Market]]:
    """Markets that overlap in time share a path. One that rests on quick resales shares none."""
    found: list[list[Market]] = []
    end = -1
    for market in sorted(markets, key=lambda each: each.first):
        if not market.rests_on_quick_resales:
            if market.first > end:
                found.append([])
            found[-1].append(market)
            end = max(end, market.last)
    return found + [[market] for market in markets if market.rests_on_quick_resales]


class Fit:
    """Markets fitted together."""

    def __init__(self, markets: Sequence[Market]) -> None:
        timeline = Timeline(min(each.first for each in markets), max(each.last for each in markets))
        self.locals = [Local(market, timeline) for market in markets]
        self.sharing = Sharing(timeline, len(markets))
        for done, learns in enumerate(_LEARNS):
            reduced = [each.reduce(hasten=done > 1, learn_classes=learns) for each in self.locals]
            observed = [each.observed for each in reduced]
            paths = self.sharing.learn(observed) if learns else self.sharing.paths(observed)
            for local, own, path in zip(self.locals, reduced, paths, strict=True):
                local.update(own.coefficients(path))

    def trends(self) -> Iterator[Trend]:
        """The last round, which gives each market's estimate."""
        reduced = [each.reduce(hasten=True, learn_classes=True) for each in self.locals]
        beliefs = self.sharing.beliefs([each.observed for each in reduced])
        for i, (local, own, belief) in enumerate(zip(self.locals, reduced, beliefs, strict=True)):
            local.update(own.coefficients(belief.mean))
            walk = float(np.hypot(self.sharing.common.walk, self.sharing.own[i].walk))
            yield Trend(local, *own.joint(belief, local.design.n_class_columns), walk)
