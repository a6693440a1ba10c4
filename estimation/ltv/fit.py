"""The model's entry point."""

import numpy as np
import polars as pl

from mansard.estimation.common.periods import period_start
from mansard.estimation.common.sales import source_warnings
from mansard.estimation.contract.result import Context, Data, Diagnostic, Result, tidy
from mansard.estimation.ltv import distribution, intensities, noisy
from mansard.estimation.ltv.data import Setup, prepare
from mansard.estimation.ltv.estimate import Estimate
from mansard.estimation.ltv.evidence import figures
from mansard.estimation.ltv.reference import walk
from mansard.estimation.ltv.review import volume_fit
from mansard.estimation.ltv.settings import LtvSettings


def fit(data: Data, settings: LtvSettings, context: Context) -> Result:
    """Estimate from the frames of sql/inputs/ltv/, of which only `sales` is required."""
    setup = prepare(data, settings)
    problem, first = setup.problem, int(setup.design.periods[0])
    found = (walk.estimate if settings.is_walk else noisy.estimate)(setup, settings, context)
    posterior, thetas, sections = found.posterior, found.thetas, found.sections
    imputed = distribution.imputed_sections(setup, context.rng("imputed"))
    counts = Diagnostic("n_parcels", len(setup.parcels)), Diagnostic("n_pairs", len(problem.closed))
    tables = {
        "parameters": tidy(
            posterior.parameter(name)
            for name in posterior.names[problem.n_levels :]
            if name != "foreclosure_ratio" or problem.panel.is_foreclosed.any()
        ),
        "price_index": _index_table(setup, found),
        "ltv_distribution": pl.concat(
            [
                distribution.distribution_table("model", first, sections.mean(axis=0), sections),
                distribution.distribution_table("index_imputed", first, imputed[0], imputed[1:]),
            ]
        ),
        "parcel_ltv": distribution.parcel_table(setup, found.parcels),
        "diagnostics": tidy([*posterior.diagnostics(), *found.diagnostics, *counts]),
    }
    if problem.n_equations:
        rows = intensities.Rows.of(problem, thetas.mean(axis=0), found.log_values)
        tables["intensities"] = intensities.intensity_table(problem, rows, first, thetas, sections)
        tables["marginal_intensities"] = intensities.marginal_table(problem, rows, thetas)
        tables["model_fit"] = tidy(volume_fit(problem, first, rows.expected))
    warnings = source_warnings(data["sales"]) + setup.warnings + found.warnings
    answers = figures(setup, found)
    return Result(len(problem.panel.start), tables, warnings, found.unreliable, answers)


def _index_table(setup: Setup, found: Estimate) -> pl.DataFrame:
    """Posterior medians. The arithmetic index is that of the mean value (eq. 4)."""
    design, geometric = setup.design, setup.problem.log_index(found.posterior.pooled)
    quarters = np.arange(geometric.shape[1])
    arithmetic = geometric + np.outer(found.mean_growth / 4, quarters)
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
