"""Checks of the paper's walk, and of the equations, against the data."""

import numpy as np

from mansard.estimation.contract.result import Array, Diagnostic, FitStatistic, assess
from mansard.estimation.ltv.data import Setup
from mansard.estimation.ltv.model import OPEN, TRADE, UNKNOWN, Problem
from mansard.estimation.repeat_sales.model import pair_variance, regress

MAX_VARIANCE_RATIO = 1.5
MAX_KURTOSIS = 6.0
MAX_INDEX_GAP = 0.1
MAX_SELECTION_SHIFT = 0.25
_REMEDY = "The defaults of models.ltv.price_model and sampler allow for renovations."


def variance_ratio(setup: Setup) -> float:
    """Over a typical owner's tenure, the random walk's variance against that of resales as long."""
    design, panel, residuals = setup.design, setup.problem.panel, setup.gls.residuals
    held = np.clip(np.diff(panel.offset)[panel.ending == OPEN].mean(), 1, design.holding.max())
    fitted = pair_variance(design, residuals)
    seen = max(fitted.constant + fitted.per_period * held, 1e-12)
    return float(np.mean(residuals**2 / design.holding) * held / seen)


def contradiction(diagnostics: list[Diagnostic]) -> str | None:
    """Why a converged run is of no use: a large correction, where returns belie the model."""
    failed = {each.name for each in diagnostics if each.passed is False}
    if {"selection_shift", "variance_ratio"} <= failed:
        return (
            "The model reads the gains on quick resales as selection, and its index is far from "
            f"the resales' own. {_REMEDY}"
        )
    return None


def review(setup: Setup, last_level: float) -> tuple[list[Diagnostic], list[str]]:
    """Whether returns look like the normal random walk on which the LTV's tails rest.

    `last_level` is the posterior mean of the last log index level.
    """
    design, panel = setup.design, setup.problem.panel
    scaled = setup.gls.residuals / np.sqrt(design.holding)
    variance = max(float(np.mean(scaled**2)), 1e-12)
    ratio, fitted = variance_ratio(setup), pair_variance(design, setup.gls.residuals)
    robust = regress(design, 1 / np.maximum(fitted.at(design.holding), 1e-12))
    gap = float(np.expm1(setup.gls.log_levels[-1] - robust.log_levels[-1]))
    shift = float(np.expm1(last_level - setup.gls.log_levels[-1]))
    kurtosis = float(np.mean(scaled**4)) / variance**2
    imputed = len(panel.has_sales) - len(design.periods)
    checks = [
        (
            Diagnostic("selection_shift", shift, abs(shift) < MAX_SELECTION_SHIFT),
            f"The correction for selection moves the last index level by {shift:+.0%}. Renovated "
            "homes that resell quickly look the same, and then the LTV results must not be used. "
            + _REMEDY,
        ),
        (
            Diagnostic("variance_ratio", ratio, ratio < MAX_VARIANCE_RATIO),
            f"Over a typical owner's tenure, the model's variance of prices is {ratio:.1f} times "
            "that of resales held as long, since quick resales inflate sigma. The spread of LTVs, "
            "the arithmetic index and, if it is under a half, the share underwater are overstated. "
            + _REMEDY,
        ),
        (
            Diagnostic("index_gap", gap, abs(gap) < MAX_INDEX_GAP),
            f"The model's weights, which favour quick resales, put the last index level {gap:+.0%} "
            "from Case and Shiller's. If those resales are renovations, values are off by as much.",
        ),
        (
            Diagnostic("return_kurtosis", kurtosis, kurtosis < MAX_KURTOSIS),
            f"Returns have a kurtosis of {kurtosis:.0f}, where the model's have 3. Most homes are "
            "closer to the index than their intervals say, and a few much further.",
        ),
        (
            Diagnostic("periods_imputed", imputed, imputed == 0),
            f"{imputed} quarter(s) have no repeat sale, so their index is interpolated.",
        ),
    ]
    return assess(checks)


def volume_fit(problem: Problem, first: int, expected: Array) -> list[FitStatistic]:
    """Each equation's sales by year, beside those that it expects."""
    panel = problem.panel
    years = (first + np.arange(len(panel.has_sales))) // 4
    ended_in = years[panel.start + np.diff(panel.offset)]
    is_known = panel.log_loan[np.maximum(panel.offset[1:] - 1, 0)] > UNKNOWN
    return [
        FitStatistic(
            f"{equation}_sales.{year}",
            float(np.sum(is_known & (panel.ending == TRADE + e) & (ended_in == year))),
            float(expected[e, years == year].sum()),
        )
        for e, equation in enumerate(problem.equations)
        for year in np.unique(years)
    ]
