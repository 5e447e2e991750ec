"""A slope and a curvature for each axis, filtered from answers that mix all axes.

``evidence[:, axis]`` says that, given the curvature h, the answers put the slope at
``INTERCEPT + COUPLING × h`` with ``VARIANCE``, and give h the log likelihood
``INFORMATION_MEAN × h - PRECISION × h² / 2``. ``PRIOR_WEIGHT`` belongs to the prior that ties the
axis's best value to the start. ``moments[:, axis]`` is the posterior. Several filters lie side by side,
as ``[row, filter × axis]``.
"""

import numpy as np

from fastcab._models import tuning
from fastcab._models.layout import (
    COUPLING,
    COVARIANCE,
    CURVATURE,
    CURVATURE_VARIANCE,
    INFORMATION_MEAN,
    INTERCEPT,
    LEAST_PRIOR_WEIGHT,
    PRECISION,
    PRIOR_WEIGHT,
    SLOPE,
    SLOPE_VARIANCE,
    VAGUE,
    VARIANCE,
)
from fastcab.kernels._compile import compiled, helper
from fastcab.kernels._types import Floats


@compiled
def absorb(
    evidence: Floats, moments: Floats, along: Floats, bent: Floats, residual: float, total: float
) -> None:
    """Add an answer that missed ``along · slope + bent · curvature`` by ``residual``.

    ``total`` is the variance of that residual. Each axis counts the others' uncertainty as noise.
    """
    for i in range(len(along)):
        absorb_column(evidence, moments, i, along[i], bent[i], residual, total)


@helper
def absorb_column(
    evidence: Floats, moments: Floats, i: int, u: float, w: float, residual: float, total: float
) -> None:
    """`absorb` for one axis of one filter."""
    own = u * u * moments[SLOPE_VARIANCE, i] + 2 * u * w * moments[COVARIANCE, i]
    noise = max(total - own - w * w * moments[CURVATURE_VARIANCE, i], 1e-6 * total)
    target = residual + u * moments[SLOPE, i] + w * moments[CURVATURE, i]
    total_variance = noise + u * u * evidence[VARIANCE, i]
    innovation = target - u * evidence[INTERCEPT, i]
    loading = w + u * evidence[COUPLING, i]
    gain = evidence[VARIANCE, i] * u / total_variance
    evidence[PRECISION, i] += loading * loading / total_variance
    evidence[INFORMATION_MEAN, i] += loading * innovation / total_variance
    evidence[INTERCEPT, i] += gain * innovation
    evidence[COUPLING, i] -= gain * loading
    evidence[VARIANCE, i] *= noise / total_variance


@compiled
def predict(moments: Floats, along: Floats, bent: Floats) -> tuple[Floats, Floats]:
    """The mean and variance of ``along · slope + bent · curvature`` for each row (Eq. A1)."""
    means = np.empty(len(along))
    variances = np.empty(len(along))
    for row in range(len(along)):
        means[row], variances[row] = predict_one(moments, 0, along[row], bent[row])
    return means, variances


@helper
def predict_one(moments: Floats, first: int, along: Floats, bent: Floats) -> tuple[float, float]:
    """`predict` for one answer, by the filter whose columns begin at ``first``."""
    mean = 0.0
    variance = 0.0
    for axis in range(len(along)):
        i = first + axis
        u = along[axis]
        w = bent[axis]
        mean += u * moments[SLOPE, i] + w * moments[CURVATURE, i]
        variance += u * u * moments[SLOPE_VARIANCE, i] + w * w * moments[CURVATURE_VARIANCE, i]
        variance += 2 * u * w * moments[COVARIANCE, i]
    return mean, max(variance, 0.0)


@compiled
def diffuse(evidence: Floats, added: Floats, scale: Floats) -> None:
    """Add to the variance of each slope's evidence, and let that on its curvature fade with it.

    ``added`` has a number for each axis, or for each axis of each filter.
    """
    for i in range(evidence.shape[1]):
        widened = evidence[VARIANCE, i] + added[i % len(added)]
        kept = (evidence[VARIANCE, i] / widened) ** tuning.CURVATURE_FORGETTING
        evidence[VARIANCE, i] = min(widened, VAGUE / scale[i % len(scale)] ** 2)
        evidence[PRECISION, i] *= kept
        evidence[INFORMATION_MEAN, i] *= kept
        evidence[PRIOR_WEIGHT, i] = max(kept * evidence[PRIOR_WEIGHT, i], LEAST_PRIOR_WEIGHT)


@compiled
def weigh(
    evidence: Floats, level: float, steps: Floats, scale: Floats, offset: Floats, radius: float
) -> Floats:
    """``[column, node]``: the log likelihood of the curvature ``exp(level + steps[node]) / scale²``.

    The axis's best value is normal about ``offset`` with the standard deviation ``radius × scale``.
    """
    nodes = _nodes(level, steps)
    out = np.empty((evidence.shape[1], len(nodes)))
    for i in range(len(out)):
        axis = i % len(scale)
        for k in range(len(nodes)):
            h = nodes[k] / scale[axis] ** 2
            total_variance = evidence[VARIANCE, i] + (h * radius * scale[axis]) ** 2
            innovation = evidence[INTERCEPT, i] + (evidence[COUPLING, i] - offset[axis]) * h
            own = (evidence[INFORMATION_MEAN, i] - evidence[PRECISION, i] * h / 2) * h
            deviance = innovation * innovation / total_variance + np.log(total_variance)
            out[i, k] = own - evidence[PRIOR_WEIGHT, i] * deviance / 2
    return out


@helper
def _nodes(level: float, steps: Floats) -> Floats:
    nodes = np.empty(len(steps))
    for k in range(len(steps)):
        nodes[k] = np.exp(level + steps[k])
    return nodes


@compiled
def summarise(
    evidence: Floats,
    level: float,
    steps: Floats,
    scale: Floats,
    offset: Floats,
    radius: float,
    std: float,
) -> Floats:
    """Each column's posterior moments, if its log curvature lies about the level with this ``std``."""
    nodes = _nodes(level, steps)
    logs = weigh(evidence, level, steps, scale, offset, radius)
    moments = np.empty((CURVATURE_VARIANCE + 1, len(logs)))
    weights = np.empty(len(nodes))
    slopes = np.empty(len(nodes))
    for i in range(len(logs)):
        axis = i % len(scale)
        unit = 1 / scale[axis] ** 2
        top = -np.inf
        for k in range(len(nodes)):
            logs[i, k] -= (steps[k] / std) ** 2 / 2
            top = max(top, logs[i, k])
        total = 0.0
        slope = 0.0
        curvature = 0.0
        variance = 0.0
        for k in range(len(nodes)):
            h = nodes[k] * unit
            prior = (h * radius * scale[axis]) ** 2 / evidence[PRIOR_WEIGHT, i]
            shrinkage = prior / (prior + evidence[VARIANCE, i])
            measured = evidence[INTERCEPT, i] + evidence[COUPLING, i] * h
            slopes[k] = shrinkage * measured + (1 - shrinkage) * h * offset[axis]
            weights[k] = np.exp(max(logs[i, k] - top, -60.0))
            total += weights[k]
            slope += weights[k] * slopes[k]
            curvature += weights[k] * h
            variance += weights[k] * shrinkage * evidence[VARIANCE, i]
        slope = slope / total
        curvature = curvature / total
        covariance = 0.0
        curvature_variance = 0.0
        for k in range(len(nodes)):
            dg = slopes[k] - slope
            dh = nodes[k] * unit - curvature
            variance += weights[k] * dg * dg
            covariance += weights[k] * dg * dh
            curvature_variance += weights[k] * dh * dh
        moments[SLOPE, i] = slope
        moments[CURVATURE, i] = curvature
        moments[SLOPE_VARIANCE, i] = variance / total
        moments[COVARIANCE, i] = covariance / total
        roughness = (tuning.ROUGHNESS * curvature) ** 2
        moments[CURVATURE_VARIANCE, i] = curvature_variance / total + roughness
    return moments
