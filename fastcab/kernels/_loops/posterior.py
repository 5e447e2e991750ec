"""Batched UCB steps on a Gaussian posterior over a set of candidates.

The posterior covariance is the prior's less ``factors.T @ factors``, one row an observation.
"""

import numpy as np

from fastcab.kernels._compile import compiled
from fastcab.kernels._shared import LOG2_BIAS, LOG2_PER_BIT
from fastcab.kernels._types import Floats


@compiled
def deflate(factors: Floats, index: int, row: Floats) -> None:
    """Turn the prior covariances with candidate ``index`` into posterior ones, in place."""
    rows = len(factors)
    for k in range(0, rows - 1, 2):
        f0 = factors[k]
        f1 = factors[k + 1]
        w0 = f0[index]
        w1 = f1[index]
        for i in range(len(row)):
            row[i] -= w0 * f0[i] + w1 * f1[i]
    if rows % 2:
        f0 = factors[rows - 1]
        w0 = factors[rows - 1, index]
        for i in range(len(row)):
            row[i] -= w0 * f0[i]


@compiled
def partner(
    mean: Floats,
    variance: Floats,
    row: Floats,
    index: int,
    noise: float,
    chances: float,
    optimism: float,
) -> int:
    """The candidate with the highest upper bound on its difference from candidate ``index``.

    A difference of variance v needs ``noise / v`` periods to learn about. Its bound has the
    level ``optimism × log₂`` of the number of such batches in the ``chances`` that remain.
    """
    score = np.empty(len(mean))
    own = variance[index]
    for i in range(len(mean)):
        spread = max(variance[i] + own - 2 * row[i], 0.0)
        batches = max(chances * min(spread / noise, 1.0), 1.0)
        level = np.float64(batches).view(np.int64) * LOG2_PER_BIT - LOG2_BIAS
        score[i] = mean[i] + np.sqrt(optimism * level * spread)
    best = 0
    for i in range(len(mean)):
        if score[i] > score[best]:
            best = i
    return best


@compiled
def condition(
    mean: Floats, variance: Floats, factor: Floats, total: float, residual: float
) -> None:
    """The rank-one update for an answer of variance ``total`` that missed its mean by ``residual``.

    ``factor`` comes in as each candidate's covariance with the answer, and leaves as its row.
    """
    scale = 1 / np.sqrt(total)
    for i in range(len(mean)):
        factor[i] *= scale
        mean[i] += residual * scale * factor[i]
        variance[i] -= factor[i] * factor[i]


@compiled
def find(points: Floats, point: Floats, tolerance: float) -> int:
    """The first of the nearest ``points[axis, candidate]``, or -1 if none is within the tolerance."""
    best = -1
    least = tolerance
    for i in range(points.shape[1]):
        gap = abs(points[0, i] - point[0])
        if gap < least:
            for axis in range(1, len(point)):
                gap = max(gap, abs(points[axis, i] - point[axis]))
            if gap < least:
                best = i
                least = gap
    return best
