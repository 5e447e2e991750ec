"""Batched UCB steps on a Gaussian posterior over a set of candidates.

The posterior covariance is the prior's less ``factors.T @ factors``, one row an observation.
"""

import numpy as np

from fastcab._models.layout import LOG2_BIAS, LOG2_PER_BIT
from fastcab.kernels._compile import compiled
from fastcab.kernels._types import Floats

from .prior import _point, _row


@compiled
def covariance(points: Floats, index: int, theta: Floats, factors: Floats, rank: int) -> Floats:
    """Each candidate's covariance with candidate ``index``, given the first ``rank`` factors."""
    row = np.empty(points.shape[1])
    _row(points, _point(points, index, np.empty(len(points))), theta, np.empty(len(row)), row)
    last = rank - 1
    for k in range(0, rank, 4):  # four rows a pass, for fewer stores; past the last, weights are 0
        f0 = factors[k]
        f1 = factors[min(k + 1, last)]
        f2 = factors[min(k + 2, last)]
        f3 = factors[min(k + 3, last)]
        w0 = f0[index]
        w1 = f1[index] * (k + 1 < rank)
        w2 = f2[index] * (k + 2 < rank)
        w3 = f3[index] * (k + 3 < rank)
        for i in range(len(row)):
            row[i] -= w0 * f0[i] + w1 * f1[i] + w2 * f2[i] + w3 * f3[i]
    return row


@compiled
def partner(
    mean: Floats,
    variance: Floats,
    row: Floats,
    index: int,
    noise: float,
    chances: float,
    exploration: float,
) -> int:
    """The candidate with the highest upper bound on its difference from candidate ``index``.

    A difference of variance v needs ``noise / v`` periods to learn about. Its bound has the
    level ``exploration × log₂`` of the number of such batches in the ``chances`` that remain.
    """
    score = np.empty(len(mean))
    own = variance[index]
    for i in range(len(mean)):
        difference_variance = max(variance[i] + own - 2 * row[i], 0.0)
        batches = max(chances * min(difference_variance / noise, 1.0), 1.0)
        level = np.float64(batches).view(np.int64) * LOG2_PER_BIT - LOG2_BIAS
        score[i] = mean[i] + np.sqrt(exploration * level * difference_variance)
    best = 0
    for i in range(len(mean)):
        if score[i] > score[best]:
            best = i
    return best


@compiled
def find(points: Floats, pair: Floats, tolerance: float) -> tuple[int, int]:
    """For each side, the first of the nearest ``points[axis, candidate]`` within the tolerance, or -1."""
    best = np.empty(2, np.int64)
    for side in range(2):
        best[side] = -1
        least = tolerance
        for i in range(points.shape[1]):
            gap = abs(points[0, i] - pair[side, 0])
            if gap < least:
                for axis in range(1, len(points)):
                    gap = max(gap, abs(points[axis, i] - pair[side, axis]))
                if gap < least:
                    best[side] = i
                    least = gap
    return best[0], best[1]
