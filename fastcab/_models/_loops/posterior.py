"""Batched UCB steps on a Gaussian posterior over a set of candidates.

The posterior covariance is the prior's less ``factors.T @ factors``, one row an observation.
"""

import numpy as np

from fastcab._models.layout import BARRED, LOG2_BIAS, LOG2_PER_BIT
from fastcab.kernels._compile import compiled, helper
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
def optimistic(
    points: Floats,
    theta: Floats,
    factors: Floats,
    rank: int,
    mean: Floats,
    variance: Floats,
    rule: tuple[float, float, float, float],
    must_move: bool,
) -> tuple[int, int, Floats, Floats]:
    """Eq. G4: the best point's challenger b, that one's own best partner a, and their `covariance` rows.

    The ``rule`` is that of `_upper_bounds`. If the pair ``must_move``, b is not where the best point is.
    """
    a = _first_highest(mean)
    with_a = covariance(points, a, theta, factors, rank)
    scores = _upper_bounds(mean, variance, with_a, a, rule)
    for i in range(len(mean) if must_move else 0):
        axis = 0
        while axis < len(points) and points[axis, i] == points[axis, a]:
            axis += 1
        scores[i] = BARRED if axis == len(points) else scores[i]
    b = _first_highest(scores)
    with_b = with_a if b == a else covariance(points, b, theta, factors, rank)
    other = _first_highest(_upper_bounds(mean, variance, with_b, b, rule))
    if other != a and not (must_move and other == b):
        a = other
        with_a = with_b if a == b else covariance(points, a, theta, factors, rank)
    return a, b, with_a, with_b


@helper
def _first_highest(values: Floats) -> int:
    best = 0
    for i in range(len(values)):
        if values[i] > values[best]:
            best = i
    return best


@helper
def _upper_bounds(
    mean: Floats, variance: Floats, row: Floats, index: int, rule: tuple[float, float, float, float]
) -> Floats:
    """Of each candidate's value, by its difference from candidate ``index``.

    A difference of variance v needs ``noise / v`` periods to learn about. Its bound has the
    level ``exploration × log₂`` of the number of such batches in the ``chances`` that remain. No batch can
    resolve a variance below the jitter, so only what exceeds that counts.
    """
    noise, chances, exploration, jitter = rule
    score = np.empty(len(mean))
    own = variance[index] - jitter
    for i in range(len(mean)):
        difference_variance = max(variance[i] + own - 2 * row[i], 0.0)
        batches = max(chances * min(difference_variance / noise, 1.0), 1.0)
        level = np.float64(batches).view(np.int64) * LOG2_PER_BIT - LOG2_BIAS
        score[i] = mean[i] + np.sqrt(exploration * level * difference_variance)
    return score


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
