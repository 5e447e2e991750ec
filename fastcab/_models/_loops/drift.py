"""Several filters of the axes, one for each rate of drift, and the noise beside them (Eq. L2)."""

import numpy as np

from fastcab._models import tuning
from fastcab._models.layout import (
    COUPLING,
    COVARIANCE,
    CURVATURE,
    CURVATURE_VARIANCE,
    INTERCEPT,
    SLOPE,
    SLOPE_VARIANCE,
    VARIANCE,
)
from fastcab.kernels._compile import compiled
from fastcab.kernels._types import Floats

from .axes import absorb_column, predict_one

_FACTORS = 64  # that are multiplied before a logarithm is taken; so many of e^±8 cannot overflow


@compiled
def mix(evidence: Floats, weights: Floats, curvature: Floats, chance: float) -> None:
    """With this chance the rate has been drawn anew, so each filter may follow on from any."""
    count = len(weights)
    dim = len(curvature)
    before = evidence.copy()
    prior = weights.copy()
    for to in range(count):
        weights[to] = (1 - chance) * prior[to] + chance / count
        for axis in range(dim):
            own = to * dim + axis
            for row in range(len(evidence)):
                evidence[row, own] = 0.0
            mean = 0.0  # of the slopes' differences from this filter's own
            square = 0.0
            for source in range(count):
                share = (
                    ((1 - chance) * (source == to) + chance / count) * prior[source] / weights[to]
                )
                other = source * dim + axis
                for row in range(len(evidence)):
                    evidence[row, own] += share * before[row, other]
                gap = before[INTERCEPT, other] - before[INTERCEPT, own]
                gap += (before[COUPLING, other] - before[COUPLING, own]) * curvature[axis]
                mean += share * gap
                square += share * gap * gap
            evidence[VARIANCE, own] += max(square - mean * mean, 0.0)


@compiled
def blend(posteriors: Floats, weights: Floats) -> Floats:
    """The moments of the filters' mixture."""
    dim = posteriors.shape[1] // len(weights)
    moments = np.zeros((len(posteriors), dim))
    for axis in range(dim):
        for k in range(len(weights)):
            for row in range(len(moments)):
                moments[row, axis] += weights[k] * posteriors[row, k * dim + axis]
        for k in range(len(weights)):
            slope = posteriors[SLOPE, k * dim + axis] - moments[SLOPE, axis]
            curvature = posteriors[CURVATURE, k * dim + axis] - moments[CURVATURE, axis]
            moments[SLOPE_VARIANCE, axis] += weights[k] * slope * slope
            moments[COVARIANCE, axis] += weights[k] * slope * curvature
            moments[CURVATURE_VARIANCE, axis] += weights[k] * curvature * curvature
    return moments


@compiled
def absorb_mixed(
    evidence: Floats,
    posteriors: Floats,
    moments: Floats,
    weights: Floats,
    along: Floats,
    bent: Floats,
    residual: float,
    total: float,
) -> None:
    """`absorb` in each filter, given the mixture's residual. Each is weighted by its own prediction."""
    mean, variance = predict_one(moments, 0, along, bent)
    noise = max(total - variance, tuning.LEAST_VARIANCE * total)
    logs = np.empty(len(weights))
    top = -np.inf
    for k in range(len(weights)):
        first = k * len(along)
        own_mean, own_variance = predict_one(posteriors, first, along, bent)
        miss = residual + mean - own_mean
        spread = noise + own_variance
        for axis in range(len(along)):
            absorb_column(evidence, posteriors, first + axis, along[axis], bent[axis], miss, spread)
        logs[k] = -(miss * miss / spread + np.log(spread)) / 2
        top = max(top, logs[k])
    mass = 0.0
    for k in range(len(weights)):
        weights[k] = weights[k] * np.exp(logs[k] - top) + 1e-300
        mass += weights[k]
    for k in range(len(weights)):
        weights[k] /= mass


@compiled
def noise_posterior(
    log_ratios: Floats, loops: int, measured: float, misses: Floats
) -> tuple[float, float]:
    """The mean and standard deviation of the noise's log variance over the ``measured`` one, on a grid.

    So many loops measure it alone. ``misses`` has rows of a squared residual, and the model's variance.
    """
    ratios = np.empty(len(log_ratios))
    deviance = np.empty(len(ratios))
    product = np.ones(len(ratios))
    for k in range(len(ratios)):
        ratios[k] = np.exp(log_ratios[k])
        deviance[k] = loops * (log_ratios[k] + 1 / ratios[k])
    for row in range(len(misses)):
        expected = misses[row, 1] / measured
        unit = 1 / (1 + expected)  # a factor that all nodes share changes nothing
        squared = unit * misses[row, 0] / measured
        for k in range(len(ratios)):
            total = unit * (ratios[k] + expected)
            deviance[k] += squared / total
            product[k] *= total
        for k in range(len(ratios) if (len(misses) - row) % _FACTORS == 1 else 0):
            deviance[k] += np.log(product[k])
            product[k] = 1.0
    least = np.inf
    for value in deviance:
        least = min(least, value)
    mass = 0.0
    mean = 0.0
    square = 0.0
    for k in range(len(ratios)):
        weight = np.exp((least - deviance[k]) / 2)
        mass += weight
        mean += weight * log_ratios[k]
        square += weight * log_ratios[k] ** 2
    return mean / mass, np.sqrt(max(square / mass - (mean / mass) ** 2, 0.0))
