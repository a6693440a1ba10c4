"""Our numbers beside a paper's."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Comparison:
    """One number. `printed` is None where the paper gives none, `agrees` where none is at stake.

    `note` gives the criterion or, where the numbers disagree, the reason. `basis` says what an
    agreement is worth: an input was `calibrated` to reach it, or only the `direction` is compared.
    """

    item: str
    printed: float | None
    ours: float
    agrees: bool | None = None
    note: str = ""
    basis: Literal["value", "calibrated", "direction"] = "value"

    @classmethod
    def within(
        cls, item: str, printed: float, ours: float, tolerance: float, otherwise: str = ""
    ) -> "Comparison":
        """Agreement to a stated tolerance. `otherwise` is the known cause of a miss."""
        agrees = bool(abs(ours - printed) <= tolerance)
        note = f"within {tolerance:g}" if agrees else otherwise or f"not within {tolerance:g}"
        return cls(item, printed, float(ours), agrees, note)

    @classmethod
    def near(
        cls, item: str, printed: float, ours: float, share: float, otherwise: str = ""
    ) -> "Comparison":
        """Agreement to a share of the printed number, for effects of any size."""
        agrees = bool(abs(ours - printed) <= share * abs(printed))
        note = f"within {share:.0%}" if agrees else otherwise or f"not within {share:.0%}"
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
