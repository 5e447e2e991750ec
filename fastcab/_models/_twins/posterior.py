"""The steps on a Gaussian posterior, in NumPy."""

import numpy as np

from fastcab._models.layout import LOG2_BIAS, LOG2_PER_BIT
from fastcab.kernels._types import Floats

from .prior import _matrix


def covariance(points: Floats, index: int, theta: Floats, factors: Floats, rank: int) -> Floats:
    return _matrix(points[:, [index]], points, theta)[0] - factors[:rank, index] @ factors[:rank]


def partner(
    mean: Floats,
    variance: Floats,
    row: Floats,
    index: int,
    noise: float,
    chances: float,
    exploration: float,
) -> int:
    difference_variance = np.maximum(variance + variance[index] - 2 * row, 0.0)
    batches = np.maximum(chances * np.minimum(difference_variance / noise, 1.0), 1.0)
    level = batches.view(np.int64) * LOG2_PER_BIT - LOG2_BIAS
    return int((mean + np.sqrt(exploration * level * difference_variance)).argmax())


def find(points: Floats, pair: Floats, tolerance: float) -> tuple[int, int]:
    gaps = np.abs(points - pair[:, :, None]).max(axis=1)
    a, b = np.where(gaps.min(axis=1) < tolerance, gaps.argmin(axis=1), -1).tolist()
    return a, b
