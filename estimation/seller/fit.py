"""The seller model in one market."""

from mansard.estimation.result import Context, Data, Result, tidy
from mansard.estimation.seller import outcomes, review
from mansard.estimation.seller.counterfactuals import scenarios
from mansard.estimation.seller.estimate import posterior, set_up, thinned
from mansard.estimation.seller.settings import SellerSettings


def fit(data: Data, settings: SellerSettings, context: Context) -> Result:
    """`data` has the frames of sql/inputs/seller_*.sql, of which only `listings` is required."""
    setup = set_up(data, settings)
    problem, days = setup.problem, settings.period_days
    drawn = posterior(problem, settings, context)
    vectors, notes = thinned(problem, drawn, 400), review.prior_notes(problem, drawn)
    rates, by_band = outcomes.rates(setup, vectors)
    diagnostics, warnings = review.checks(setup, vectors, days)
    warnings += [
        f"The data say little of {', '.join(n for n in notes if notes[n] == note)}: {note}."
        for note in sorted(set(notes.values()))
    ]
    own = [drawn.parameter(name, notes.get(name)) for name in problem.names]
    tables = {
        "parameters": tidy([*own, *rates, *outcomes.ols(problem)]),
        "diagnostics": tidy([*drawn.diagnostics(), *diagnostics, *setup.window.diagnostics()]),
        "model_fit": tidy(review.predictive_fit(setup, thinned(problem, drawn, 40), days)),
        "reservation_prices": by_band,
        "sale_chances": outcomes.sale_chances(setup, vectors, days),
        "counterfactuals": tidy(scenarios(problem, thinned(problem, drawn, 200), settings)),
    }
    tables = {name: frame for name, frame in tables.items() if frame.height}
    reason = drawn.unreliable
    if reason and not setup.histories.share_recorded:
        reason += " A thin market without offers can have two explanations: merge it with others."
    return Result(setup.window.spells.height, tables, warnings + setup.warnings, reason)
