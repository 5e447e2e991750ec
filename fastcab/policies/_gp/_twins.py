"""The same steps, in NumPy."""

import numpy as np

from fastcab.kernels._types import Floats, Ints

from . import tuning


def newton_line(point: Floats, values: Floats, h: float, grid: float) -> Floats:
    ahead, behind = values[:-1].reshape(2, -1)
    slope = ahead - behind
    curvature = np.maximum(2 * values[-1] - ahead - behind, 0.0)
    curvature += tuning.DAMPING * curvature.mean() + 1e-300 + h * np.abs(slope).max()
    return point + grid * np.rint(tuning.SHARES[:, None] * (slope / curvature * (h / 2 / grid)))


def rivals(points: Floats, top: int, bound: Floats, count: int) -> Ints:
    gaps = points - points[:, top, None]
    octave = np.frexp((gaps * gaps).sum(axis=0) + 1e-18)[1] // 2
    order = np.lexsort((-bound.astype(np.float32), -octave))
    outward = -octave[order]
    place = np.arange(len(order)) - np.searchsorted(outward, outward)
    return order[np.argsort(place, kind="stable")[:count]]


def surround(
    best: Floats, rivals: Floats, directions: Floats, lengths: Floats, uniforms: Floats
) -> Floats:
    moves = directions * (lengths / np.sqrt(np.vecdot(directions, directions)))[:, None]
    scattered = 0.5 + tuning.INNER * (uniforms - 0.5)
    neighbours = np.resize(rivals, moves.shape) + moves
    return np.concatenate([best[None], best + moves, best - moves, scattered, neighbours, rivals])
