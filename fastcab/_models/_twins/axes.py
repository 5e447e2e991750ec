"""The filter for each axis, in NumPy."""

import numpy as np

from fastcab.kernels._types import Floats


def absorb(
    evidence: Floats, moments: Floats, along: Floats, bent: Floats, residual: float, total: float
) -> None:
    intercept, coupling, variance, precision, information_mean, _ = evidence
    slope, curvature, slope_variance, covariance, curvature_variance = moments
    own = along**2 * slope_variance + 2 * along * bent * covariance + bent**2 * curvature_variance
    noise = np.maximum(total - own, 1e-6 * total)
    total_variance = noise + along**2 * variance
    innovation = residual + along * (slope - intercept) + bent * curvature
    loading = bent + along * coupling
    gain = variance * along / total_variance
    precision += loading**2 / total_variance
    information_mean += loading * innovation / total_variance
    intercept += gain * innovation
    coupling -= gain * loading
    variance *= noise / total_variance


def weigh(
    evidence: Floats, nodes: Floats, units: Floats, offset: Floats, radius: Floats, out: Floats
) -> None:
    intercept, coupling, variance, precision, information_mean, prior_weight = evidence
    h = nodes[:, None] * units
    total_variance = variance + (h * radius) ** 2
    innovation = intercept + (coupling - offset) * h
    out[:] = (
        (information_mean - precision * h / 2) * h
        - prior_weight * (innovation**2 / total_variance + np.log(total_variance)) / 2
    ).T


def summarise(
    evidence: Floats,
    nodes: Floats,
    units: Floats,
    offset: Floats,
    radius: Floats,
    log_weights: Floats,
    moments: Floats,
) -> None:
    intercept, coupling, variance, _, _, prior_weight = evidence
    h = nodes[:, None] * units
    shrinkage = (h * radius) ** 2 / ((h * radius) ** 2 + prior_weight * variance)
    slopes = shrinkage * (intercept + coupling * h) + (1 - shrinkage) * h * offset
    weights = np.exp(np.maximum(log_weights.T - log_weights.max(axis=1), -60.0))
    weights /= weights.sum(axis=0)
    moments[:2] = (weights * [slopes, h]).sum(axis=1)
    dg = slopes - moments[0]
    dh = h - moments[1]
    moments[2:] = (weights * [shrinkage * variance + dg * dg, dg * dh, dh * dh]).sum(axis=1)
