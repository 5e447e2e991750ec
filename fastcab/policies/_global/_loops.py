"""The kernels of the global search, compiled. These loops trust their arguments."""

import math

import numpy as np

from fastcab.kernels._compile import compiled, helper
from fastcab.kernels._loops._algebra import project
from fastcab.kernels._types import Floats, Ints

from . import _steps
from .types import Peaks

draw = compiled(_steps.draw)
plan_heat = helper(_steps.plan_heat)
lay_out = helper(_steps.lay_out)
judge = helper(_steps.judge)
climb = helper(_steps.climb)


@compiled
def highest(values: Floats, floor: float, count: int) -> Ints:
    """The indices of at most ``count`` values above the floor, from the highest down."""
    order = np.empty(count + 1, np.int64)
    filled = 0
    for index in range(len(values)):
        if values[index] > floor:
            rank = filled
            while rank and values[order[rank - 1]] < values[index]:
                order[rank] = order[rank - 1]
                rank -= 1
            order[rank] = index
            filled = min(filled + 1, count)
            if filled == count:
                floor = values[order[count - 1]]
    return order[:filled]


@compiled
def find_peaks(
    pairs: Floats, gains: Floats, scale: Floats, batch: int, margin: float, peaks: Peaks
) -> None:
    """Fill in the highest points of side 1 that none of their 2d + 2 nearest neighbours exceeds.

    The leader, on side 0, is a neighbour too. A peak's radius is half its neighbours' distance on an
    axis. A point is passed over if it would trail by ``margin`` even when it had doubled its height.
    On a lattice many distances are equal, so those that agree in single precision tie.
    """
    count, _, dim = pairs.shape
    places = np.zeros((dim + 1, count + 1))  # from the leader, and last the squared length
    heights = np.zeros(count + 1)
    lowest = 0.0
    for i in range(count):
        heights[i] = gains[i]
        lowest = min(lowest, gains[i])
        for axis in range(dim):
            places[axis, i] = (pairs[i, 1, axis] - pairs[i, 0, axis]) / scale[axis]
            places[dim, i] += places[axis, i] ** 2
    closeness = np.empty(count + 1)  # minus the squared distance
    weights = np.empty(dim + 1)
    weights[dim] = -1.0
    for peak, point in enumerate(highest(gains, (lowest - margin) / 2, len(peaks.gain))):
        for axis in range(dim):
            weights[axis] = 2 * places[axis, point]
        project(places, weights, point, closeness)
        for i in range(count + 1):
            closeness[i] = np.float32(closeness[i])
        closeness[point] = -np.inf
        near = highest(closeness, -np.inf, 2 * dim + 2)
        top = -np.inf
        spacing = 0.0
        for i in near:
            top = max(top, heights[i])
            peaks.base[peak] += heights[i] / len(near)
            spacing -= closeness[i] / (len(near) * dim)
        peaks.gain[peak] = gains[point] if gains[point] >= top else -np.inf
        peaks.periods[peak] = batch
        for axis in range(dim):
            peaks.point[peak, axis] = pairs[point, 1, axis]
            peaks.target[peak, axis] = pairs[point, 1, axis]
            peaks.radius[peak, axis] = math.sqrt(max(spacing, 0.0)) * scale[axis] / 2
