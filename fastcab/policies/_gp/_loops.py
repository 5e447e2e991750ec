"""The steps by which the method "gp" places its candidates."""

import numpy as np

from fastcab.kernels._compile import compiled
from fastcab.kernels._types import Floats, Ints

from . import tuning

_OCTAVES = 64  # of distance, more than floats can resolve
_FLAT = 1e-100  # keeps the step 0 where all values are equal, in whichever order it is worked out


@compiled
def newton_line(point: Floats, values: Floats, h: float, grid: float) -> Floats:
    """Points along a diagonal Newton step, rounded to the ``grid``.

    ``values`` are those a distance ``h`` ahead on each axis, those as far behind, and the point's own.
    """
    dim = len(point)
    curvature = np.empty(dim)
    total = 0.0
    steepest = 0.0
    for axis in range(dim):
        curvature[axis] = max(2 * values[2 * dim] - values[axis] - values[dim + axis], 0.0)
        total += curvature[axis]
        steepest = max(steepest, abs(values[axis] - values[dim + axis]))
    # The last term keeps every step within half the width.
    damping = tuning.DAMPING * total / dim + _FLAT + h * steepest
    line = np.empty((len(tuning.SHARES), dim))
    for axis in range(dim):
        step = (values[axis] - values[dim + axis]) / (curvature[axis] + damping) * (h / 2 / grid)
        for i in range(len(line)):
            line[i, axis] = point[axis] + grid * np.rint(tuning.SHARES[i] * step)
    return line


@compiled
def rivals(points: Floats, top: int, bound: Floats, count: int) -> Ints:
    """The ``points[axis, point]`` of highest bound, in turn from each octave of distance from the top.

    The furthest octave comes first. Bounds that agree in single precision tie, and the first wins.
    """
    octave = np.empty(len(bound), np.int64)
    for i in range(len(bound)):
        squared = 1e-18
        for axis in range(len(points)):
            squared += (points[axis, i] - points[axis, top]) ** 2
        exponent = int(np.float64(squared).view(np.int64) >> 52) - 1022  # as frexp gives it
        octave[i] = max(_OCTAVES // 2 - exponent // 2, 0)
    chosen = np.empty(min(count, len(bound)), np.int64)
    best = np.empty(_OCTAVES, np.int64)
    found = 0
    while found < len(chosen):
        for own in range(_OCTAVES):
            best[own] = -1
        for i in range(len(bound)):
            own = octave[i]
            if own >= 0 and (best[own] < 0 or np.float32(bound[i]) > np.float32(bound[best[own]])):
                best[own] = i
        for index in best:
            if index >= 0 and found < len(chosen):
                chosen[found] = index
                octave[index] = -1
                found += 1
    return chosen


@compiled
def surround(
    best: Floats, rivals: Floats, directions: Floats, lengths: Floats, uniforms: Floats
) -> Floats:
    """The best point, moves from it, their mirror images, scattered points, moves from rivals, and those.

    Mirrored moves measure a slope at half the cost of lopsided ones.
    """
    count, dim = directions.shape
    out = np.empty((1 + 4 * count + len(rivals), dim))
    for i in range(count):
        squared = 0.0
        for axis in range(dim):
            squared += directions[i, axis] ** 2
        scale = lengths[i] / np.sqrt(squared)
        for axis in range(dim):
            move = directions[i, axis] * scale
            out[1 + i, axis] = best[axis] + move
            out[1 + count + i, axis] = best[axis] - move
            out[1 + 2 * count + i, axis] = 0.5 + tuning.INNER * (uniforms[i, axis] - 0.5)
            out[1 + 3 * count + i, axis] = rivals[i % len(rivals), axis] + move
    for axis in range(dim):
        out[0, axis] = best[axis]
        for i in range(len(rivals)):
            out[1 + 4 * count + i, axis] = rivals[i, axis]
    return out
