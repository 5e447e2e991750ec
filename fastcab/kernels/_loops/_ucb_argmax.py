"""The choice x_τ of Algorithm 1: the candidate with the highest upper confidence bound."""

import numpy as np

from fastcab.kernels._compile import compiled, helper
from fastcab.kernels._shared import TIE
from fastcab.kernels._types import Floats

from ._algebra import project

BLOCK = 64  # candidates


@compiled
def ucb_argmax(mean: Floats, variance: Floats, width: float) -> int:
    """The first candidate with the highest ``mean + width √variance``."""
    top = -np.inf
    for value in mean:
        if value >= 0:
            top = 0.0
            break
        top = max(top, value)
    return first_best(mean - top, variance, width, np.empty(-(-len(mean) // BLOCK)))


@helper
def first_best(mean: Floats, variance: Floats, width: float, tops: Floats) -> int:
    """`ucb_argmax`, given that some mean is 0 or more. ``tops`` is room for a number a block."""
    enough = -1e-100
    for block in range(len(tops)):
        tops[block] = _top_score(mean, variance, block * BLOCK, width, enough)
        enough = max(enough, tops[block] * (1 - TIE))
    best = 0
    while best + BLOCK < len(mean) and tops[best // BLOCK] < enough:
        best += BLOCK
    while best < len(mean) - 1 and mean[best] + width * np.sqrt(variance[best]) < enough:
        best += 1
    return best


@helper
def _top_score(mean: Floats, variance: Floats, start: int, width: float, enough: float) -> float:
    """The highest score in the block from ``start``, or -1 if that is below ``enough``.

    Square roots are the slow part, and a test on squares spares most blocks from them. Floats that
    are not negative are ordered as their bits are, and only an integer maximum vectorises.
    """
    # Unsigned indices need no test for negative ones.
    block = range(np.uint64(start), np.uint64(min(start + BLOCK, len(mean))))
    signs = np.int64(-1)
    for i in block:
        gap = enough - mean[i]
        signs &= np.float64(width * width * variance[i] - gap * abs(gap)).view(np.int64)
    if signs < 0:
        return -1.0
    top = np.int64(0)
    for i in block:
        top = np.maximum(top, np.float64(mean[i] + width * np.sqrt(variance[i])).view(np.int64))
    return np.int64(top).view(np.float64)


@compiled
def predict(features: Floats, theta: Floats, inverse: Floats) -> tuple[Floats, Floats]:
    """⟨θ, φ⟩ and φᵀΛ⁻¹φ for each column of ``features``, from scratch."""
    size, count = features.shape
    mean = np.empty(count)
    variance = np.zeros(count)
    part = np.empty(count)
    weights = np.empty(size)
    project(features, theta, -1, mean)
    for k in range(size):  # the quadratic form, folded onto its lower triangle
        for j in range(k):
            weights[j] = inverse[k, j] + inverse[j, k]
        weights[k] = inverse[k, k]
        project(features, weights[: k + 1], -1, part)
        row = features[k]
        for i in range(count):
            variance[i] += row[i] * part[i]
    for i in range(count):
        variance[i] = 0.0 if variance[i] < 0 else variance[i]
    return mean, variance
