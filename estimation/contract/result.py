"""What a model is given beside its data, and what it gives back."""

import zlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from mansard.estimation.contract.evidence import Figure

Array = NDArray[np.float64]
Data = Mapping[str, pl.DataFrame]

Z95 = 1.959963984540054


def summarised(draws: Array) -> tuple[Any, Any, Any]:
    """The mean and the central 95% interval of draws along the first axis."""
    low, high = np.quantile(draws, [0.025, 0.975], axis=0)
    return draws.mean(axis=0), low, high


def summary_columns(name: str, draws: Array, prefix: str = "") -> dict[str, Array]:
    """The same, as the columns `name`, ci_low and ci_high."""
    names = name, f"{prefix}ci_low", f"{prefix}ci_high"
    return dict(zip(names, summarised(draws), strict=True))


class Skip(Exception):
    """The data cannot feed the model. The message says why, and what is needed."""


def _silent(fraction: float, message: str) -> None:
    """Report progress to nobody."""


@dataclass(frozen=True)
class Context:
    """The run's seed, and where long work reports the fraction it has done."""

    seed: int = 0
    progress: Callable[[float, str], None] = _silent

    def rng(self, stream: str, number: int = 0) -> np.random.Generator:
        """The generator for one purpose, such as chain 2. No stream depends on another's use."""
        return np.random.default_rng([self.seed, zlib.crc32(stream.encode()), number])


@dataclass(frozen=True)
class Parameter:
    """A row of results.parameters."""

    parameter: str
    estimate: float
    std_error: float | None = None
    ci_low: float | None = None
    ci_high: float | None = None
    ess: float | None = None
    r_hat: float | None = None
    note: str | None = None

    @classmethod
    def normal(cls, name: str, estimate: float, std_error: float | None) -> "Parameter":
        """An estimate with its symmetric 95% interval."""
        if std_error is None:
            return cls(name, estimate)
        margin = Z95 * std_error
        return cls(name, estimate, std_error, estimate - margin, estimate + margin)

    @classmethod
    def of_draws(cls, name: str, draws: Array) -> "Parameter":
        """A posterior's mean, standard deviation and central 95% interval."""
        mean, low, high = summarised(draws.ravel())
        return cls(name, mean, draws.std(ddof=1), low, high)

    def covers(self, value: float) -> bool:
        """Whether there is an interval, and it holds the value."""
        low, high = self.ci_low, self.ci_high
        return low is not None and high is not None and low <= value <= high


@dataclass(frozen=True)
class Diagnostic:
    """A row of results.diagnostics. `passed` is None where the value only informs."""

    name: str
    value: float
    passed: bool | None = None


@dataclass(frozen=True)
class FitStatistic:
    """A row of results.model_fit."""

    statistic: str
    observed: float
    predicted: float


@dataclass(frozen=True)
class Counterfactual:
    """A row of results.counterfactuals."""

    scenario: str
    scenario_value: float
    outcome: str
    baseline: float
    estimate: float
    ci_low: float | None = None
    ci_high: float | None = None


def assess(
    checks: Sequence[tuple[Diagnostic, str]], *informative: Diagnostic
) -> tuple[list[Diagnostic], list[str]]:
    """All the diagnostics, and the warning of each check that has not passed."""
    diagnostics = [*(check for check, _ in checks), *informative]
    return diagnostics, [warning for check, warning in checks if not check.passed]


def tidy(rows: Iterable[Any]) -> pl.DataFrame:
    """Dataclass rows as a frame, with numpy scalars made plain."""
    plain = [
        {k: v.item() if isinstance(v, np.generic) else v for k, v in asdict(row).items()}
        for row in rows
    ]
    return pl.DataFrame(plain, infer_schema_length=None)


@dataclass(frozen=True)
class Result:
    """A finished fit. `tables` maps the name of a results table to its rows, less `run_id`.

    `unreliable` is the reason the numbers must not be used, where there is one. `tables` still
    holds what rests on failed `figures`: `evidence.publishable` takes that out.
    """

    n_observations: int
    tables: Mapping[str, pl.DataFrame]
    warnings: list[str] = field(default_factory=list)
    unreliable: str | None = None
    figures: Sequence[Figure] = ()

    def parameter(self, name: str) -> Parameter:
        """One row of the parameters table."""
        row = self.tables["parameters"].row(by_predicate=pl.col("parameter") == name, named=True)
        return Parameter(**row)
