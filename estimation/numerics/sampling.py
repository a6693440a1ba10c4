"""Running Markov chains until they have converged."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from arviz_stats.base import array_stats

from mansard.estimation.contract.result import Array, Diagnostic, Parameter
from mansard.estimation.contract.settings import SamplerSettings
from mansard.estimation.numerics.threads import thread_map


class Chain(Protocol):
    """A warmed-up chain with a generator of its own."""

    def draw(self, n_draws: int) -> Array:
        """The next draws, one row each, of the quantities that must converge."""


@dataclass(frozen=True)
class Posterior:
    """`draws` is chains by draws by quantities. `unreliable` says what did not converge."""

    names: Sequence[str]
    draws: Array
    ess: Array
    r_hat: Array
    settings: SamplerSettings

    @classmethod
    def of(cls, names: Sequence[str], draws: Array, settings: SamplerSettings) -> "Posterior":
        """Bulk ESS and rank-normalised split R-hat. A quantity that never moved has ESS 0."""
        with np.errstate(all="ignore"):
            ess = array_stats.ess(draws, chain_axis=0, draw_axis=1, method="bulk")
            r_hat = array_stats.rhat(draws, chain_axis=0, draw_axis=1, method="rank")
        stuck = ~np.isfinite(ess + r_hat) | (np.ptp(draws, axis=1).min(axis=0) == 0)
        return cls(names, draws, np.where(stuck, 0.0, ess), np.where(stuck, 99.0, r_hat), settings)

    @property
    def pooled(self) -> Array:
        """All chains' draws, one row each."""
        return self.draws.reshape(-1, len(self.names))

    @property
    def unreliable(self) -> str | None:
        """Why the draws may not be used, or None."""
        if all(check.passed is not False for check in self.diagnostics()):
            return None
        slowest, furthest = int(self.ess.argmin()), int(self.r_hat.argmax())
        return (
            f"Not converged after {self.draws.shape[1]:,} draws a chain: "
            f"{self.names[slowest]} has an ESS of {self.ess.min():.0f} "
            f"(needs {self.settings.min_ess}), and {self.names[furthest]} an R-hat of "
            f"{self.r_hat.max():.3f} (needs {self.settings.max_r_hat}). Raise max_draws."
        )

    def diagnostics(self) -> list[Diagnostic]:
        """The worst ESS and R-hat."""
        ess, r_hat = float(self.ess.min()), float(self.r_hat.max())
        return [
            Diagnostic("min_ess", ess, ess >= self.settings.min_ess),
            Diagnostic("max_r_hat", r_hat, r_hat <= self.settings.max_r_hat),
            Diagnostic("draws_per_chain", float(self.draws.shape[1])),
        ]

    def parameter(self, name: str, note: str | None = None) -> Parameter:
        """A quantity's posterior mean, standard deviation and central 95% interval."""
        j = list(self.names).index(name)
        row = Parameter.of_draws(name, self.draws[:, :, j])
        return replace(row, ess=self.ess[j], r_hat=self.r_hat[j], note=note)


def sample(
    chains: Sequence[Chain],
    names: Sequence[str],
    settings: SamplerSettings,
    progress: Callable[[float, str], None],
    *,
    batch: int = 100,
) -> Posterior:
    """Draw in rounds, the chains on threads, until all quantities converge or the cap is met.

    Chains that would reach under a quarter of `min_ess` by the cap are given up sooner.
    The rounds depend on the draws alone, so the result does not depend on the number of cores.
    """
    draws = np.empty((len(chains), 0, len(names)))
    while True:
        done = draws.shape[1]
        size = min(max(batch, done // 4), settings.max_draws - done)
        more = thread_map(lambda chain, size=size: chain.draw(size), chains)  # type: ignore[misc]
        draws = np.concatenate([draws, np.stack(more)], axis=1)
        posterior = Posterior.of(names, draws, settings)
        ess, r_hat = posterior.ess.min(), posterior.r_hat.max()
        nearness = min(ess / settings.min_ess, (settings.max_r_hat - 1) / max(r_hat - 1, 1e-9), 1)
        progress(nearness, f"{draws.shape[1]:,} draws a chain, ESS {ess:.0f}, R-hat {r_hat:.3f}")
        share = draws.shape[1] / settings.max_draws
        is_hopeless = (
            draws.shape[1] >= 1_000 and share >= 0.25 and ess < share * settings.min_ess / 4
        )
        if posterior.unreliable is None or share >= 1 or is_hopeless:
            return posterior


def draw_normal(precision: Array, cross: Array, rng: np.random.Generator) -> Array:
    """A regression's coefficients: normal, with this precision and precision times mean."""
    lower = np.linalg.cholesky(precision)
    return np.linalg.solve(lower.T, np.linalg.solve(lower, cross) + rng.standard_normal(len(cross)))


def inverse_root(hessian: Array) -> Array:
    """A matrix whose square is the inverse, with any negative curvature taken as positive."""
    if not np.diag(hessian).all():
        raise np.linalg.LinAlgError("The posterior is flat along one parameter.")
    units = 1 / np.sqrt(np.abs(np.diag(hessian)))
    values, vectors = np.linalg.eigh((hessian + hessian.T) / 2 * np.outer(units, units))
    return units[:, None] * vectors / np.sqrt(np.maximum(np.abs(values), 1e-10))
