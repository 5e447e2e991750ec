"""Demand that comes in whole units, with a variance that grows with its mean.

What stock-outs hide is taken from the Katz family, which holds the binomial, Poisson and negative
binomial distributions. With mean m and variance v, P(k + 1) / P(k) = (m² + (v - m) k) / (v (k + 1)).
Both backends run these functions, compiled or as they are.
"""

import math

import numpy as np

from fastcab.kernels._types import Floats

from .shelf import CORRECTION, MEAN, POOLED, SCALE, STREAK, WEIGHT

LARGEST = 10**5  # sales beyond this are as good as continuous, and their histogram too long
_LEAST_MEAN = 0.02  # of demand
_LEAST_RATIO = 0.05  # of its variance to that mean
_PRIOR_PERIODS = 10  # what an earlier guess at that ratio counts for
_MEMORY = 2000  # periods over which it is pooled, since it may differ from price to price
_RESTART_LEVEL = 0.02  # a run of stock-outs that is less likely than this restarts the mean


def order_level(shelf: Floats, z: float) -> float:
    """The whole level with the normal quantile ``z``, corrected for skew. At 0 nothing would be seen."""
    mean = max(shelf[MEAN], _LEAST_MEAN)
    ratio = shelf[CORRECTION] * (1 + 1 / (shelf[WEIGHT] + 0.5))  # the mean is itself uncertain
    quantile = mean + math.sqrt(ratio * mean) * z + (2 * ratio - 1) * (z * z - 1) / 6
    return max(np.ceil(quantile - 0.5), 1.0)


def tail(level: float, mean: float, ratio: float) -> tuple[float, float]:
    """The mean of demand that is at least ``level``, and its variance."""
    mean = max(mean, _LEAST_MEAN)
    deviation = math.sqrt(ratio * mean)
    weight = 1.0
    mass = 0.0
    first = 0.0
    second = 0.0
    for excess in range(int(max(mean - level, 0.0) + 10 * deviation + 10 * ratio + 10)):
        mass = mass + weight
        first = first + weight * excess
        second = second + weight * excess**2
        k = level + excess
        weight *= max(mean + (ratio - 1) * k, 0.0) / (ratio * (k + 1))
        if weight < 1e-9 * mass:
            break
        if weight > 1e100:
            mass = mass / weight
            first = first / weight
            second = second / weight
            weight = 1.0
    return level + first / mass, second / mass - (first / mass) ** 2


def learn(
    shelf: Floats, rate: float, level: float, count: int, total: float, squares: float, outs: int
) -> None:
    """Follow the mean and the ratio of variance to mean, from a block with its stock-outs filled in."""
    mean = max(shelf[MEAN], _LEAST_MEAN)
    chance = max(
        rate, 0.5 * math.erfc((level - 1 - mean) / math.sqrt(2 * shelf[CORRECTION] * mean))
    )
    shelf[STREAK] = shelf[STREAK] + count if outs == count else 0.0
    if outs == count and min(chance, 0.5) ** shelf[STREAK] * (shelf[WEIGHT] + 1) < _RESTART_LEVEL:
        shelf[MEAN] = 2 * level
        shelf[WEIGHT] = 0.0
    else:
        if shelf[WEIGHT] >= 3:  # before that, a deviation is mostly the change of price
            shelf[POOLED] = min(shelf[POOLED] + count, max(_MEMORY, 2 * count))
            ratio = squares / count / (max(mean, 0.5) * (1 + 1 / shelf[WEIGHT]))
            change = min(ratio, 12 * shelf[CORRECTION]) - shelf[CORRECTION]
            shelf[CORRECTION] += change * count / (shelf[POOLED] + _PRIOR_PERIODS)
            shelf[CORRECTION] = max(shelf[CORRECTION], _LEAST_RATIO)
        shelf[WEIGHT] += count
        shelf[MEAN] += (total / count - shelf[MEAN]) * min(1.3 * count / shelf[WEIGHT], 1.0)
    shelf[SCALE] = math.sqrt(shelf[CORRECTION] * max(shelf[MEAN], 0.5))


def complete(
    met: Floats, short: Floats, first: int, ratio: float, rounds: int
) -> tuple[Floats, Floats]:
    """The distribution of demand from ``first`` up, and the Katz distribution that fits it.

    ``met[k]`` periods had a demand of ``first + k``, and ``short[k]`` at least that. Fitting, and
    spreading those periods by the fit, take turns. ``ratio`` is a guess at variance over mean.
    """
    periods = met.sum() + short.sum()
    k = first + np.arange(len(met)) * 1.0
    shares = (met + short) / periods
    fit = met / periods
    last = -1.0
    for _ in range(rounds):
        mean = max((shares * k).sum(), _LEAST_MEAN)
        measured = periods * (shares * (k - mean) ** 2).sum() / mean
        pooled = (measured + _PRIOR_PERIODS * ratio) / (periods - 1 + _PRIOR_PERIODS)
        pooled = max(pooled, _LEAST_RATIO)
        steps = np.log(np.maximum((mean + (pooled - 1) * k) / (pooled * (k + 1)), 1e-3))
        logs = np.cumsum(steps) - steps
        fit = np.exp(np.maximum(logs - logs.max(), -600.0))
        beyond = np.cumsum(fit[::-1])[::-1]
        shares = (met + fit * np.cumsum(short / beyond)) / periods
        fit = fit / beyond[0]
        if abs(mean - last) * math.sqrt(periods) < 1e-3 * math.sqrt(pooled * mean):
            break
        last = mean
    return shares, fit
