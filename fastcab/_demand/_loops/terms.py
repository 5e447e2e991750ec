"""The terms of the log mean (Eq. D1), and forecasts from them."""

import math

import numpy as np

from fastcab._demand.layout import (
    ANCHOR,
    CURVE,
    CYCLE,
    DEVIATION,
    FACTOR,
    LEVEL,
    LOG_MEANS,
    LOW,
    OVERHANG,
    SEEN,
    SEGMENTS,
    WIDTH,
    Beliefs,
    Dynamics,
)
from fastcab.kernels._compile import compiled
from fastcab.kernels._types import Floats


@compiled
def splines(axis: Floats, log_price: float) -> tuple[int, float, float, float]:
    """The place in the state of the first of the three splines at a price, and their values."""
    reach = OVERHANG / axis[WIDTH]
    place = min(max((log_price - axis[LOW]) / axis[WIDTH], -reach), SEGMENTS + reach)
    segment = min(int(max(place, 0.0)), SEGMENTS - 1)
    t = min(max(place - segment, 0.0), 1.0)
    beyond = place - segment - t
    first = (1 - t) * ((1 - t) / 2 - beyond)
    third = t * (t / 2 + beyond)
    return CURVE + segment, first, 1 - first - third, third


@compiled
def curve(mean: Floats, axis: Floats, log_price: float) -> float:
    """The price curve at a price."""
    at, first, second, third = splines(axis, log_price)
    return first * mean[at] + second * mean[at + 1] + third * mean[at + 2]


@compiled
def bounded_exp(log_mean: float) -> float:
    """A mean from its logarithm."""
    return math.exp(min(max(log_mean, LOG_MEANS[0]), LOG_MEANS[1]))


@compiled
def price_terms(axes: Floats, product: int, log_prices: Floats, cross: int, terms: Floats) -> None:
    """Fill in the terms of a product's own price, and from ``cross`` on those of all prices."""
    at, first, second, third = splines(axes[product], log_prices[product])
    terms[CURVE:CYCLE] = 0.0
    terms[at] = first
    terms[at + 1] = second
    terms[at + 2] = third
    for other in range(len(terms) - cross):
        terms[cross + other] = log_prices[other] - axes[other, ANCHOR]


@compiled
def cycle_terms(pattern: Floats, mean: Floats, phase: int, periods: int, terms: Floats) -> float:
    """Linearise, about ``mean``, the log of the cycle's average factor over some periods.

    It fills in the cycle's terms, and returns the constant that goes with them.
    """
    cycle, count = pattern.shape
    if periods == 1:
        for term in range(count):
            terms[CYCLE + term] = pattern[phase % cycle, term]
        return 0.0
    terms[CYCLE : CYCLE + count] = 0.0
    total = 0.0
    for step in range(min(periods, cycle)):
        row = pattern[(phase + step) % cycle]
        visits = (periods - step + cycle - 1) // cycle
        weight = visits * math.exp(dot(row, mean[CYCLE:]))
        total += weight
        for term in range(count):
            terms[CYCLE + term] += weight * row[term]
    terms[CYCLE : CYCLE + count] /= total
    return math.log(total / periods) - dot(terms[CYCLE : CYCLE + count], mean[CYCLE:])


@compiled
def dot(short: Floats, long: Floats) -> float:
    """The inner product, over the length of the first."""
    total = 0.0
    for i in range(len(short)):
        total += short[i] * long[i]
    return total


@compiled
def mean_factor(noise: Floats, kinds: Floats) -> float:
    """The mean over all kinds of period, as a multiple of an ordinary one's."""
    return dot(kinds[:, FACTOR], noise[SEEN:]) / noise[SEEN:].sum()


@compiled
def baselines(
    beliefs: Beliefs, dynamics: Dynamics, mean: Floats, phase: int, periods: int, log_prices: Floats
) -> Floats:
    """Each product's log mean demand over the coming periods, without its own price curve."""
    found = np.empty(len(mean))
    terms = np.zeros(mean.shape[1])
    kept = dynamics.persistence
    for product in range(len(mean)):
        price_terms(beliefs.axis, product, log_prices, CYCLE + dynamics.pattern.shape[1], terms)
        terms[LEVEL] = 1.0
        terms[DEVIATION] = kept * (1 - kept**periods) / ((1 - kept) * periods)
        terms[CURVE:CYCLE] = 0.0
        constant = cycle_terms(dynamics.pattern, mean[product], phase, periods, terms)
        factor = mean_factor(beliefs.noise[product], dynamics.kinds)
        found[product] = constant + dot(terms, mean[product]) + math.log(factor)
    return found


@compiled
def outlook(
    beliefs: Beliefs,
    dynamics: Dynamics,
    mean: Floats,
    covariance: Floats,
    phase: int,
    log_prices: Floats,
) -> tuple[Floats, Floats]:
    """The mean and variance ``[product, period]`` of the log mean at ``log_prices[period, product]``."""
    centre = np.empty((len(mean), len(log_prices)))
    variance = np.zeros_like(centre)
    terms = np.zeros(mean.shape[1])
    for product in range(len(mean)):
        level_drift = dot(beliefs.weight[product], dynamics.drift[:, LEVEL])
        deviation_drift = dot(beliefs.weight[product], dynamics.drift[:, DEVIATION])
        ahead = 0.0  # the variance that drift adds
        terms[LEVEL] = terms[DEVIATION] = 1.0
        for period in range(len(log_prices)):
            ahead += level_drift + deviation_drift * terms[DEVIATION] ** 2
            terms[DEVIATION] *= dynamics.persistence
            cross = CYCLE + dynamics.pattern.shape[1]
            price_terms(beliefs.axis, product, log_prices[period], cross, terms)
            cycle_terms(dynamics.pattern, mean[product], phase + period, 1, terms)
            centre[product, period] = dot(terms, mean[product])
            variance[product, period] = ahead
            for i in range(len(terms)):
                variance[product, period] += terms[i] * dot(terms, covariance[product, i])
    return centre, variance
