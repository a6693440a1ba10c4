"""The three figures, their tests, and the rows that are withheld when each fails."""

from collections.abc import Sequence

import polars as pl
from scipy.special import chdtri

from mansard.estimation.contract.evidence import Figure, Headline, Rows, Trial, passed_if
from mansard.estimation.contract.result import Parameter
from mansard.estimation.seller.estimate import Setup
from mansard.estimation.seller.predictive import SHAPE_CUTS, SHARES, STAGE_ENDS, Predicted
from mansard.estimation.seller.review import MAX_NOISE_RATIO
from mansard.estimation.seller.stability import Shifts

MAX_SHARE_MISS = 0.05
SIGNIFICANCE = 0.01
# The parameters that are withheld with each figure.
RESTING = {
    "reservation_to_list": r"reservation_to_list|continuation\..*|choice_variance",
    "weekly_offer_rate": "weekly_offer_rate|offer_arrival_rate|no_offer_rate",
    "selection_premium": r"selection_premium|offer_to_list|acceptance_rate|demand\..*|"
    "offer_variance|full_price_rate",
}
_CHANGES = {
    "dollar_off": "a dollar comes off each sale at the list price",
    "longer_periods": "time is counted in periods twice as long",
}
_GET_OFFERS = "Records of rejected offers would settle it."
_REMEDIES = {
    "dollar_off": "The extended model, with its own chance of a full-price offer, avoids that.",
    "longer_periods": "Shorter periods may settle it.",
}


_UNSEEN_OFFERS = Trial(
    "unseen_offers",
    "assumed",
    "No rejected offers are on record, so their number and size rest on the model's functional "
    f"form alone. {_GET_OFFERS}",
)
UNSETTLED = Trial(
    "one_explanation",
    "failed",
    "No rejected offers are on record, and the sales fit very different accounts of them equally "
    f"well. {_GET_OFFERS}",
)


def of_fit(setup: Setup, predicted: Predicted) -> list[Trial]:
    """The tests that all figures share. Unseen offers are inferred from prices and their timing."""
    if setup.histories.share_recorded:
        return [_shares(predicted, has_offers=True)]
    n = predicted.n_sales
    return [
        _shares(predicted, has_offers=False),
        _form("shape_of_prices", predicted.misshape, len(SHAPE_CUTS), n, "sale prices"),
        _form("steady_pace", predicted.mistiming, len(STAGE_ENDS), n, "marketing times"),
        _UNSEEN_OFFERS,
    ]


def figures(
    setup: Setup, rates: Sequence[Parameter], predicted: Predicted, shifts: Shifts, noise: float
) -> list[Figure]:
    """`rates` has each figure's estimate and interval. `noise` is sigma_V over sigma."""
    has_offers, n = setup.histories.share_recorded > 0, setup.window.spells.height
    shared = of_fit(setup, predicted)
    found = []
    for name, resting in RESTING.items():
        row = next(each for each in rates if each.parameter == name)
        assert row.ci_low is not None and row.ci_high is not None
        moves = {test: each[name] for test, each in shifts.items()}
        half = (row.ci_high - row.ci_low) / 2
        trials = [*shared, *(_steady(*move, half, n, has_offers) for move in moves.items())]
        rows = [
            Rows("parameters", pl.col("parameter").str.contains(f"(?s)^({resting})$")),
            Rows("counterfactuals"),
        ]
        headline = None
        if name == "reservation_to_list":
            # Without offers, widen the interval by how far the stability tests moved the figure.
            reach = [0.0] if has_offers else [0.0, *moves.values()]
            low, high = row.ci_low + min(reach), row.ci_high + max(reach)
            headline = _headline(setup, row.estimate, low, high)
            trials.append(_choices(noise, n))
            rows.append(Rows("reservation_prices"))
        elif name == "selection_premium":
            columns = "acceptance_rate", "acceptance_ci_low", "acceptance_ci_high"
            rows.append(Rows("reservation_prices", columns=columns))
        else:
            rows.append(Rows("diagnostics", pl.col("name") == "offer_rate"))
        found.append(Figure(name, trials, headline, rows))
    return found


def _headline(setup: Setup, estimate: float, low: float, high: float) -> Headline:
    if setup.histories.share_recorded:
        reading = f"The average seller would take no less than about {estimate:.0%} of list price."
    else:
        reading = (
            "The least that the average seller would take. No rejected offers are on record, so "
            "this assumes that offers follow a bell curve."
        )
    measure, as_of = "Sellers' reservation price over list price", setup.window.last_day
    return Headline(measure, "share", as_of.replace(day=1), estimate, low, high, reading)


def _steady(test: str, shift: float, half: float, n: int, has_offers: bool) -> Trial:
    # An interval of no width would otherwise fail on the optimiser's last digits.
    if abs(shift) <= max(half, 1e-6):
        text = f"How far the figure moves when {_CHANGES[test]}, beside half its interval."
        return Trial(test, "passed", text, abs(shift), half, n)
    remedy = _REMEDIES[test] if has_offers else _GET_OFFERS
    text = f"It moves by more than its margin of error when {_CHANGES[test]}. {remedy}"
    return Trial(test, "failed", text, abs(shift), half, n)


def _shares(predicted: Predicted, has_offers: bool) -> Trial:
    worst = max(
        (each for each in predicted.statistics if each.statistic in SHARES),
        key=lambda each: abs(each.observed - each.predicted),
    )
    miss, where = float(abs(worst.observed - worst.predicted)), worst.statistic.split("_")[1]
    text = "The largest miss in the shares of sales below, at and above list, beside its limit."
    if miss > MAX_SHARE_MISS:
        remedy = "A shorter period of history, or markets split by kind of home, may settle it."
        text = (
            f"The model expects {worst.predicted:.0%} of homes to sell {where} the list price, and "
            f"{worst.observed:.0%} do. {remedy if has_offers else _GET_OFFERS}"
        )
    verdict = passed_if(miss <= MAX_SHARE_MISS)
    return Trial("shares_around_list", verdict, text, miss, MAX_SHARE_MISS, predicted.n_sales)


def _form(test: str, score: float, degrees: int, n: int, what: str) -> Trial:
    limit = float(chdtri(degrees, SIGNIFICANCE))
    text = f"Chi-square of {what} against the model's pattern, beside its {SIGNIFICANCE:.0%} limit."
    if score > limit:
        text = (
            f"No rejected offers are on record, and {what} do not follow the pattern from which "
            f"they could be inferred. {_GET_OFFERS}"
        )
    return Trial(test, passed_if(score <= limit), text, score, limit, n)


def _choices(noise: float, n: int) -> Trial:
    text = "The unexplained spread of sellers' thresholds over that of offers, beside its limit."
    if noise >= MAX_NOISE_RATIO:
        text = (
            "Whether sellers accept hardly depends on an offer's size, so no least price shows. "
            "Offers with their amounts, on more listings, may settle it."
        )
    verdict = passed_if(noise < MAX_NOISE_RATIO)
    return Trial("choices_follow_offers", verdict, text, noise, MAX_NOISE_RATIO, n)
