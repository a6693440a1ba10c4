"""Spells cut into bands of age, within each of which a hazard is constant."""

from dataclasses import dataclass

import numpy as np

from mansard.estimation.contract.result import Array
from mansard.estimation.selling_time.data import Integers

# The narrow bands hold the days on which listing agreements of 3, 6 and 12 months run out.
EDGES = np.array(
    [0, 4, 8, 14, 21, 30, 45, 60, 75, 89, 93, 120, 150, 179, 185, 240, 300, 364, 368, 450, 540, 730]
)
N_BANDS = len(EDGES) - 1
MAX_AGE = int(EDGES[-1])
_BAND_OF_DAY = np.repeat(np.arange(N_BANDS), np.diff(EDGES))


@dataclass(frozen=True)
class Pieces:
    """Each listing's pieces in order. `row` is the listing's, and `age` that at a piece's start."""

    row: Integers
    band: Integers
    age: Integers
    days: Array

    @property
    def is_last(self) -> np.ndarray:
        """Whether it is its listing's last."""
        return np.append(self.row[1:] != self.row[:-1], True)[: len(self.row)]


def band_of(age: Integers) -> Integers:
    """The band of an age in days."""
    return _BAND_OF_DAY[np.minimum(age, MAX_AGE - 1)]


def split(enter: Integers, leave: Array | Integers) -> Pieces:
    """The ages from `enter` to `leave`, which is greater, and MAX_AGE at most."""
    first = band_of(enter)
    counts = band_of(np.ceil(leave).astype(np.int64) - 1) - first + 1
    row = np.repeat(np.arange(len(enter)), counts)
    band = np.arange(len(row)) + (first + counts - np.cumsum(counts))[row]
    age = np.maximum(EDGES[band], enter[row])
    return Pieces(row, band, age, np.minimum(EDGES[band + 1], leave[row]) - age.astype(float))
