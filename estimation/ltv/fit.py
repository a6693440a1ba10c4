"""The model's entry point."""

from collections.abc import Sequence
from contextlib import suppress
from operator import methodcaller

import numpy as np
import polars as pl

from mansard.estimation.ltv import distribution, intensities
from mansard.estimation.ltv.distribution import Recorder, Walker
from mansard.estimation.ltv.fast import FastChain, find_geometry, first_guess
from mansard.estimation.ltv.gibbs import GibbsChain
from mansard.estimation.ltv.panel import Setup, prepare
from mansard.estimation.ltv.review import (
    MAX_VARIANCE_RATIO,
    contradiction,
    review,
    variance_ratio,
    volume_fit,
)
from mansard.estimation.ltv.settings import LtvSettings
from mansard.estimation.periods import period_start
from mansard.estimation.result import Array, Context, Data, Result, Skip, tidy
from mansard.estimation.sales import source_warnings
from mansard.estimation.sampling import Posterior, sample
from mansard.estimation.threads import thread_map

FLIP_MONTHS = 18


def fit(data: Data, settings: LtvSettings, context: Context) -> Result:
    """Estimate from the frames `sales`, `balances` and `rates`, as in sql/inputs/ltv_*.sql."""
    setup = _prepare(data, settings)
    problem, first = setup.problem, int(setup.design.periods[0])
    posterior, recorders = draw_posterior(setup, settings, context)
    thetas = np.array([theta for each in recorders for theta in each.thetas])
    sections = np.array([section for each in recorders for section in each.sections])
    imputed = distribution.imputed_sections(setup, context.rng("imputed"))
    diagnostics, warnings = review(setup, float(posterior.pooled[:, problem.n_levels - 1].mean()))
    tables = {
        "parameters": tidy(
            posterior.parameter(name) for name in posterior.names[problem.n_levels :]
        ),
        "price_index": _index_table(setup, posterior.pooled),
        "ltv_distribution": pl.concat(
            [
                distribution.distribution_table("model", first, sections.mean(axis=0), sections),
                distribution.distribution_table("index_imputed", first, imputed[0], imputed[1:]),
            ]
        ),
        "parcel_ltv": distribution.parcel_table(setup, recorders),
    }
    if problem.n_equations:
        walker = recorders[0].walker
        rows = intensities.Rows.of(problem, thetas.mean(axis=0), walker.paths())
        tables["intensities"] = intensities.intensity_table(problem, rows, first, thetas, sections)
        tables["marginal_intensities"] = intensities.marginal_table(problem, rows, thetas)
        tables["model_fit"] = tidy(volume_fit(problem, first, rows.expected))
    tables["diagnostics"] = tidy(posterior.diagnostics() + diagnostics)
    warnings = source_warnings(data["sales"]) + setup.warnings + warnings
    return Result(
        len(problem.panel.start),
        tables,
        warnings,
        posterior.unreliable or contradiction(diagnostics),
    )


def _prepare(data: Data, settings: LtvSettings) -> Setup:
    """Gains from renovation look like strong selection, so where they show, they are kept out."""
    setup = prepare(data, settings)
    may_adjust = settings.min_hold_months == "auto" and setup.problem.n_equations
    if may_adjust and (ratio := variance_ratio(setup)) >= MAX_VARIANCE_RATIO:
        with suppress(Skip):
            setup = prepare(data, settings.model_copy(update={"min_hold_months": FLIP_MONTHS}))
            setup.warnings.append(
                f"Quick resales inflate the variance of prices {ratio:.1f} times, as renovations "
                f"do, so purchases resold within {FLIP_MONTHS} months are passed over "
                "(models.ltv.min_hold_months)."
            )
    return setup


def draw_posterior(
    setup: Setup, settings: LtvSettings, context: Context
) -> tuple[Posterior, list[Recorder]]:
    """Warm up the chains, and run them until every level and parameter has converged."""
    problem = setup.problem
    rngs = [context.rng("chain", number) for number in range(settings.chains)]
    walkers: Sequence[Walker]
    if settings.sampler == "gibbs":
        walkers = [GibbsChain(problem, rng) for rng in rngs]
    else:
        geometry = find_geometry(problem, first_guess(setup), context.rng("mode"), context.progress)
        walkers = [FastChain(problem, geometry, rng) for rng in rngs]
    context.progress(0.0, "warming up")
    thread_map(methodcaller("warm_up"), walkers)
    names = [f"log_index.{period_start(each, 'quarter')}" for each in setup.design.periods[1:]]
    names += [f"{equation}.{term}" for equation in problem.equations for term in problem.terms]
    recorders = [Recorder(problem, walker) for walker in walkers]
    return sample(recorders, [*names, "sigma"], settings, context.progress), recorders


def _index_table(setup: Setup, draws: Array) -> pl.DataFrame:
    """Posterior medians. The arithmetic index adds half the variance each quarter (eq. 4)."""
    design, geometric = setup.design, setup.problem.log_index(draws)
    quarters = np.arange(geometric.shape[1])
    arithmetic = geometric + np.outer(draws[:, -1] ** 2 / 8, quarters)
    n_pairs = np.bincount(design.periods - design.periods[0], design.pairs_by_period).astype(int)
    frames = []
    for method, levels in {"ltv": geometric, "ltv_arithmetic": arithmetic}.items():
        low, middle, high = 100 * np.exp(np.quantile(levels, [0.025, 0.5, 0.975], axis=0))
        columns = {
            "method": method,
            "frequency": "quarter",
            "period": [period_start(design.periods[0] + t, "quarter") for t in quarters],
            "index_value": middle,
            "ci_low": np.where(n_pairs > 0, low, np.nan),
            "ci_high": np.where(n_pairs > 0, high, np.nan),
            "n_pairs": n_pairs,
            "is_imputed": n_pairs == 0,
        }
        frames.append(pl.DataFrame(columns, nan_to_null=True))
    return pl.concat(frames)
