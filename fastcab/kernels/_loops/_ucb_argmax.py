"""The choice x_τ of Algorithm 1: the candidate with the highest upper confidence bound."""

import numpy as np

from fastcab.kernels._compile import compiled, helper
from fastcab.kernels._shared import TIE
from fastcab.kernels._types import Floats

from ._algebra import project
from ._lanes import LANES, any_negative, load, lowest_lane, negative_lanes


@compiled
def ucb_argmax(mean: Floats, variance: Floats, width: float) -> int:
    """The first candidate with the highest ``mean + width √variance``."""
    top = -np.inf
    for value in mean:
        if value >= 0:
            top = 0.0
            break
        top = max(top, value)
    return first_best(mean, variance, width, top)


@helper
def first_best(mean: Floats, variance: Floats, width: float, origin: float) -> int:
    """`ucb_argmax`, given that some mean is ``origin`` or more. Ties are judged from there.

    Square roots are the slow part, so only a candidate that may beat the best so far gets one.
    """
    count = len(mean)
    scale = 1 / max(width, 1e-100)
    best = 0
    bar = origin - TIE * abs(origin) - 1e-100
    for block in range(0, count, LANES):
        start = max(min(block, count - LANES), 0)  # the last block overlaps the one before
        if count < LANES:
            mask = (1 << count) - 1
        else:
            gap = scale * bar - scale * load(mean, start)  # what √variance has to exceed
            short = gap * gap - load(variance, start)
            if not any_negative(gap, short):
                continue
            mask = negative_lanes(gap, short)
        while mask:
            candidate = start + lowest_lane(mask)
            mask &= mask - 1
            score = mean[candidate] + width * np.sqrt(variance[candidate])
            if score > bar:
                best = candidate
                bar = score + TIE * abs(score - origin)
    return best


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
