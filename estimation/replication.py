"""Our numbers beside a paper's."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Comparison:
    """One number. `printed` is None where the paper gives none, `agrees` where none is at stake.

    `note` gives the criterion or, where the numbers disagree, the reason.
    """

    item: str
    printed: float | None
    ours: float
    agrees: bool | None = None
    note: str = ""

    @classmethod
    def within(
        cls, item: str, printed: float, ours: float, tolerance: float, otherwise: str = ""
    ) -> "Comparison":
        """Agreement to a stated tolerance. `otherwise` is the known cause of a miss."""
        agrees = bool(abs(ours - printed) <= tolerance)
        note = f"within {tolerance:g}" if agrees else otherwise or f"not within {tolerance:g}"
        return cls(item, printed, float(ours), agrees, note)

    @classmethod
    def coverage(cls, shares: Mapping[str, float], n_samples: int) -> list["Comparison"]:
        """How often 95% intervals held the truth, judged by three binomial standard errors."""
        least = 0.95 - 3 * (0.95 * 0.05 / n_samples) ** 0.5
        note = f"at least {least:.2f}, over {n_samples} simulated samples"
        return [
            cls(f"Coverage of 95% intervals: {name}", None, share, bool(share >= least), note)
            for name, share in shares.items()
        ]
