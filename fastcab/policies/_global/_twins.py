"""The kernels of the global search without Numba. ``_loops`` describes those that are written twice."""

import numpy as np

from fastcab.kernels._types import Floats, Ints

from ._steps import draw
from .types import Peaks

__all__ = ["draw", "find_peaks", "highest"]


def highest(values: Floats, floor: float, count: int) -> Ints:
    order = np.argsort(-values, kind="stable")[:count]
    return order[values[order] > floor]


def find_peaks(
    pairs: Floats, gains: Floats, scale: Floats, batch: int, margin: float, peaks: Peaks
) -> None:
    places = np.vstack([pairs[:, 1], pairs[:1, 0]]) / scale
    heights = np.append(gains, 0.0)
    for peak, point in enumerate(highest(gains, (heights.min() - margin) / 2, len(peaks.gain))):
        closeness = -((places - places[point]) ** 2).sum(axis=1).astype(np.float32).astype(float)
        closeness[point] = -np.inf
        near = highest(closeness, -np.inf, 2 * len(scale) + 2)
        peaks.gain[peak] = gains[point] if gains[point] >= heights[near].max() else -np.inf
        peaks.periods[peak] = batch
        peaks.base[peak] = heights[near].mean()
        peaks.point[peak] = pairs[point, 1]
        peaks.target[peak] = pairs[point, 1]
        peaks.radius[peak] = np.sqrt(-closeness[near].mean() / len(scale)) * scale / 2
