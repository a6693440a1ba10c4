"""The kernel of `Resales`: the density of `Mixture.held`, `tilted` and `priced`, with gradients.

Its loops run over a block of resales for one component at a time, so that they vectorise.
"""

import numpy as np
from numba import njit

from mansard.estimation.contract.result import Array
from mansard.estimation.ltv.law import Tables
from mansard.estimation.ltv.mixture import Tilt
from mansard.estimation.repeat_sales.model import Positions

_BLOCK = 128


@njit(forceinline=True, cache=True, error_model="numpy")
def _exp(x: float) -> float:
    """By a series and ten squarings, which unlike the library's call can be vectorised."""
    y = max(x, -600.0) / 1024
    y = 1 + y * (1 + y * (1 / 2 + y * (1 / 6 + y * (1 / 24 + y * (1 / 120 + y * (1 / 720))))))
    for _ in range(10):
        y *= y
    return y


@njit(nogil=True, cache=True, fastmath={"contract", "nnan", "nsz"}, error_model="numpy")
def log_likelihood(
    gaps: Array, held: Positions, tilt: Tilt, tables: Tables
) -> tuple[float, Array, Array, Array]:
    """Up to a constant, and its gradients by each gap, the noise's tables and the holds' tables."""
    n_widths, chances = len(tables.noise_variance), np.exp(tables.noise_log_chance)
    total, by_gap = 0.0, np.zeros(len(gaps))
    by_noise, by_hold = np.zeros((2, n_widths)), np.zeros((5, len(tables.walk_variance)))
    # By renovation, width at purchase and resale: the tilted component, then sums over end widths.
    parts, sums = np.empty((2, n_widths, 4, _BLOCK)), np.empty((2, n_widths, 3, _BLOCK))
    ends, own = np.empty((n_widths, 2, _BLOCK)), np.zeros((2, 3, _BLOCK))
    totals, moves = np.empty((2, _BLOCK)), np.empty((2, 3, _BLOCK))
    starts = np.zeros((n_widths, 2, _BLOCK))
    weight, density = totals[0], totals[1]
    for first in range(0, len(gaps), _BLOCK):
        n = min(_BLOCK, len(gaps) - first)
        gap, hold = gaps[first : first + n], held[first : first + n]
        slope, curvature = tilt.slope[first : first + n], tilt.curvature[first : first + n]
        for i in range(n):
            own[0, 1, i], own[0, 2, i] = tables.upkeep[hold[i]], tables.walk_variance[hold[i]]
            own[1, 0, i] = tables.renovation_log_odds[hold[i]]
            own[1, 1, i] = own[0, 1, i] + tables.gain[hold[i]]
            own[1, 2, i] = own[0, 2, i] + tables.gain_variance[hold[i]]
        totals[:], sums[:], ends[:], moves[:] = 0.0, 0.0, 0.0, 0.0

        for r in range(2):
            for a in range(n_widths):
                noise, chance, part = tables.noise_variance[a], chances[a], parts[r, a]
                for i in range(n):
                    before, variance = own[r, 1, i], own[r, 2, i] + noise
                    kept = 1 / (1 + curvature[i] * variance)
                    mean = kept * (before + slope[i] * variance)
                    power = slope[i] * (mean + before) - curvature[i] * mean * before
                    part[0, i] = chance * np.sqrt(kept) * _exp(own[r, 0, i] + power / 2)
                    part[1, i], part[2, i], part[3, i] = mean, kept * variance, kept
                    weight[i] += part[0, i]
                for b in range(n_widths):
                    noise, chance, end, summed = (
                        tables.noise_variance[b],
                        chances[b],
                        ends[b],
                        sums[r, a],
                    )
                    for i in range(n):
                        error, precision = gap[i] - part[1, i], 1 / (part[2, i] + noise)
                        score = error * precision
                        share = chance * part[0, i] * np.sqrt(precision) * _exp(-error * score / 2)
                        wider = share * (score * score - precision) / 2
                        summed[0, i] += share
                        summed[1, i] += share * score
                        summed[2, i] += wider
                        end[0, i] += share
                        end[1, i] += wider
        for b in range(n_widths):
            for i in range(n):
                density[i] += ends[b, 0, i]
        for i in range(n):
            total += np.log(density[i] / weight[i])
            weight[i], density[i] = 1 / weight[i], 1 / density[i]

        # Back through the tilt.
        pulled = by_gap[first : first + n]
        for a in range(n_widths):
            start = starts[a]
            for k in range(2):
                for i in range(n):
                    start[k, i] += ends[a, k, i] * density[i]
            for r in range(2):
                part, summed, move = parts[r, a], sums[r, a], moves[r]
                for i in range(n):
                    kept, pull = part[3, i], slope[i] - curvature[i] * part[1, i]
                    by_chance = summed[0, i] * density[i] - part[0, i] * weight[i]
                    by_mean = summed[1, i] * density[i]
                    by_variance = kept * (summed[2, i] * density[i] * kept + by_mean * pull)
                    by_variance += by_chance * (pull * pull - curvature[i] * kept) / 2
                    pulled[i] -= by_mean
                    move[0, i] += by_chance
                    move[1, i] += by_mean * kept + by_chance * pull
                    move[2, i] += by_variance
                    start[0, i] += by_chance
                    start[1, i] += by_variance
        for i in range(n):
            by_hold[0, hold[i]] += moves[0, 2, i] + moves[1, 2, i]
            by_hold[1, hold[i]] += moves[0, 1, i] + moves[1, 1, i]
            for k in range(3):
                by_hold[2 + k, hold[i]] += moves[1, k, i]
    for a in range(n_widths):
        by_noise[0, a], by_noise[1, a] = starts[a, 0].sum(), starts[a, 1].sum()
    return total, by_gap, by_noise, by_hold
