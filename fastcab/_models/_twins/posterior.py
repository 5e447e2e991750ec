"""The steps on a Gaussian posterior, in NumPy."""

import functools

import numpy as np

from fastcab._models.layout import BARRED, LOG2_BIAS, LOG2_PER_BIT
from fastcab.kernels._types import Floats

from .prior import _matrix


def covariance(points: Floats, index: int, theta: Floats, factors: Floats, rank: int) -> Floats:
    return _matrix(points[:, [index]], points, theta)[0] - factors[:rank, index] @ factors[:rank]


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
    noise, chances, exploration, jitter = rule

    @functools.cache
    def row(index: int) -> Floats:
        return covariance(points, index, theta, factors, rank)

    def bounds(index: int) -> Floats:
        difference_variance = np.maximum(variance + variance[index] - jitter - 2 * row(index), 0.0)
        batches = np.maximum(chances * np.minimum(difference_variance / noise, 1.0), 1.0)
        level = batches.view(np.int64) * LOG2_PER_BIT - LOG2_BIAS
        return mean + np.sqrt(exploration * level * difference_variance)

    a = int(mean.argmax())
    barred = must_move & (points == points[:, a, None]).all(axis=0)
    b = int(np.where(barred, BARRED, bounds(a)).argmax())
    other = int(bounds(b).argmax())
    a = a if must_move and other == b else other
    return a, b, row(a), row(b)


def find(points: Floats, pair: Floats, tolerance: float) -> tuple[int, int]:
    gaps = np.abs(points - pair[:, :, None]).max(axis=1)
    a, b = np.where(gaps.min(axis=1) < tolerance, gaps.argmin(axis=1), -1).tolist()
    return a, b
