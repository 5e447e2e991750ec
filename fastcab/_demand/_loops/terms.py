"""The terms of the log mean (Eq. D1) that the kernels need."""

import math

import numpy as np

from fastcab._demand.layout import ANCHOR, CURVE, LOG_MEANS, LOW, OVERHANG, SEGMENTS, WIDTH
from fastcab.kernels._compile import compiled, helper
from fastcab.kernels._types import Floats


@helper
def splines(axis: Floats, log_price: float) -> tuple[int, float, float, float]:
    """The place in the state of the first of the three splines at a price, and their values.

    Beyond the bounds the curve goes on straight.
    """
    place = (log_price - axis[LOW]) / axis[WIDTH]
    segment = int(min(max(place, 0.0), SEGMENTS - 1))
    within = min(max(place - segment, 0.0), 1.0)
    beyond = place - segment - within
    first = (1 - within) * ((1 - within) / 2 - beyond)
    third = within * (within / 2 + beyond)
    return CURVE + segment, first, 1 - first - third, third


@compiled
def write_splines(axes: Floats, log_prices: Floats, terms: Floats) -> None:
    """Set those of ``terms[row, product, state]`` that are not 0."""
    for row in range(len(log_prices)):
        for j in range(len(axes)):
            at, first, second, third = splines(axes[j], log_prices[row, j])
            terms[row, j, at] = first
            terms[row, j, at + 1] = second
            terms[row, j, at + 2] = third


@compiled
def reached(axes: Floats, prices: Floats) -> Floats:
    """The logs of ``prices[row, product]``, as far as the curve reaches. NaN is the first price."""
    found = np.empty(prices.shape)
    for row in range(len(prices)):
        for j in range(len(axes)):
            lowest = axes[j, LOW] - OVERHANG
            highest = axes[j, LOW] + SEGMENTS * axes[j, WIDTH] + OVERHANG
            if math.isnan(prices[row, j]):
                found[row, j] = axes[j, ANCHOR]
            else:
                found[row, j] = min(max(math.log(max(prices[row, j], 1e-300)), lowest), highest)
    return found


@helper
def curve(mean: Floats, axis: Floats, log_price: float) -> float:
    """The price curve at a price within the bounds."""
    at, first, second, third = splines(axis, log_price)
    return first * mean[at] + second * mean[at + 1] + third * mean[at + 2]


@helper
def bounded_exp(log_mean: float) -> float:
    """A mean from its logarithm."""
    return math.exp(min(max(log_mean, LOG_MEANS[0]), LOG_MEANS[1]))


@helper
def dot(first: Floats, second: Floats) -> float:
    """The inner product."""
    total = 0.0
    for i in range(len(first)):
        total += first[i] * second[i]
    return total
