"""A slope and a curvature for each axis, filtered from answers that mix all axes.

``evidence[:, axis]`` says that, given the curvature h, the answers put the slope at
``INTERCEPT + COUPLING × h`` with ``VARIANCE``, and give h the log likelihood
``INFORMATION_MEAN × h - PRECISION × h² / 2``. ``PRIOR_WEIGHT`` belongs to the prior that ties the
axis's best value to the start. ``moments[:, axis]`` is the posterior.
"""

import numpy as np

from fastcab._models.layout import (
    COUPLING,
    COVARIANCE,
    CURVATURE,
    CURVATURE_VARIANCE,
    INFORMATION_MEAN,
    INTERCEPT,
    PRECISION,
    PRIOR_WEIGHT,
    SLOPE,
    SLOPE_VARIANCE,
    VARIANCE,
)
from fastcab.kernels._compile import compiled
from fastcab.kernels._types import Floats


@compiled
def absorb(
    evidence: Floats, moments: Floats, along: Floats, bent: Floats, residual: float, total: float
) -> None:
    """Add an answer that missed ``along · slope + bent · curvature`` by ``residual``.

    ``total`` is the variance of that residual. Each axis counts the others' uncertainty as noise.
    """
    for i in range(len(along)):
        u = along[i]
        w = bent[i]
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
def weigh(
    evidence: Floats, nodes: Floats, units: Floats, offset: Floats, radius: Floats, out: Floats
) -> None:
    """``out[axis, node]`` is the log likelihood of the curvature ``nodes[node] × units[axis]``.

    The axis's best value is normal about ``offset`` with the standard deviation ``radius``.
    """
    for i in range(len(units)):
        for k in range(len(nodes)):
            h = nodes[k] * units[i]
            total_variance = evidence[VARIANCE, i] + (h * radius[i]) ** 2
            innovation = evidence[INTERCEPT, i] + (evidence[COUPLING, i] - offset[i]) * h
            own = (evidence[INFORMATION_MEAN, i] - evidence[PRECISION, i] * h / 2) * h
            out[i, k] = (
                own
                - evidence[PRIOR_WEIGHT, i]
                * (innovation * innovation / total_variance + np.log(total_variance))
                / 2
            )


@compiled
def summarise(
    evidence: Floats,
    nodes: Floats,
    units: Floats,
    offset: Floats,
    radius: Floats,
    log_weights: Floats,
    moments: Floats,
) -> None:
    """The posterior moments, given each ``[axis, node]``'s log posterior up to a constant."""
    weights = np.empty(len(nodes))
    slopes = np.empty(len(nodes))
    for i in range(len(units)):
        top = log_weights[i].max()
        total = 0.0
        slope = 0.0
        curvature = 0.0
        variance = 0.0
        for k in range(len(nodes)):
            h = nodes[k] * units[i]
            prior = (h * radius[i]) ** 2 / evidence[PRIOR_WEIGHT, i]
            shrinkage = prior / (prior + evidence[VARIANCE, i])
            measured = evidence[INTERCEPT, i] + evidence[COUPLING, i] * h
            slopes[k] = shrinkage * measured + (1 - shrinkage) * h * offset[i]
            weights[k] = np.exp(max(log_weights[i, k] - top, -60.0))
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
            dh = nodes[k] * units[i] - curvature
            variance += weights[k] * dg * dg
            covariance += weights[k] * dg * dh
            curvature_variance += weights[k] * dh * dh
        moments[SLOPE, i] = slope
        moments[CURVATURE, i] = curvature
        moments[SLOPE_VARIANCE, i] = variance / total
        moments[COVARIANCE, i] = covariance / total
        moments[CURVATURE_VARIANCE, i] = curvature_variance / total
