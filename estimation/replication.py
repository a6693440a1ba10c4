"""Our numbers beside a paper's."""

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
